/* Finds a model's conserved totals from its rates of change at scattered states. That works at any
 * parameters and however the equations are written. */
#ifndef POPDYN_ANALYSIS_TOTALS_DETECT_H
#define POPDYN_ANALYSIS_TOTALS_DETECT_H

#include "analysis/totals/samples.h"
#include "analysis/totals/totals.h"

/* The totals that are conserved from `state` on, with their levels there. */
void detect_totals(Totals *totals, RateSamples *samples, const double *state);

#endif
