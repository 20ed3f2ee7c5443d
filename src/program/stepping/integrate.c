#include "program/stepping/integrate.h"

#include "program/flow.h"
#include "program/history/map_history.h"
#include "program/methods/methods.h"
#include "program/methods/rk4.h"
#include "program/stepping/overflow_watch.h"
#include "program/stepping/step_check.h"
#include "program/stepping/step_control.h"
#include "program/switches/jump_history.h"
#include "program/switches/step_ends.h"
#include "program/transport/leaving.h"
#include "study/chance/chance.h"

#include <math.h>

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
                 .across_sites = program->spatial && (uses & USES_ALL_SITES),
                 .substeps = stage->count};
    const Method *method = stage->count                                         ? &method_rk4
                           : program->study->time.named_method == &method_stiff ? &method_stiff
                                                                                : &method_dopri5;
    const Switching *switching = switching_find(program, &flow, &stage->body, method);
    if (switching->unlocated_count)
        study_warn(program->study, "a flow stage both sums over sites and has a threshold that "
                                   "each site crosses at its own time; steps cannot "
                                   "land on those, so Lyapunov exponents miss the jump, and "
                                   "substeps have an error of the order of their length");
    if (stage->count && !switching_has_jumps(switching))
        integrate_substeps(program, block, flow, stage);
    else
        step_control_add(switching, block, method, tolerance);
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

/* Over a stiff step, the second derivative is mostly magnified error, so none is given. */
static Expr unless_stiff(const Switching *switching, Expr value) {
    Graph *graph = switching->graph;
    Expr stiff = step_control_is_stiff(switching, switching->program->study->time.method);
    return graph_if(graph, stiff, graph_constant(graph, NAN), value);
}

static Expr answer_request(Graph *graph, const Node *node, void *context) {
    const Switching *switching = context;
    Program *program = switching->program;
    for (const RateRequest *request = program->requests;
         request < program->requests + program->request_count; request++) {
        if (node->op != OP_SLOT || node->index != graph_node(graph, request->stand_in).index)
            continue;
        /* A path with white noise has no slope, and with 0 an interpolation stays between its ends.
         */
        if (chance_has_noise(program->study))
            return graph_constant(graph, 0);
        Flow state = switching->flow;
        state.count = program->variable_count;
        Expr rate = flow_derive(program, &state, request->of);
        rate = request->order == 2 ? flow_derive(program, &state, rate) : rate;
        rate = flow_value_at(program, &state, rate, request->state, request->time);
        return request->order == 2 ? unless_stiff(switching, rate) : rate;
    }
    return NO_EXPR;
}

/* The levels must be set, and the events at the start have run, before anything is measured. */
static void add_first_jump(const Switching *switching) {
    Program *program = switching->program;
    Graph *graph = program->graph;
    Block *start = &program->routines[ROUTINE_START];
    Expr limit = graph_add(graph, graph_constant(graph, program->study->time.end),
                           graph_leaf(graph, OP_DT, 0));
    jump_history_add(switching, start,
                     &(Jump){graph_leaf(graph, OP_TIME, 0), NO_EXPR, limit,
                             graph_slot(graph, program_fault_slot(program)), true});
}

static void integrate_rates(Program *program, Block *block, const Block *events) {
    const Time *time = &program->study->time;
    const Method *method = leaving_paced_method(program);
    Flow flow = flow_of_rates(program);
    Switching *switching = switching_find(program, &flow, events, method);
    if (program->request_count)
        program_rewrite(program, answer_request, switching);
    if (switching_has_jumps(switching))
        add_first_jump(switching);
    step_ends_watch_flow(switching);
    if (time->checks_steps && !switching->unlocated_count && !switching->threshold_count)
        step_check_add(switching, method);
    if (method->attempt || switching_has_jumps(switching)) {
        step_control_add(switching, block, method, time->tolerance);
        return;
    }
    method->step(program, block, &flow);
    flow_observe(program, block, &flow, flow.start, flow.duration);
}

/* Events may read the history too, and a later step must look back on what they leave, and
 * on what an observer's call does to the state. */
static void finish_map(Program *program, Block *step, const Block *events) {
    Graph *graph = program->graph;
    const History *history = program->history;
    Block *start = &program->routines[ROUTINE_START];
    Expr now = graph_leaf(graph, OP_TIME, 0),
         next = graph_add(graph, now, graph_constant(graph, 1));
    if (history) {
        map_history_start(history, start);
        map_history_record(history, step, next);
    }
    step_ends_run_events(program, events);
    stage_append(graph, step, &program->after);
    if (history && (events->count || stage_contains(&program->after, STAGE_CALL))) {
        map_history_record(history, start, now);
        map_history_record(history, step, next);
    }
}

/* Outside the method's own steps, as in the slopes that a delay keeps, a rate is its drift. */
static Expr without_noise(Graph *graph, const Node *node, void *context) {
    (void)context;
    return node->op == OP_NOISE ? graph_constant(graph, 0) : NO_EXPR;
}

void integrate_program(Program *program) {
    history_replace_delays(program);
    if (!program->spatial)
        overflow_watch_add(program);
    Block step =
        lower_flows(program, program->routines[ROUTINE_STEP], program->study->time.tolerance);
    Block events = stage_take(program->graph, &step, STAGE_EVENT);
    (program->continuous ? integrate_rates : finish_map)(program, &step, &events);
    overflow_watch_prune(program, &step);
    program->routines[ROUTINE_STEP] = step;
    program->after = (Block){0};
    program->continuous = false;
    if (chance_has_noise(program->study))
        program_rewrite(program, without_noise, NULL);
    history_replace_delays(program); /* a method may have read the model itself */
}
