#include "program/program.h"

#include <string.h>

static int add_slot(Program *program, const char *name, bool uniform, Expr initial) {
    Arena *arena = graph_arena(program->graph);
    *ARENA_PUSH(arena, program->slots, program->slot_count) =
        (Slot){.name = name ? arena_format(arena, "%s", name) : NULL,
               .uniform = uniform,
               .initial = initial,
               .tangent_of = -1,
               .vector = -1};
    return program->slot_count - 1;
}

int program_keep(Program *program, const char *name, Expr initial) {
    return add_slot(program, name, false, initial);
}

int program_keep_uniform(Program *program, const char *name, Expr initial) {
    return add_slot(program, name, true, initial);
}

int program_temporary(Program *program) {
    return add_slot(program, NULL, false, NO_EXPR);
}

int program_temporary_uniform(Program *program) {
    return add_slot(program, NULL, true, NO_EXPR);
}

int program_shaped(Program *program, int slot, Shape shape) {
    program->slots[slot].shape = shape;
    return slot;
}

int program_keep_like(Program *program, const char *name, Expr initial, int slot) {
    Shape shape = program->slots[slot].shape;
    return program_shaped(program, program_keep(program, name, initial), shape);
}

int program_temporary_like(Program *program, int slot) {
    Shape shape = program->slots[slot].shape;
    return program_shaped(program, program_temporary(program), shape);
}

int program_fault_slot(Program *program) {
    if (program->fault_slot < 0)
        program->fault_slot =
            program_optional(program, program_keep_uniform(program, "run/fault", NO_EXPR));
    return program->fault_slot;
}

int program_optional(Program *program, int slot) {
    program->slots[slot].optional = true;
    return slot;
}

int program_find_slot(const Program *program, const char *name) {
    for (int slot = 0; slot < program->slot_count; slot++)
        if (program->slots[slot].name && strcmp(program->slots[slot].name, name) == 0)
            return slot;
    return -1;
}

static int add_warning(Program *program, const char *name, const char *message, bool uniform) {
    Arena *arena = graph_arena(program->graph);
    name = arena_format(arena, "%swarning/%s", uniform ? "" : "site-", name);
    int slot = program_find_slot(program, name);
    if (slot >= 0)
        return slot;
    slot = add_slot(program, name, uniform, NO_EXPR);
    program->slots[slot].warning = arena_format(arena, "%s", message);
    return program_optional(program, slot);
}

int program_warning(Program *program, const char *name, const char *message) {
    return add_warning(program, name, message, false);
}

int program_warning_uniform(Program *program, const char *name, const char *message) {
    return add_warning(program, name, message, true);
}

Expr program_rate_at(Program *program, int slot, int order, const Expr *state, Expr time) {
    return program_derivative_at(program, program_slot(program, slot), order, state, time);
}

Expr program_derivative_at(Program *program, Expr of, int order, const Expr *state, Expr time) {
    Shape shape = graph_shape(program->graph, of);
    Expr stand_in =
        program_slot(program, program_shaped(program, program_temporary_uniform(program), shape));
    *ARENA_PUSH(graph_arena(program->graph), program->requests, program->request_count) =
        (RateRequest){stand_in, of, order, state, time};
    return stand_in;
}

int program_add_routine(Program *program, const Block *block) {
    Block copy = {0};
    stage_append(program->graph, &copy, block);
    *ARENA_PUSH(graph_arena(program->graph), program->routines, program->routine_count) = copy;
    return program->routine_count - 1;
}

Program *program_create(const Study *study) {
    Program *program = ARENA_NEW(graph_arena(study->graph), Program, 1);
    *program = (Program){.study = study,
                         .graph = study->graph,
                         .copies = 1,
                         .fault_slot = -1,
                         .watch_slot = -1,
                         .finite_until_slot = -1};
    program_add_routine(program, &(Block){0});
    program_add_routine(program, &(Block){0});
    return program;
}

Program *program_copy(const Program *program) {
    Arena *arena = graph_arena(program->graph);
    Program *copy = arena_copy(arena, program, 1, sizeof *program);
    copy->slots = NULL;
    copy->routines = NULL;
    copy->slot_count = copy->routine_count = 0;
    copy->after = (Block){0};
    for (int slot = 0; slot < program->slot_count; slot++)
        *ARENA_PUSH(arena, copy->slots, copy->slot_count) = program->slots[slot];
    for (int routine = 0; routine < program->routine_count; routine++)
        program_add_routine(copy, &program->routines[routine]);
    stage_append(copy->graph, &copy->after, &program->after);
    return copy;
}

