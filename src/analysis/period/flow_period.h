/* The period of the cycle that a flow's orbit is on, or is converging to. */
#ifndef POPDYN_ANALYSIS_PERIOD_FLOW_PERIOD_H
#define POPDYN_ANALYSIS_PERIOD_FLOW_PERIOD_H

#include "study/study.h"

typedef struct FlowPeriod FlowPeriod;

/* Collective; nothing else here is. A cycle may take the time `longest`, and `loops` maxima or
 * periods of the forcing. */
FlowPeriod *flow_period_create(MPI_Comm comm, const Study *study, int loops, double longest,
                               Place place, Error *error);
void flow_period_destroy(FlowPeriod *search);

/* For the orbit that is at `state` at the study's end; 0 if there is none. The state is in `units`,
 * as for site_model_set_units. */
double flow_period_find(FlowPeriod *search, const double *parameters, const double *units,
                        const double *state);

#endif
