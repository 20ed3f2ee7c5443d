/* States that rest on a threshold because the rates push against it from both sides, as a stock
 * does at the size where harvesting sets in. No rate is 0 there, but a mixture of those on the two
 * sides is: these are Filippov's pseudo-equilibria. */
#ifndef POPDYN_ANALYSIS_EQUILIBRIA_SLIDING_H
#define POPDYN_ANALYSIS_EQUILIBRIA_SLIDING_H

#include "analysis/equilibria/starts.h"
#include "analysis/totals/totals.h"
#include "study/study.h"

typedef struct Sliding Sliding;

/* NULL unless the model has rates that jump with the state. */
Sliding *sliding_create(const Study *study);
void sliding_destroy(Sliding *sliding);

/* Whether there is such a state in the box and on the level set. `typical` is a state of the usual
 * size. */
bool sliding_has_rest(Sliding *sliding, const double *parameters, const Totals *totals,
                      const StartBox *box, const double *typical);

#endif
