#include "evolve/schedule.h"

#include "evolve/hoist.h"
#include "evolve/liveness.h"
#include "expr/operation.h"
#include "space/inflow.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    Schedule *schedule;
    Program *program;
    Graph *graph;
    Error *error;
} Scheduler;

static Expr in_habitat(const Scheduler *s, Expr value, double elsewhere) {
    Expr mask = s->program->study->space.mask;
    return mask ? graph_if(s->graph, mask, value, graph_constant(s->graph, elsewhere)) : value;
}

/* Leaves OP_SUM and OP_LARGEST as the only reductions, hides masked cells from whatever spans
 * sites, and tells uniform slots from fields. */
static Expr simplify_for_field(Graph *graph, const Node *node, void *context) {
    const Scheduler *s = context;
    const Space *space = &s->program->study->space;
    if (node->op == OP_SLOT && s->program->slots[node->index].uniform)
        return graph_leaf(graph, OP_UNIFORM, node->index);
    if (node->op == OP_LARGEST)
        return graph_unary(graph, OP_LARGEST, in_habitat(s, node->args[0], -INFINITY));
    if (node->op == OP_CONVOLVE)
        return graph_make(graph, node->op, node->index, in_habitat(s, node->args[0], 0), NO_EXPR,
                          NO_EXPR);
    if (!operation_is_reduction(node->op))
        return NO_EXPR;
    Expr sum = graph_unary(graph, OP_SUM, in_habitat(s, node->args[0], 0));
    if (node->op == OP_MEAN)
        return graph_div(graph, sum,
                         space->mask ? graph_unary(graph, OP_SUM, space->mask)
                                     : graph_constant(graph, (double)space->sites));
    return node->op == OP_TOTAL ? graph_scale(graph, space->cell_volume, sum) : sum;
}

typedef struct {
    Expr *from, *to;
    int count;
} Replacements;

static Expr replace(Graph *graph, Expr expr, void *context) {
    const Replacements *r = context;
    return transform_substitute(graph, expr, r->from, r->to, r->count);
}

static Action *add_action(Scheduler *s, Actions *actions, ActionKind kind, const Stage *stage) {
    Action *action = ARENA_PUSH(graph_arena(s->graph), actions->actions, actions->count);
    *action = (Action){.kind = kind, .number = s->schedule->action_count++};
    if (stage)
        action->stage = *stage;
    return action;
}

static bool needs_neighbours_from(Scheduler *s, const Stage *stage, const Pass *pass) {
    bool *assigned = NEW(bool, s->program->slot_count), needs = false;
    stage_find_slots(s->graph, &pass->block, NULL, assigned);
    int count = 0;
    Expr *nodes = stage_nodes(s->graph, stage, NULL, NULL, &count);
    for (int i = 0; i < count; i++) {
        Node node = graph_node(s->graph, nodes[i]);
        needs |= node.op == OP_SHIFT && assigned[graph_node(s->graph, node.args[0]).index];
    }
    free(nodes);
    free(assigned);
    return needs;
}

/* Joins the last pass where it can. */
static void add_to_pass(Scheduler *s, Actions *actions, Stage *stage) {
    hoist_from_stage(s->schedule, stage);
    Action *last = actions->count ? &actions->actions[actions->count - 1] : NULL;
    if (!last || last->kind != ACTION_PASS || needs_neighbours_from(s, stage, &last->pass))
        last = add_action(s, actions, ACTION_PASS, NULL);
    *stage_add(s->graph, &last->pass.block, stage->kind) = *stage;
    if (stage_uses(s->graph, &(Block){stage, 1}) & USES_NEIGHBOURS)
        last->pass.reach = 1;
}

/* The slot that holds an operand. What `store` is told to compute, the stage need not again. */
static int slot_for(Scheduler *s, Expr operand, Stage *store, Replacements *r) {
    if (hoist_is_fixed(s->graph, operand))
        return hoist_as_constant(s->schedule, operand);
    Node node = graph_node(s->graph, operand);
    if (node.op == OP_SLOT)
        return (int)node.index;
    for (int i = 0; i < store->assignment_count; i++)
        if (store->assignments[i].value == operand)
            return store->assignments[i].slot;
    int slot = program_temporary(s->program);
    stage_assign(s->graph, store, slot, operand);
    if (node.uses & USES_SLOT) {
        r->from[r->count] = operand;
        r->to[r->count++] = graph_slot(s->graph, slot);
    }
    return slot;
}

static void push_slot(Scheduler *s, const int **slots, int *count, int slot) {
    int *grown = arena_grow(graph_arena(s->graph), (int *)*slots, (size_t)*count, sizeof slot);
    grown[(*count)++] = slot;
    *slots = grown;
}

