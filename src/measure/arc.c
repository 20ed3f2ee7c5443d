#include "measure/arc.h"

enum { DEGREE = 5, REFINEMENTS = 3 };

static Expr *new_list(const Arc *arc) {
    return ARENA_NEW(graph_arena(arc->program->graph), Expr, arc->program->variable_count + 1);
}

static Expr new_temporary(const Arc *arc) {
    return graph_slot(arc->program->graph, program_temporary_uniform(arc->program));
}

static void add_assignment(const Arc *arc, Block *block, Expr slot, Expr value) {
    Graph *graph = arc->program->graph;
    stage_assign(graph, stage_add(graph, block, STAGE_MAP), (int)graph_node(graph, slot).index,
                 value);
}

int arc_keep(Arc *arc, const char *what, int variable) {
    Program *program = arc->program;
    const char *name = arena_format(graph_arena(program->graph), "%s/%s/%s", arc->prefix, what,
                                    program->slots[variable].name);
    return program_keep_uniform(program, name, NO_EXPR);
}

/* `expr`, of the state and t, where the variables hold `values` and the time is `time`. */
static Expr evaluate_at(const Arc *arc, Expr expr, const Expr *values, Expr time) {
    Graph *graph = arc->program->graph;
    int n = arc->program->variable_count;
    Expr *from = new_list(arc), *to = new_list(arc);
    for (int i = 0; i <= n; i++) {
        from[i] = i < n ? arc->present[i] : graph_leaf(graph, OP_TIME, 0);
        to[i] = i < n ? values[i] : time;
    }
    return transform_substitute(graph, expr, from, to, n + 1);
}

static Expr end_time(Graph *graph) {
    return graph_add(graph, graph_leaf(graph, OP_TIME, 0), graph_leaf(graph, OP_DT, 0));
}

static Expr acceleration(const Arc *arc, int variable) {
    const Program *program = arc->program;
    Graph *graph = program->graph;
    int n = program->variable_count;
    Expr *leaves = new_list(arc), *changes = new_list(arc);
    for (int i = 0; i <= n; i++) {
        leaves[i] = i < n ? arc->present[i] : graph_leaf(graph, OP_TIME, 0);
        changes[i] = i < n ? program->slots[i].rate : graph_constant(graph, 1);
    }
    return transform_derive(graph, program->slots[variable].rate, leaves, changes, n + 1);
}

/* The quintic, in the share of the step gone by, that matches the value and two derivatives at
 * both ends. It is as accurate as the steps of any of the methods. */
