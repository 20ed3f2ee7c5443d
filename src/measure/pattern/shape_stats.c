#include "measure/pattern/shape_stats.h"

#include "program/transport/stencil.h"

/* Of the mean squared slope and curvature. No part of a sine wave is under it. */
#define FLAT_BELOW 0.02
/* Likewise: nine digits, which is more than lie between an outbreak and its trough. */
#define UNTOUCHED_BELOW 1e-18

/* Whether the neighbour at `offset` is in the habitat. */
static Expr is_inside(const Study *study, Offset offset) {
    Graph *g = study->graph;
    Expr inside =
        study->space.mask ? stencil_shift(study, study->space.mask, offset) : graph_constant(g, 1);
    for (int axis = 0; axis < AXES; axis++)
        if (offset.along[axis])
            inside = graph_if(g, stencil_wall(study, 2 * axis + (offset.along[axis] > 0)),
                              graph_constant(g, 0), inside);
    return inside;
}

/* Towards the neighbour across a side; 0 if there is none. */
static Expr rise(const Study *study, Expr field, int side) {
    Graph *g = study->graph;
    Offset offset = stencil_across(side);
    return graph_if(g, is_inside(study, offset),
                    graph_sub(g, stencil_shift(study, field, offset), field), graph_constant(g, 0));
}

static Expr square(Graph *g, Expr a) {
    return graph_mul(g, a, a);
}

static Expr ratio_of_sums(Graph *g, Expr above, Expr below) {
    return graph_div(g, graph_unary(g, OP_SUM, above), graph_unary(g, OP_SUM, below));
}

Expr shape_stats_smoothness(const Study *study, Expr field) {
    Graph *g = study->graph;
    Expr zero = graph_constant(g, 0), products = zero, squares = zero;
    for (int axis = 0; axis < study->space.dimensions; axis++) {
        Offset offset = stencil_across(2 * axis + 1);
        Expr inside = study->space.extent[axis] > 1 ? is_inside(study, offset) : zero;
        Expr other = stencil_shift(study, field, offset);
        Expr both = graph_scale(g, 0.5, graph_add(g, square(g, field), square(g, other)));
        products = graph_add(g, products, graph_if(g, inside, graph_mul(g, field, other), zero));
        squares = graph_add(g, squares, graph_if(g, inside, both, zero));
    }
    return ratio_of_sums(g, products, squares);
}

static Expr share_smoother_than(const Study *study, Expr field, double limit) {
    Graph *g = study->graph;
    Expr slope = graph_constant(g, 0), bend = slope;
    for (int side = 0; side < 2 * study->space.dimensions; side++) {
        double spacing = study->space.spacing[side / 2];
        Expr gradient = graph_scale(g, 1 / spacing, rise(study, field, side));
        slope = graph_add(g, slope, square(g, gradient));
        bend = graph_add(g, bend, graph_scale(g, 1 / spacing, gradient));
    }
    bend = square(g, bend);
    Expr roughness = graph_add(g, graph_div(g, slope, graph_unary(g, OP_MEAN, slope)),
                               graph_div(g, bend, graph_unary(g, OP_MEAN, bend)));
    return graph_unary(g, OP_MEAN,
                       graph_binary(g, OP_LESS, roughness, graph_constant(g, 2 * limit)));
}

Expr shape_stats_flatness(const Study *study, Expr field) {
    return share_smoother_than(study, field, FLAT_BELOW);
}

Expr shape_stats_untouched(const Study *study, Expr field) {
    return share_smoother_than(study, field, UNTOUCHED_BELOW);
}

/* A small shift changes a field by its slope along the shift. The direction tried is the one in
 * which the fit improves fastest, which is the best one for bands and for round shapes. */
Expr shape_stats_drift(const Study *study, Expr before, Expr after) {
    Graph *g = study->graph;
    Expr change = graph_sub(g, after, before), both = graph_add(g, before, after);
    Expr along = graph_constant(g, 0), fit = along;
    for (int axis = 0; axis < study->space.dimensions; axis++) {
        Expr across = graph_sub(g, rise(study, both, 2 * axis + 1), rise(study, both, 2 * axis));
        Expr slope = graph_scale(g, study->space.spacing[0] / study->space.spacing[axis], across);
        Expr component = graph_unary(g, OP_MEAN, graph_mul(g, change, slope));
        along = graph_add(g, along, graph_mul(g, component, slope));
        fit = graph_add(g, fit, square(g, component));
    }
    Expr sizes = graph_mul(g, graph_unary(g, OP_MEAN, square(g, along)),
                           graph_unary(g, OP_MEAN, square(g, change)));
    Expr zero = graph_constant(g, 0);
    return graph_if(g, graph_binary(g, OP_LESS, zero, sizes), graph_div(g, square(g, fit), sizes),
                    zero);
}

/* An outline turns by a right angle in each square of four cells of which one differs from the
 * others, so four such turns the same way close an island. */
Expr shape_stats_euler(const Study *study, Expr field) {
    Graph *g = study->graph;
    Expr zero = graph_constant(g, 0), positive = zero, whole = graph_constant(g, 1);
    if (study->space.dimensions < 2)
        return zero;
    for (int corner = 0; corner < 4; corner++) {
        Offset offset = {{corner % 2, corner / 2, 0}};
        positive = graph_add(g, positive,
                             graph_binary(g, OP_LESS, zero, stencil_shift(study, field, offset)));
        whole = graph_mul(g, whole, is_inside(study, offset));
    }
    Expr turns = graph_sub(g, graph_binary(g, OP_EQUAL, positive, graph_constant(g, 1)),
                           graph_binary(g, OP_EQUAL, positive, graph_constant(g, 3)));
    double area = study->space.spacing[0] * study->space.spacing[1];
    return graph_scale(g, 0.25 / area, ratio_of_sums(g, graph_mul(g, whole, turns), whole));
}
