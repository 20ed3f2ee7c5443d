#include "measure/dense_output.h"

#include "expr/index_logic.h"
#include "expr/transform.h"
#include "measure/course.h"
#include "program/method.h"

#include <math.h>

enum { DEGREE = COURSE_DEGREE, REFINEMENTS = 3 };

static Expr *new_list(const DenseOutput *dense) {
    return ARENA_NEW(graph_arena(dense->program->graph), Expr, dense->listed + 1);
}

static Expr new_temporary(const DenseOutput *dense, int i) {
    Program *program = dense->program;
    int slot = program_temporary_uniform(program);
    return program_slot(program, program_shaped(program, slot, dense->quantities[i].shape));
}

int dense_output_keep(DenseOutput *dense, const char *what, int quantity) {
    Program *program = dense->program;
    const char *name = arena_format(graph_arena(program->graph), "%s/%s%s/%s", dense->prefix,
                                    quantity < dense->first_variable ? "of/" : "", what,
                                    dense->quantities[quantity].name);
    int slot = program_keep_uniform(program, name, NO_EXPR);
    return program_shaped(program, slot, dense->quantities[quantity].shape);
}

static Expr end_time(Graph *graph) {
    return graph_add(graph, graph_leaf(graph, OP_TIME, 0), graph_leaf(graph, OP_DT, 0));
}

/* `states` is one of the lists, of which the variables' part is taken. */
static Expr derivative_at(const DenseOutput *dense, int i, int order, const Expr *states,
                          Expr time) {
    return program_derivative_at(dense->program, dense->quantities[i].value, order,
                                 states + dense->first_variable, time);
}

/* The quintic, in the share of the step gone by, that matches the value and two derivatives at
 * both ends. It is as accurate as the steps of any of the methods. */
static void fit_quintic(const DenseOutput *dense, int i, Expr coefficients[DEGREE + 1]) {
    Graph *graph = dense->program->graph;
    Expr dt = graph_leaf(graph, OP_DT, 0), dt2 = graph_mul(graph, dt, dt);
    Expr now = graph_leaf(graph, OP_TIME, 0);
    Expr start[] = {dense->start[i], graph_mul(graph, dt, dense->start_rate[i]),
                    graph_mul(graph, dt2, derivative_at(dense, i, 2, dense->start, now))};
    Expr end[] = {dense->end[i], graph_mul(graph, dt, dense->end_rate[i]),
                  graph_mul(graph, dt2, derivative_at(dense, i, 2, dense->end, end_time(graph)))};
    course_polynomial(graph, DEGREE, start, end, coefficients);
}

static Expr quintic_at(Graph *graph, const Expr *coefficients, int derivative, Expr share) {
    Expr sum = graph_constant(graph, 0);
    for (int power = DEGREE; power >= derivative; power--) {
        double factor = 1;
        for (int k = 0; k < derivative; k++)
            factor *= power - k;
        sum = graph_add(graph, graph_mul(graph, sum, share),
                        graph_scale(graph, factor, coefficients[power]));
    }
    return sum;
}

/* An expression may jump, and its own quintic would then overshoot. Those of the variables do not.
 */
static Expr named_value_at(const DenseOutput *dense, int i, Expr share) {
    Graph *graph = dense->program->graph;
    int count = dense->program->variable_count;
    Expr *from = new_list(dense), *to = new_list(dense), coefficients[DEGREE + 1];
    for (int k = 0; k < count; k++) {
        fit_quintic(dense, dense->first_variable + k, coefficients);
        from[k] = program_slot(dense->program, k);
        to[k] = quintic_at(graph, coefficients, 0, share);
    }
    from[count] = graph_leaf(graph, OP_TIME, 0);
    to[count] = graph_add(graph, from[count], graph_mul(graph, share, graph_leaf(graph, OP_DT, 0)));
    return transform_substitute(graph, dense->quantities[i].value, from, to, count + 1);
}

static Expr turning_value(const DenseOutput *dense, int i) {
    Graph *graph = dense->program->graph;
    Expr coefficients[DEGREE + 1], zero = graph_constant(graph, 0), one = graph_constant(graph, 1);
    fit_quintic(dense, i, coefficients);
    Expr share = graph_div(graph, dense->start_rate[i],
                           graph_sub(graph, dense->start_rate[i], dense->end_rate[i]));
    for (int k = 0; k < REFINEMENTS; k++) {
        Expr step = graph_div(graph, quintic_at(graph, coefficients, 1, share),
                              quintic_at(graph, coefficients, 2, share));
        share = graph_binary(graph, OP_MAX, graph_sub(graph, share, step), zero);
        share = graph_binary(graph, OP_MIN, share, one);
    }
    Expr value = i < dense->first_variable ? named_value_at(dense, i, share)
                                           : quintic_at(graph, coefficients, 0, share);
    Expr finite = graph_binary(graph, OP_LESS, graph_unary(graph, OP_ABS, value),
                               graph_constant(graph, INFINITY));
    return graph_if(graph, finite, value, dense->end[i]);
}