static void fit_quintic(const Arc *arc, int i, Expr coefficients[DEGREE + 1]) {
    static const double WEIGHTS[DEGREE][DEGREE] = {{0, 1, 0, 0, 0},
                                                   {0, 0, 0, 0.5, 0},
                                                   {10, -6, -4, -1.5, 0.5},
                                                   {-15, 8, 7, 1.5, -1},
                                                   {6, -3, -3, -0.5, 0.5}};
    Graph *graph = arc->program->graph;
    Expr dt = graph_leaf(graph, OP_DT, 0), dt2 = graph_mul(graph, dt, dt);
    Expr bend = acceleration(arc, i), now = graph_leaf(graph, OP_TIME, 0);
    Expr data[DEGREE] = {graph_sub(graph, arc->end[i], arc->start[i]),
                         graph_mul(graph, dt, arc->start_rate[i]),
                         graph_mul(graph, dt, arc->end_rate[i]),
                         graph_mul(graph, dt2, evaluate_at(arc, bend, arc->start, now)),
                         graph_mul(graph, dt2, evaluate_at(arc, bend, arc->end, end_time(graph)))};
    coefficients[0] = arc->start[i];
    for (int power = 1; power <= DEGREE; power++) {
        Expr sum = graph_constant(graph, 0);
        for (int k = 0; k < DEGREE; k++)
            sum = graph_add(graph, sum, graph_scale(graph, WEIGHTS[power - 1][k], data[k]));
        coefficients[power] = sum;
    }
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

static Expr turning_value(const Arc *arc, int i) {
    Graph *graph = arc->program->graph;
    Expr coefficients[DEGREE + 1], zero = graph_constant(graph, 0), one = graph_constant(graph, 1);
    fit_quintic(arc, i, coefficients);
    Expr share = graph_div(graph, arc->start_rate[i],
                           graph_sub(graph, arc->start_rate[i], arc->end_rate[i]));
    for (int k = 0; k < REFINEMENTS; k++) {
        Expr step = graph_div(graph, quintic_at(graph, coefficients, 1, share),
                              quintic_at(graph, coefficients, 2, share));
        share = graph_binary(graph, OP_MAX, graph_sub(graph, share, step), zero);
        share = graph_binary(graph, OP_MIN, share, one);
    }
    Expr value = quintic_at(graph, coefficients, 0, share);
    Expr finite = graph_binary(graph, OP_EQUAL, graph_sub(graph, value, value), zero);
    return graph_if(graph, finite, value, arc->end[i]);
}

static void add_turn(Arc *arc, int i) {
    Graph *graph = arc->program->graph;
    Expr zero = graph_constant(graph, 0);
    arc->turn[i] = new_temporary(arc);
    add_assignment(arc, &arc->observe, arc->turn[i], arc->end[i]);
    Stage *rarely = stage_add(graph, &arc->observe, STAGE_REPEAT);
    rarely->count =
        graph_binary(graph, OP_NOT_EQUAL, graph_binary(graph, OP_LESS, zero, arc->start_rate[i]),
                     graph_binary(graph, OP_LESS, zero, arc->end_rate[i]));
    add_assignment(arc, &rarely->body, arc->turn[i], turning_value(arc, i));
}

/* Adds the ends' rates to what the straight line between them tells. */
static void curve(Arc *arc, int i) {
    Graph *graph = arc->program->graph;
    Expr rate = arc->program->slots[i].rate, dt = graph_leaf(graph, OP_DT, 0);
    arc->start_rate[i] = graph_slot(graph, arc_keep(arc, "rate", i));
    arc->end_rate[i] = new_temporary(arc);
    add_assignment(arc, &arc->reset, arc->start_rate[i], rate);
    add_assignment(arc, &arc->observe, arc->end_rate[i],
                   evaluate_at(arc, rate, arc->end, end_time(graph)));
    Expr bulge = graph_mul(graph, graph_scale(graph, 1.0 / 12, graph_mul(graph, dt, dt)),
                           graph_sub(graph, arc->start_rate[i], arc->end_rate[i]));
    arc->integral[i] = graph_add(graph, arc->integral[i], bulge);
    add_turn(arc, i);
}

static void join_ends(Arc *arc, int i) {
    const Program *program = arc->program;
    Graph *graph = program->graph;
    arc->present[i] = arc->end[i] = graph_slot(graph, i);
    if (program->spatial) {
        arc->present[i] = graph_unary(graph, OP_MEAN, arc->present[i]);
        arc->end[i] = new_temporary(arc);
        add_assignment(arc, &arc->observe, arc->end[i], arc->present[i]);
    }
    arc->turn[i] = arc->integral[i] = arc->end[i];
    if (!program->continuous)
        return;
    arc->start[i] = graph_slot(graph, arc_keep(arc, "start", i));
    add_assignment(arc, &arc->reset, arc->start[i], arc->present[i]);
    arc->integral[i] = graph_mul(graph, graph_scale(graph, 0.5, graph_leaf(graph, OP_DT, 0)),
                                 graph_add(graph, arc->start[i], arc->end[i]));
}

Arc *arc_create(Program *program, const char *prefix) {
    Arc *arc = ARENA_NEW(graph_arena(program->graph), Arc, 1);
    *arc = (Arc){.program = program, .prefix = prefix};
    Expr **lists[] = {&arc->present, &arc->end,        &arc->turn,    &arc->integral,
                      &arc->start,   &arc->start_rate, &arc->end_rate};
    for (int i = 0; i < COUNT_OF(lists); i++)
        *lists[i] = new_list(arc);
    for (int i = 0; i < program->variable_count; i++)
        join_ends(arc, i);
    /* Euler's steps are straight, and in a space the rates would cost another stencil. */
    if (program->continuous && !program->spatial && program->study->time.method != METHOD_EULER)
        for (int i = 0; i < program->variable_count; i++)
            curve(arc, i);
    return arc;
}

int arc_install(Arc *arc) {
    Program *program = arc->program;
    Graph *graph = program->graph;
    for (int i = 0; i < program->variable_count; i++) {
        if (arc->start[i])
            add_assignment(arc, &arc->observe, arc->start[i], arc->end[i]);
        if (arc->start_rate[i])
            add_assignment(arc, &arc->observe, arc->start_rate[i], arc->end_rate[i]);
    }
    const char *name = arena_format(graph_arena(graph), "%s/active", arc->prefix);
    Expr active = graph_slot(graph, program_keep_uniform(program, name, NO_EXPR));
    add_assignment(arc, &arc->reset, active, graph_constant(graph, 1));
    Stage *gate = stage_add(graph, &program->after, STAGE_REPEAT);
    gate->count = active;
    gate->body = arc->observe;
    return program_add_routine(program, &arc->reset);
}
