/* States that rest on a threshold because the rates push against it from both sides, as a stock
 * does at the size where harvesting sets in. No rate is 0 there, but a mixture of those on the two
 * sides is: these are Filippov's pseudo-equilibria. */
#ifndef POPDYN_ANALYSIS_EQUILIBRIA_SLIDING_H
#define POPDYN_ANALYSIS_EQUILIBRIA_SLIDING_H

#include "analysis/equilibria/stability.h"
#include "analysis/equilibria/starts.h"
#include "analysis/totals/totals.h"
#include "study/study.h"

typedef struct Sliding Sliding;

/* The eigenvalues are those of the motion along the thresholds, least stable first. Then comes
 * minus infinity for each threshold, which is regained in a finite time, and NaN for each total. */
typedef struct {
    double *state, *real, *imaginary;
    Stability kind;
} Rest;

typedef struct {
    Rest *items;
    int count;
} Rests;

/* NULL unless the model has rates that jump with the state. */
Sliding *sliding_create(const Study *study);
void sliding_destroy(Sliding *sliding);

/* Adds those in the box and on the level set that lie on one threshold or two. `typical` is a state
 * of the usual size. */
void sliding_add_rests(Sliding *sliding, const double *parameters, const Totals *totals,
                       const StartBox *box, const double *typical, Arena *arena, Rests *rests);

#endif
