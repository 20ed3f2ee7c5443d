/* A network whose groups each move as one, reduced to a site a group, with the linear equations
 * that small disturbances follow. The result runs in lanes. */
#ifndef POPDYN_ANALYSIS_SYNCHRONY_REDUCED_H
#define POPDYN_ANALYSIS_SYNCHRONY_REDUCED_H

#include "program/program.h"

/* A family of disturbances that migration keeps to itself, in `size` coordinates. */
typedef struct {
    int size;
    const int *groups;    /* in which each coordinate lies */
    const double *matrix; /* [to][from]: what arrives for each unit that leaves */
} NetworkMode;

/* The value that a site name or raster stands for in each group. */
typedef struct {
    Expr leaf;
    const double *values;
} GroupLeaf;

typedef struct {
    /* The first mode has a coordinate for each group, and also moves the state. The others are
     * differences within groups, which no sum over sites can see. */
    NetworkMode *modes;
    int mode_count;
    GroupLeaf *leaves; /* those not listed count as 0 */
    int leaf_count;
} Reduction;

/* `full` has its transport and nothing more. In the result each mode is a tangent vector, in order,
 * which has `size` consecutive slots for each variable. */
Program *reduced_program(const Program *full, const Reduction *reduction);

/* False if the groups would need loops or flows of different lengths, or if the model has
 * thresholds, whose effect on a disturbance is worked out for whole tangent vectors only. */
bool reduced_is_possible(const Program *full);

/* The expressions of the step and the rates, some of them NO_EXPR, in the graph's arena. */
const Expr *reduced_roots(Program *program, bool with_initial, int *count);

#endif
