/* How an equilibrium, a cycle of a map or a limit cycle is laid out as a vector of unknowns: first
 * the numbers named AT_..., then the state at each node, then a limit cycle's states at the STAGES
 * Gauss points of each interval between nodes. Such a vector may also be a direction. */
#ifndef POPDYN_CONTINUATION_ORBIT_ORBIT_LAYOUT_H
#define POPDYN_CONTINUATION_ORBIT_ORBIT_LAYOUT_H

#include "linalg/vector.h"

#include <stdbool.h>

/* The parameters; a limit cycle's period; the size of an artificial force (see orbit.h). */
enum { AT_FIRST, AT_SECOND, AT_PERIOD, AT_FORCE, AT_STATES };

enum { STAGES = 4 };

typedef struct {
    int n;
    int nodes;
    int laps;     /* 1, doubled at each flip */
    double *mesh; /* limit cycles only: nodes + 1 times, from 0 to 1 */
} OrbitLayout;

static inline int orbit_layout_states(const OrbitLayout *layout) {
    return layout->nodes * (layout->mesh ? 1 + STAGES : 1);
}

static inline int orbit_layout_size(const OrbitLayout *layout) {
    return AT_STATES + orbit_layout_states(layout) * layout->n;
}

/* Where a node's state starts. They go round: the last is followed by the first. */
static inline int orbit_layout_node(const OrbitLayout *layout, int node) {
    return AT_STATES + node % layout->nodes * layout->n;
}

static inline int orbit_layout_stage(const OrbitLayout *layout, int interval, int stage) {
    return AT_STATES + (layout->nodes + interval * STAGES + stage) * layout->n;
}

/* Of each interval, the share that has passed at a stage, and the stage's weight in integrals. */
extern const double orbit_layout_gauss_points[STAGES], orbit_layout_gauss_weights[STAGES];

/* Within an interval a limit cycle is the polynomial through its first node and its stages. At the
 * share `s` of the interval, this gives how much each stage's offset from the node adds to the
 * value and to the slope. Either may be NULL. */
void orbit_layout_basis(double s, double *values, double *slopes);

/* The state after a share of the period, which may exceed 1. For maps, a node must be there. */
void orbit_layout_sample(const OrbitLayout *layout, const double *x, double time, double *state);

/* The time of the state that starts at AT_STATES + index*n. */
double orbit_layout_time(const OrbitLayout *layout, int index);

/* Converts a vector to a layout that goes round it `turns` times. */
void orbit_layout_convert(const OrbitLayout *from, const double *x, const OrbitLayout *to,
                          int turns, double *result);

/* Each variable's least and greatest value. */
void orbit_layout_extent(const OrbitLayout *layout, const double *x, double *low, double *high);

#endif
