/* Checking before a run that counts, fractions and the like stay within their range. */
#ifndef POPDYN_STUDY_BOUNDS_H
#define POPDYN_STUDY_BOUNDS_H

#include "study/study.h"

typedef struct {
    const char *rule; /* in words, for the refusal */
    double least, most;
    bool whole; /* up to rounding */
} Bounds;

/* Tries an expression of parameters and `group` over the sweep and the groups, and refuses at the
 * `option` that it came from. An expression of anything else passes. */
bool bounds_check(const Study *study, Expr expr, const Bounds *bounds, const Option *option,
                  Error *error);

#endif
