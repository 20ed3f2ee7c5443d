/* Conserved totals: weighted sums of the variables that a model never changes. */
#ifndef POPDYN_ANALYSIS_TOTALS_TOTALS_H
#define POPDYN_ANALYSIS_TOTALS_TOTALS_H

#include "base/memory.h"

/* Each total determines one variable, its pivot, which has weight 1 in it and 0 in the others. */
typedef struct {
    int n, count;
    int everywhere; /* so many, the first, are conserved at any level; the others only at theirs */
    int *pivots;
    double *weights; /* [count][n] */
    double *levels;
    double pull; /* a rate typical of the model */
} Totals;

/* None, but with room for any. */
Totals totals_create(Arena *arena, int n);
void totals_copy(Totals *to, const Totals *from);

/* Rewrites the same totals so that `variable` is the pivot of total `k`. */
void totals_pivot(Totals *totals, int k, int variable);

/* How far total `k` is above its level. */
double totals_excess(const Totals *totals, int k, const double *state);

/* Moves a state towards the level set, each variable in proportion to its size. */
void totals_approach(const Totals *totals, double *state);

/* Turns a Jacobian[n][n] into that on the level set, in the variables that are no pivots, and
 * returns their number. */
int totals_reduce(const Totals *totals, double *jacobian);

#endif
