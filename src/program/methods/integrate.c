#include "program/methods/integrate.h"

#include <stdlib.h>

/* For a flow stage in a map whose fixed points are refined to 1e-8 and better. */
#define ANALYSIS_TOLERANCE 1e-11

Expr integrate_rate_at(Program *program, const Flow *flow, int i, const Expr *values, Expr time) {
    Graph *graph = program->graph;
    Expr *from = NEW(Expr, flow->count + 1), *to = NEW(Expr, flow->count + 1);
    for (int k = 0; k < flow->count; k++) {
        from[k] = graph_slot(graph, flow->rates[k].slot);
        to[k] = values[k];
    }
    from[flow->count] = graph_leaf(graph, OP_TIME, 0);
    to[flow->count] = time;
    Expr rate = transform_substitute(graph, flow->rates[i].value, from, to, flow->count + 1);
    free(from);
    free(to);
    return rate;
}

static Expr set_time_and_dt(Graph *graph, Expr expr, void *context) {
    Expr leaves[] = {graph_leaf(graph, OP_TIME, 0), graph_leaf(graph, OP_DT, 0)};
    return transform_substitute(graph, expr, leaves, context, 2);
}

void integrate_observe(Program *program, Block *block, const Flow *flow, Expr time, Expr dt) {
    if (!flow->after)
        return;
    Block observers = {0};
    stage_append(program->graph, &observers, flow->after);
    stage_visit(program->graph, &observers, set_time_and_dt, (Expr[]){time, dt});
    stage_append(program->graph, block, &observers);
}

static Expr *present_values(Program *program, const Flow *flow) {
    Expr *values = ARENA_NEW(graph_arena(program->graph), Expr, flow->count);
    for (int i = 0; i < flow->count; i++)
        values[i] = graph_slot(program->graph, flow->rates[i].slot);
    return values;
}

void integrate_euler(Program *program, Block *block, const Flow *flow) {
    Graph *graph = program->graph;
    const Expr *state = present_values(program, flow);
    Stage *stage = stage_add(graph, block, STAGE_MAP);
    for (int i = 0; i < flow->count; i++) {
        Expr rate = integrate_rate_at(program, flow, i, state, flow->start);
        stage_assign(graph, stage, flow->rates[i].slot,
                     graph_add(graph, state[i], graph_mul(graph, flow->duration, rate)));
    }
    integrate_observe(program, block, flow, flow->start, flow->duration);
}

/* Keeps one running sum of the slopes and one trial state, rather than all four slopes. */
void integrate_rk4(Program *program, Block *block, const Flow *flow) {
    static const double NODES[] = {0, 0.5, 0.5, 1}, WEIGHTS[] = {1, 2, 2, 1};
    Graph *graph = program->graph;
    const Expr *state = present_values(program, flow);
    Expr *trial = present_values(program, flow), dt = flow->duration;
    int first_sum = program->slot_count, first_trial = first_sum + flow->count;
    for (int i = 0; i < 2 * flow->count; i++)
        program_temporary(program);
    for (int i = 0; i < flow->count; i++)
        trial[i] = graph_slot(graph, first_trial + i);
    for (int k = 0; k < 4; k++) {
        Stage *stage = stage_add(graph, block, STAGE_MAP);
        Expr time = graph_add(graph, flow->start, graph_scale(graph, NODES[k], dt));
        Expr reach = graph_scale(graph, k < 3 ? NODES[k + 1] : 1.0 / 6, dt);
        for (int i = 0; i < flow->count; i++) {
            Expr slope = integrate_rate_at(program, flow, i, k ? trial : state, time);
            Expr sum = k ? graph_add(graph, graph_slot(graph, first_sum + i),
                                     graph_scale(graph, WEIGHTS[k], slope))
                         : slope;
            Expr next = graph_add(graph, state[i], graph_mul(graph, reach, k < 3 ? slope : sum));
            stage_assign(graph, stage, k < 3 ? first_trial + i : flow->rates[i].slot, next);
            if (k < 3)
                stage_assign(graph, stage, first_sum + i, sum);
        }
    }
    integrate_observe(program, block, flow, flow->start, dt);
}

