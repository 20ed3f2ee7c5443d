#include "program/methods/integrate.h"

#include "program/flow.h"
#include "program/methods/methods.h"
#include "program/methods/rk4.h"
#include "program/methods/step_control.h"

/* For a flow stage in a map whose fixed points are refined to 1e-8 and better. */
#define ANALYSIS_TOLERANCE 1e-11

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
    rk4_step(program, &loop->body, &flow);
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
        step_control_add(program, block, &flow, &method_dopri5, tolerance);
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

static void integrate_rates(Program *program, Block *block) {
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
    if (time->method->attempt) {
        step_control_add(program, block, &flow, time->method, time->tolerance);
        return;
    }
    time->method->step(program, block, &flow);
    flow_observe(program, block, &flow, flow.start, flow.duration);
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
    int until = program->finite_until_slot = program_keep(
        program, "run/finite_until", graph_constant(graph, program->study->time.start));
    Expr now = graph_add(graph, graph_leaf(graph, OP_TIME, 0), graph_leaf(graph, OP_DT, 0));
    stage_assign(
        graph, stage, until,
        graph_if(graph, graph_binary(graph, OP_EQUAL, watch, zero), now, graph_slot(graph, until)));
}

void integrate_program(Program *program) {
    if (!program->spatial)
        watch_for_overflow(program);
    Block step =
        lower_flows(program, program->routines[ROUTINE_STEP], program->study->time.tolerance);
    if (!program->continuous)
        stage_append(program->graph, &step, &program->after);
    else
        integrate_rates(program, &step);
    program->routines[ROUTINE_STEP] = step;
    program->after = (Block){0};
    program->continuous = false;
}
