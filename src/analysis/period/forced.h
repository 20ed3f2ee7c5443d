/* The period of a flow whose rates depend on t. Such a flow has no return map to refine, so its
 * orbit is followed on, and the maxima of a fixed mixture of its variables are compared. */
#ifndef POPDYN_ANALYSIS_PERIOD_FORCED_H
#define POPDYN_ANALYSIS_PERIOD_FORCED_H

#include "analysis/site_model.h"

typedef struct Forced Forced;

/* Collective; nothing else here is. */
Forced *forced_create(MPI_Comm comm, const Study *study, Place place, Error *error);
void forced_destroy(Forced *forced);

/* For the orbit that is at `state` at the study's end: the duration of its cycle, if that has at
 * most `loops` maxima and takes at most the time `longest`; else 0. */
double forced_period(Forced *forced, const double *parameters, const double *state, int loops,
                     double longest);

#endif