static void integrate_substeps(Program *program, Block *block, Flow flow, const Stage *stage) {
    Graph *graph = program->graph;
    int taken = flow.across_sites ? program_temporary_uniform(program) : program_temporary(program);
    stage_assign(graph, stage_add(graph, block, STAGE_MAP), taken, graph_constant(graph, 0));
    flow.duration = graph_div(graph, flow.duration, stage->count);
    flow.start =
        graph_add(graph, flow.start, graph_mul(graph, graph_slot(graph, taken), flow.duration));
    Stage *loop = stage_add(graph, block, STAGE_REPEAT);
    loop->count = stage->count;
    loop->place = stage->place;
    integrate_rk4(program, &loop->body, &flow);
    stage_assign(graph, stage_add(graph, &loop->body, STAGE_MAP), taken,
                 graph_add(graph, graph_slot(graph, taken), graph_constant(graph, 1)));
}

static void lower_flow(Program *program, Block *block, Stage *stage, double tolerance) {
    unsigned uses = stage_uses(program->graph, &(Block){stage, 1});
    Flow flow = {.rates = stage->assignments,
                 .count = stage->assignment_count,
                 .start = graph_leaf(program->graph, OP_TIME, 0),
                 .duration = stage->duration,
                 .across_sites = program->spatial && (uses & USES_ALL_SITES)};
    if (stage->count)
        integrate_substeps(program, block, flow, stage);
    else
        integrate_dopri5(program, block, &flow, tolerance);
}

static Block lower_flows(Program *program, Block block, double tolerance) {
    Block lowered = {0};
    for (int i = 0; i < block.count; i++) {
        Stage *stage = &block.stages[i];
        stage->body = lower_flows(program, stage->body, tolerance);
        if (stage->kind == STAGE_FLOW)
            lower_flow(program, &lowered, stage, tolerance);
        else
            *stage_add(program->graph, &lowered, stage->kind) = *stage;
    }
    return lowered;
}

void integrate_flow_stages(Program *program) {
    Block step = lower_flows(program, program->routines[ROUTINE_STEP], ANALYSIS_TOLERANCE);
    program->routines[ROUTINE_STEP] = step;
}

static bool integrate_rates(Program *program, Block *block, Error *error) {
    Graph *graph = program->graph;
    Assignment *rates = NULL;
    int count = 0;
    for (int slot = 0; slot < program->slot_count; slot++)
        if (program->slots[slot].rate)
            *ARENA_PUSH(graph_arena(graph), rates, count) =
                (Assignment){slot, program->slots[slot].rate};
    Flow flow = {rates,
                 count,
                 graph_leaf(graph, OP_TIME, 0),
                 graph_leaf(graph, OP_DT, 0),
                 &program->after,
                 program->spatial};
    const Time *time = &program->study->time;
    if (time->method == METHOD_ETDRK4)
        return integrate_etdrk4(program, block, &flow, error);
    if (time->method == METHOD_DOPRI5)
        integrate_dopri5(program, block, &flow, time->tolerance);
    else if (time->method == METHOD_EULER)
        integrate_euler(program, block, &flow);
    else
        integrate_rk4(program, block, &flow);
    return true;
}

/* An orbit can pass through infinity and come back, as under x -> 1/x; the watch cannot. It is
 * zero times every value so far. */
static void watch_for_overflow(Program *program) {
    Graph *graph = program->graph;
    program->watch_slot = program_keep(program, "run/watch", NO_EXPR);
    Expr watch = graph_slot(graph, program->watch_slot), zero = graph_constant(graph, 0);
    for (int slot = 0; slot < program_state_count(program); slot++)
        watch = graph_mul(graph, watch, graph_slot(graph, slot));
    Stage *stage = stage_add(graph, &program->after, STAGE_MAP);
    stage_assign(graph, stage, program->watch_slot, watch);
    if (program->study->points > 1)
        return;
    int until = program->finite_until_slot = program_keep(program, "run/finite_until", NO_EXPR);
    Expr now = graph_add(graph, graph_leaf(graph, OP_TIME, 0), graph_leaf(graph, OP_DT, 0));
    stage_assign(
        graph, stage, until,
        graph_if(graph, graph_binary(graph, OP_EQUAL, watch, zero), now, graph_slot(graph, until)));
}

bool integrate_program(Program *program, Error *error) {
    if (!program->spatial)
        watch_for_overflow(program);
    Block step =
        lower_flows(program, program->routines[ROUTINE_STEP], program->study->time.tolerance);
    if (!program->continuous)
        stage_append(program->graph, &step, &program->after);
    else if (!integrate_rates(program, &step, error))
        return false;
    program->routines[ROUTINE_STEP] = step;
    program->after = (Block){0};
    program->continuous = false;
    return true;
}