/* Inflows share one call, and so its messages. */
static Call *call_for(Scheduler *s, Block *calls, const Node *node) {
    const Study *study = s->program->study;
    Call wanted = {.operation = inflow_operator(&study->space)};
    if (node->op == OP_CONVOLVE)
        wanted =
            (Call){.operation = &operator_convolve, .settings = &study->model.kernels[node->index]};
    for (int i = 0; node->op == OP_INFLOW && i < calls->count; i++)
        if (calls->stages[i].call.operation == wanted.operation)
            return &calls->stages[i].call;
    Call *call = &stage_add(s->graph, calls, STAGE_CALL)->call;
    *call = wanted;
    return call;
}

static Expr plan_call(Scheduler *s, Block *calls, const Node *node, int input) {
    Call *call = call_for(s, calls, node);
    int output = program_temporary(s->program);
    push_slot(s, &call->inputs, &call->input_count, input);
    push_slot(s, &call->outputs, &call->output_count, output);
    call->argument = call->input_count;
    return graph_slot(s->graph, output);
}

static bool is_at_hand(const Graph *graph, Expr expr) {
    return graph_node(graph, expr).op == OP_SLOT || !(graph_uses(graph, expr) & USES_SLOT);
}

/* A plain product is quicker to compute a second time than to send through memory. */
static void recompute_cheap_inputs(Scheduler *s, Actions *actions, const Call *call,
                                   const Stage *store) {
    Stage again = {.kind = STAGE_MAP};
    for (int k = 0; k < store->assignment_count; k++) {
        Assignment input = store->assignments[k];
        Node node = graph_node(s->graph, input.value);
        for (int i = 0; i < call->input_count; i++)
            if (call->inputs[i] == input.slot && node.op == OP_MULTIPLY &&
                is_at_hand(s->graph, node.args[0]) && is_at_hand(s->graph, node.args[1]))
                stage_assign(s->graph, &again, input.slot, input.value);
    }
    if (again.assignment_count)
        add_to_pass(s, actions, &again);
}

/* `store` has just computed some of the inputs. */
static void add_call(Scheduler *s, Actions *actions, const Stage *call, const Stage *store) {
    const Operator *operation = call->call.operation;
    Stage part = *call;
    part.call.output_count = 0;
    if (operation->collect)
        add_action(s, actions, ACTION_COLLECT, &part);
    if (operation->by_strips)
        part.call.input_count = 0;
    add_action(s, actions, ACTION_CALL, operation->deliver ? &part : call);
    if (operation->by_strips && s->program->study->space.sites > SCHEDULE_CACHED_SITES)
        recompute_cheap_inputs(s, actions, &call->call, store);
    if (operation->deliver)
        add_action(s, actions, ACTION_DELIVER, call);
}

static Expr plan_reduction(Scheduler *s, Stage *reduce, const Node *node, int input) {
    int result = program_temporary_uniform(s->program);
    stage_assign(s->graph, reduce, result,
                 graph_unary(s->graph, node->op, graph_slot(s->graph, input)));
    return graph_leaf(s->graph, OP_UNIFORM, result);
}

/* Schedules the innermost operations across sites ahead of the stage, which then reads their
 * results. False if there were none. */
static bool extract_innermost(Scheduler *s, Actions *actions, Stage *stage) {
    int count = 0;
    Expr *nodes = stage_nodes(s->graph, stage, NULL, NULL, &count);
    Replacements r = {NEW(Expr, 2 * count), NEW(Expr, 2 * count), 0};
    Stage store = {.kind = STAGE_MAP}, reduce = store;
    Block calls = {0};
    for (int i = 0; i < count; i++) {
        Node node = graph_node(s->graph, nodes[i]);
        if (!operation_spans_sites(node.op) || graph_uses(s->graph, node.args[0]) & USES_ALL_SITES)
            continue;
        int input = slot_for(s, node.args[0], &store, &r);
        r.from[r.count] = nodes[i];
        r.to[r.count++] = operation_is_reduction(node.op) ? plan_reduction(s, &reduce, &node, input)
                                                          : plan_call(s, &calls, &node, input);
    }
    if (store.assignment_count)
        add_to_pass(s, actions, &store);
    if (reduce.assignment_count)
        add_action(s, actions, ACTION_REDUCE, &reduce);
    for (int i = 0; i < calls.count; i++)
        add_call(s, actions, &calls.stages[i], &store);
    stage_visit(s->graph, &(Block){stage, 1}, replace, &r);
    free(nodes);
    free(r.from);
    free(r.to);
    return r.count > 0;
}

