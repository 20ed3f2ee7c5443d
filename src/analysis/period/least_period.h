/* From a time after which a flow's orbit repeats to the least such time. */
#ifndef POPDYN_ANALYSIS_PERIOD_LEAST_PERIOD_H
#define POPDYN_ANALYSIS_PERIOD_LEAST_PERIOD_H

#include "analysis/site_model.h"

/* The orbit is at `state` at the time that follows it. Returns 0 if it does not close after
 * `period` at all, or stands still; motion is judged beside the state and `size`. */
double least_period(SiteModel *flow, const double *state, double period, double size);

#endif