/* Makes a flow last for 1 by scaling its rates, so that their tangents account for its duration. */
static void fix_duration(Program *program, Block *block, Stage *flow) {
    Graph *graph = program->graph;
    Expr time = graph_leaf(graph, OP_TIME, 0);
    int duration = program_temporary(program), start = program_temporary(program);
    Stage *setup = stage_add(graph, block, STAGE_MAP);
    stage_assign(graph, setup, duration, flow->duration);
    stage_assign(graph, setup, start, time);
    Expr length = graph_slot(graph, duration), origin = graph_slot(graph, start);
    Expr true_time =
        graph_add(graph, origin, graph_mul(graph, length, graph_sub(graph, time, origin)));
    for (int i = 0; i < flow->assignment_count; i++) {
        Expr *rate = &flow->assignments[i].value;
        *rate = graph_mul(graph, length, transform_substitute(graph, *rate, &time, &true_time, 1));
    }
    flow->duration = graph_constant(graph, 1);
}

static void fix_durations(Program *program, Block *block) {
    Block fixed = {0};
    for (int i = 0; i < block->count; i++) {
        Stage *stage = &block->stages[i];
        fix_durations(program, &stage->body);
        if (graph_uses(program->graph, stage->duration) & USES_SLOT)
            fix_duration(program, &fixed, stage);
        *stage_add(program->graph, &fixed, stage->kind) = *stage;
    }
    *block = fixed;
}

Program *program_of_model(const Study *study) {
    const Model *model = &study->model;
    Graph *graph = study->graph;
    Program *program = program_create(study);
    program->spatial = study->space.kind != SPACE_POINT;
    program->continuous = model->continuous;
    program->variable_count = model->variable_count;
    for (int i = 0; i < model->variable_count; i++) {
        const Variable *variable = &model->variables[i];
        program_shaped(program, program_keep(program, variable->name, variable->initial),
                       variable->shape);
        if (model->continuous)
            program->slots[i].rate = variable->rate ? variable->rate : graph_constant(graph, 0);
    }
    Block *step = &program->routines[ROUTINE_STEP];
    Stage *clear = model->scratch_count ? stage_add(graph, step, STAGE_MAP) : NULL;
    for (int i = 0; i < model->scratch_count; i++)
        stage_assign(graph, clear,
                     program_shaped(program, program_temporary(program),
                                    model->variables[model->variable_count + i].shape),
                     graph_constant(graph, 0));
    stage_append(graph, step, &model->step);
    fix_durations(program, step);
    return program;
}

typedef struct {
    Rewriter *rewriter;
    void *context;
} Rewriting;

static Expr rewrite(Graph *graph, Expr expr, void *context) {
    const Rewriting *rewriting = context;
    return transform_rewrite(graph, expr, rewriting->rewriter, rewriting->context);
}

static void rewrite_dynamics(Program *program, Rewriting *rewriting) {
    for (int routine = 0; routine < program->routine_count; routine++)
        stage_visit(program->graph, &program->routines[routine], rewrite, rewriting);
    stage_visit(program->graph, &program->after, rewrite, rewriting);
    for (int slot = 0; slot < program->slot_count; slot++)
        program->slots[slot].rate = rewrite(program->graph, program->slots[slot].rate, rewriting);
}

void program_rewrite(Program *program, Rewriter *rewriter, void *context) {
    Rewriting rewriting = {rewriter, context};
    rewrite_dynamics(program, &rewriting);
    for (int slot = 0; slot < program->slot_count; slot++)
        program->slots[slot].initial =
            rewrite(program->graph, program->slots[slot].initial, &rewriting);
}

typedef struct {
    int parameter, slot;
} Freed;

static Expr read_slot_instead(Graph *graph, const Node *node, void *context) {
    const Freed *freed = context;
    bool found = node->op == OP_PARAMETER && node->index == freed->parameter;
    return found ? graph_slot(graph, freed->slot) : NO_EXPR;
}

int program_free_parameter(Program *program, int parameter) {
    Graph *graph = program->graph;
    const char *name = arena_format(graph_arena(graph), "parameter/%s",
                                    program->study->parameters[parameter].name);
    Freed freed = {parameter,
                   program_keep(program, name, graph_leaf(graph, OP_PARAMETER, parameter))};
    rewrite_dynamics(program, &(Rewriting){read_slot_instead, &freed});
    fix_durations(program, &program->routines[ROUTINE_STEP]);
    return freed.slot;
}