static bool assigns_uniform(const Scheduler *s, const Block *block) {
    for (int i = 0; i < block->count; i++) {
        const Stage *stage = &block->stages[i];
        if (assigns_uniform(s, &stage->body) ||
            (stage->assignment_count && s->program->slots[stage->assignments[0].slot].uniform))
            return true;
    }
    return false;
}

static bool stays_at_its_site(const Scheduler *s, Stage *loop) {
    Block block = {loop, 1};
    return !(stage_uses(s->graph, &block) & (USES_NEIGHBOURS | USES_ALL_SITES)) &&
           !stage_contains(&block, STAGE_CALL) && !assigns_uniform(s, &block);
}

static bool require_uniform(Scheduler *s, Stage *stage) {
    return !(stage_uses(s->graph, &(Block){stage, 1}) &
             (USES_SLOT | USES_SITE | USES_NEIGHBOURS)) ||
           refuse(s->error, stage->place,
                  "stages that involve other sites must run equally often, and equally long, at "
                  "every site");
}

static bool schedule_block(Scheduler *s, Actions *actions, const Block *block);

static bool schedule_loop(Scheduler *s, Actions *actions, Stage loop) {
    Block body = loop.body;
    Actions test = {0}, inside = {0};
    loop.body = (Block){0};
    while (extract_innermost(s, &test, &loop))
        continue;
    if (!require_uniform(s, &loop) || !schedule_block(s, &inside, &body))
        return false;
    Action *action =
        add_action(s, actions, loop.kind == STAGE_REPEAT ? ACTION_REPEAT : ACTION_WHILE, &loop);
    action->test = test;
    action->body = inside;
    return true;
}

static bool schedule_map(Scheduler *s, Actions *actions, Stage *map) {
    while (extract_innermost(s, actions, map))
        continue;
    if (!assigns_uniform(s, &(Block){map, 1})) {
        add_to_pass(s, actions, map);
        return true;
    }
    add_action(s, actions, ACTION_ASSIGN, map);
    return require_uniform(s, map);
}

static bool schedule_block(Scheduler *s, Actions *actions, const Block *block) {
    bool ok = true;
    for (int i = 0; ok && i < block->count; i++) {
        Stage *stage = &block->stages[i];
        if (stage->kind == STAGE_CALL)
            add_call(s, actions, stage, &(Stage){0});
        else if (stage->kind == STAGE_MAP)
            ok = !stage->assignment_count || schedule_map(s, actions, stage);
        else if (stays_at_its_site(s, stage))
            add_to_pass(s, actions, stage);
        else
            ok = schedule_loop(s, actions, *stage);
    }
    return ok;
}

static Actions with_fills(Scheduler *s, const Actions *actions) {
    const Block *fills = &s->schedule->fills;
    Actions filled = {0};
    for (int i = 0; i < actions->count; i++) {
        Action action = actions->actions[i];
        bool *read = NEW(bool, s->program->slot_count);
        stage_find_slots(s->graph, &action.pass.block, read, NULL);
        for (int k = 0; k < fills->count; k++)
            if (read[*fills->stages[k].call.outputs])
                add_action(s, &filled, ACTION_DELIVER, &fills->stages[k]);
        free(read);
        action.test = with_fills(s, &action.test);
        action.body = with_fills(s, &action.body);
        *ARENA_PUSH(graph_arena(s->graph), filled.actions, filled.count) = action;
    }
    return filled;
}

static void list_actions(Schedule *schedule, const Actions *actions) {
    for (int i = 0; i < actions->count; i++) {
        Action *action = &actions->actions[i];
        schedule->actions[action->number] = action;
        list_actions(schedule, &action->test);
        list_actions(schedule, &action->body);
    }
}

Schedule *schedule_create(const Program *program, Error *error) {
    Arena *arena = graph_arena(program->graph);
    Schedule *schedule = ARENA_NEW(arena, Schedule, 1);
    schedule->program = program_copy(program);
    schedule->routines = ARENA_NEW(arena, Actions, program->routine_count);
    Scheduler s = {schedule, schedule->program, program->graph, error};
    program_rewrite(s.program, simplify_for_field, &s);
    for (int routine = 0; routine < program->routine_count; routine++)
        if (!schedule_block(&s, &schedule->routines[routine], &s.program->routines[routine]))
            return NULL;
    for (int routine = 0; routine < program->routine_count; routine++)
        schedule->routines[routine] = with_fills(&s, &schedule->routines[routine]);
    schedule->actions = ARENA_NEW(arena, Action *, schedule->action_count);
    for (int routine = 0; routine < program->routine_count; routine++)
        list_actions(schedule, &schedule->routines[routine]);
    liveness_find(schedule);
    return schedule;
}
