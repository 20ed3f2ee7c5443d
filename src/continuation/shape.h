/* How an equilibrium, a cycle of a map or a limit cycle is laid out as a vector of unknowns: first
 * the numbers named AT_..., then the state at each node, then a limit cycle's states at the STAGES
 * Gauss points of each interval between nodes. Such a vector may also be a direction. */
#ifndef POPDYN_CONTINUATION_SHAPE_H
#define POPDYN_CONTINUATION_SHAPE_H

#include "continuation/vector.h"

#include <stdbool.h>

/* The parameters; a limit cycle's period; the size of an artificial force (see orbit.h). */
enum { AT_FIRST, AT_SECOND, AT_PERIOD, AT_FORCE, AT_STATES };

enum { STAGES = 4 };

typedef struct {
    int n;
    int nodes;
    int laps;     /* 1, doubled at each flip */
    double *mesh; /* limit cycles only: nodes + 1 times, from 0 to 1 */
} Shape;

static inline int shape_states(const Shape *shape) {
    return shape->nodes * (shape->mesh ? 1 + STAGES : 1);
}

static inline int shape_size(const Shape *shape) {
    return AT_STATES + shape_states(shape) * shape->n;
}

/* Where a node's state starts. They go round: the last is followed by the first. */
static inline int shape_node(const Shape *shape, int node) {
    return AT_STATES + node % shape->nodes * shape->n;
}

static inline int shape_stage(const Shape *shape, int interval, int stage) {
    return AT_STATES + (shape->nodes + interval * STAGES + stage) * shape->n;
}

/* Of each interval, the share that has passed at a stage, and the stage's weight in integrals. */
extern const double shape_gauss_points[STAGES], shape_gauss_weights[STAGES];

/* Within an interval a limit cycle is the polynomial through its first node and its stages. At the
 * share `s` of the interval, this gives how much each stage's offset from the node adds to the
 * value and to the slope. Either may be NULL. */
void shape_basis(double s, double *values, double *slopes);

/* The state after a share of the period, which may exceed 1. For maps, a node must be there. */
void shape_sample(const Shape *shape, const double *x, double time, double *state);

/* The time of the state that starts at AT_STATES + index*n. */
double shape_time(const Shape *shape, int index);

/* Converts a vector to a shape that goes round it `turns` times. */
void shape_convert(const Shape *from, const double *x, const Shape *to, int turns, double *result);

/* Each variable's least and greatest value. */
void shape_extent(const Shape *shape, const double *x, double *low, double *high);

#endif
