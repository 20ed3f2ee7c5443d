/* The period of a model's forcing, read from its equations and the triggers of its events. */
#ifndef POPDYN_ANALYSIS_PERIOD_FORCING_PERIOD_H
#define POPDYN_ANALYSIS_PERIOD_FORCING_PERIOD_H

#include "study/study.h"

typedef struct ForcingPeriod ForcingPeriod;

ForcingPeriod *forcing_period_create(const Study *study);
void forcing_period_destroy(ForcingPeriod *forcing);

/* A time after which the equations repeat in the long run. It is the least one unless a symmetry
 * shortens it, as that of sin(t)^2. It is 0 if t has no effect at these parameters, and NaN if the
 * equations show no period. `*begun`, unless NULL, says whether the long run has begun by `time`,
 * with all that happens only once in the past. */
double forcing_period_at(ForcingPeriod *forcing, const double *parameters, double time,
                         bool *begun);

#endif
