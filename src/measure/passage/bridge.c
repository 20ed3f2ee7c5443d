#include "measure/passage/bridge.h"

#include "base/text.h"
#include "expr/logic.h"
#include "expr/random/draw.h"
#include "measure/passage/variance.h"
#include "measure/quantity.h"
#include "program/chance/keys.h"

/* exp(-2 times this) is less than any uniform draw. */
static const double FARTHEST = 20;

/* A noise that has fallen to this share at the threshold, as a density's does at 0, carries nothing
 * across it. */
static const double FADED = 1e-6;

/* Lists of one expression for each variable. */
static Expr *new_list(const Program *program) {
    return ARENA_NEW(graph_arena(program->graph), Expr, program->variable_count);
}

static Expr *state_of(const Program *program) {
    Expr *state = new_list(program);
    for (int i = 0; i < program->variable_count; i++)
        state[i] = program_slot(program, i);
    return state;
}

/* The expression at a nearby state whose margin is `wanted`, by one step of Newton's method. The
 * terms of a sum move in proportion to their sizes, so that densities all reach 0 together. */
static Expr at_margin(const Program *program, Expr expr, Expr margin, Expr wanted) {
    Graph *graph = program->graph;
    Expr *state = state_of(program), *slopes = new_list(program), *moved = new_list(program);
    Expr norm = graph_constant(graph, 0), one = graph_constant(graph, 1);
    bool sums_sites = graph_uses(graph, margin) & USES_ALL_SITES;
    if (sums_sites && quantity_differs_by_site(program->study, margin))
        return expr;
    bool sums = sums_sites || graph_mentions(graph, &margin, 1, OP_INDEX_SUM, ANY_INDEX);
    for (int i = 0; i < program->variable_count; i++) {
        moved[i] = sums ? graph_abs(graph, state[i]) : one;
        slopes[i] = transform_derive(graph, margin, &state[i], &moved[i], 1);
        norm = graph_add(graph, norm, graph_mul(graph, slopes[i], slopes[i]));
    }
    Expr excess = graph_div(graph, graph_sub(graph, margin, wanted), norm);
    for (int i = 0; i < program->variable_count; i++) {
        Expr step = graph_mul(graph, moved[i], graph_mul(graph, slopes[i], excess));
        bool fits = !(graph_shape(graph, step) & ~graph_shape(graph, state[i]));
        moved[i] = fits ? graph_sub(graph, state[i], step) : state[i];
    }
    return transform_substitute(graph, expr, state, moved, program->variable_count);
}

Expr bridge_variance(const Course *course, Expr margin) {
    const Program *program = course->program;
    Graph *graph = program->graph;
    bool incomplete = false;
    Expr rate = variance_rate(program, margin, &incomplete);
    if (incomplete)
        study_warn(program->study,
                   "passage: the condition combines the noise of several sites or elements "
                   "otherwise than by one sum, so a crossing between two steps can be missed, and "
                   "the time is late by the order of the root of dt; check it with a shorter dt");
    Expr ends = graph_add(graph, course_start(course, margin), course_end(course, margin));
    Expr halfway = at_margin(program, rate, margin, graph_scale(graph, 0.25, ends));
    Expr there = at_margin(program, rate, margin, graph_constant(graph, 0));
    Expr lasts = graph_less(graph, graph_scale(graph, FADED, halfway), there);
    return graph_where(graph, lasts, graph_mul(graph, halfway, graph_leaf(graph, OP_DT, 0)));
}

static Expr product_of_ends(const Course *course, Expr margin) {
    return graph_mul(course->program->graph, course_start(course, margin),
                     course_end(course, margin));
}

Expr bridge_may_reach(const Course *course, Expr margin, Expr variance) {
    Graph *graph = course->program->graph;
    return graph_less(graph, product_of_ends(course, margin),
                      graph_scale(graph, FARTHEST, variance));
}

Expr bridge_reaches(const Course *course, Expr margin, Expr variance, int stream) {
    const Program *program = course->program;
    Graph *graph = program->graph;
    bool everywhere = program->spatial && !course->by_site;
    DrawKey key = {draw_place(text_hash("the passage")) | (everywhere ? CHANCE_EVERYWHERE : 0),
                   stream, index_number(graph, graph_shape(graph, margin)),
                   graph_leaf(graph, OP_TIME, 0)};
    Expr exponential =
        graph_negate(graph, graph_unary(graph, OP_LOG, keys_uniform(program->study, key)));
    return graph_less(graph, graph_scale(graph, 2, product_of_ends(course, margin)),
                      graph_mul(graph, variance, exponential));
}
