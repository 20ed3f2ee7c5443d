/* A 0 that a model means, as after a cull or below a threshold, against one that only the range of
 * doubles can bring about, as in n*exp(r*(1 - n)). */
#ifndef POPDYN_ANALYSIS_CHECKS_EXACT_ZERO_H
#define POPDYN_ANALYSIS_CHECKS_EXACT_ZERO_H

#include "study/study.h"

/* For each variable of a map: whether exact arithmetic could take it to 0. It errs towards true.
 * The list lives in the graph's arena. */
const bool *exact_zero_possible(const Study *study);

/* Whether the model has 1 - exp(a). That is 0 in exact arithmetic only if `a` is, but rounding
 * makes it so below 1e-16, which is how parasitoids get lost. */
bool exact_zero_by_rounding(const Study *study);

#endif