static void add_turn(DenseOutput *dense, int i) {
    Graph *graph = dense->program->graph;
    Expr zero = graph_constant(graph, 0);
    dense->turn[i] = new_temporary(dense, i);
    stage_put(graph, &dense->observe, dense->turn[i], dense->end[i]);
    Stage *rarely = stage_add(graph, &dense->observe, STAGE_REPEAT);
    Expr turns =
        graph_binary(graph, OP_NOT_EQUAL, graph_binary(graph, OP_LESS, zero, dense->start_rate[i]),
                     graph_binary(graph, OP_LESS, zero, dense->end_rate[i]));
    Expr value = turning_value(dense, i);
    rarely->count = index_any(graph, turns);
    stage_put(graph, &rarely->body, dense->turn[i],
              graph_shape(graph, turns) ? graph_if(graph, turns, value, dense->end[i]) : value);
}

/* Adds the ends' rates to what the straight line between them tells. */
static void curve(DenseOutput *dense, int i) {
    Graph *graph = dense->program->graph;
    Expr dt = graph_leaf(graph, OP_DT, 0);
    dense->start_rate[i] = program_slot(dense->program, dense_output_keep(dense, "rate", i));
    dense->end_rate[i] = new_temporary(dense, i);
    stage_put(graph, &dense->reset, dense->start_rate[i],
              derivative_at(dense, i, 1, dense->present, graph_leaf(graph, OP_TIME, 0)));
    stage_put(graph, &dense->observe, dense->end_rate[i],
              derivative_at(dense, i, 1, dense->end, end_time(graph)));
    Expr bulge = graph_mul(graph, graph_scale(graph, 1.0 / 12, graph_mul(graph, dt, dt)),
                           graph_sub(graph, dense->start_rate[i], dense->end_rate[i]));
    dense->integral[i] = graph_add(graph, dense->integral[i], bulge);
}

static void join_ends(DenseOutput *dense, int i) {
    const Program *program = dense->program;
    Graph *graph = program->graph;
    Expr value = dense->quantities[i].value, now = graph_leaf(graph, OP_TIME, 0);
    Expr later = end_time(graph);
    dense->present[i] = dense->end[i] =
        program->spatial ? graph_unary(graph, OP_MEAN, value) : value;
    if (program->spatial || i < dense->first_variable) {
        dense->end[i] = new_temporary(dense, i);
        stage_put(graph, &dense->observe, dense->end[i],
                  transform_substitute(graph, dense->present[i], &now, &later, 1));
    }
    dense->turn[i] = dense->integral[i] = dense->end[i];
    if (!program->continuous)
        return;
    dense->start[i] = program_slot(dense->program, dense_output_keep(dense, "start", i));
    stage_put(graph, &dense->reset, dense->start[i], dense->present[i]);
    dense->integral[i] = graph_mul(graph, graph_scale(graph, 0.5, graph_leaf(graph, OP_DT, 0)),
                                   graph_add(graph, dense->start[i], dense->end[i]));
}

static void list_quantities(DenseOutput *dense, const Quantity *named, int count, bool curved) {
    const Program *program = dense->program;
    dense->first_variable = count;
    dense->count = count ? count : program->variable_count;
    dense->listed = count && !curved ? count : count + program->variable_count;
    dense->quantities = ARENA_NEW(graph_arena(program->graph), Quantity, dense->listed + 1);
    for (int i = 0; i < count; i++)
        dense->quantities[i] = named[i];
    for (int k = 0; count + k < dense->listed; k++)
        dense->quantities[count + k] = (Quantity){.name = program->slots[k].name,
                                                  .value = program_slot(program, k),
                                                  .shape = program->slots[k].shape};
}

DenseOutput *dense_output_create(Program *program, const char *prefix, const Quantity *named,
                                 int count) {
    DenseOutput *dense = ARENA_NEW(graph_arena(program->graph), DenseOutput, 1);
    *dense = (DenseOutput){.program = program, .prefix = prefix};
    /* Euler's steps are straight, and in a space the rates would cost another stencil. */
    bool curved =
        program->continuous && !program->spatial && program->study->time.method->order > 1;
    list_quantities(dense, named, count, curved);
    Expr **lists[] = {&dense->present, &dense->end,        &dense->turn,    &dense->integral,
                      &dense->start,   &dense->start_rate, &dense->end_rate};
    for (int i = 0; i < COUNT_OF(lists); i++)
        *lists[i] = new_list(dense);
    for (int i = 0; i < dense->listed; i++)
        join_ends(dense, i);
    for (int i = dense->count; curved && i < dense->listed; i++)
        curve(dense, i);
    for (int i = 0; curved && i < dense->count; i++) {
        curve(dense, i);
        add_turn(dense, i);
    }
    return dense;
}

int dense_output_install(DenseOutput *dense) {
    Program *program = dense->program;
    Graph *graph = program->graph;
    for (int i = 0; i < dense->listed; i++) {
        if (dense->start[i])
            stage_put(graph, &dense->observe, dense->start[i], dense->end[i]);
        if (dense->start_rate[i])
            stage_put(graph, &dense->observe, dense->start_rate[i], dense->end_rate[i]);
    }
    const char *name = arena_format(graph_arena(graph), "%s/active", dense->prefix);
    Expr active = graph_slot(graph, program_keep_uniform(program, name, NO_EXPR));
    stage_put(graph, &dense->reset, active, graph_constant(graph, 1));
    *stage_add_unanimous(graph, &program->after, active) = dense->observe;
    return program_add_routine(program, &dense->reset);
}
