/* Equilibria of rates and fixed points of steps. */
#ifndef POPDYN_ANALYSIS_STEADY_H
#define POPDYN_ANALYSIS_STEADY_H

#include "analysis/local.h"

/* Moves the state in `unknowns` to the nearest equilibrium that can be found, refined to rounding.
 * Free parameters stay as they are. False if there is none. */
bool steady_nearest(Local *local, double *unknowns);

#endif
