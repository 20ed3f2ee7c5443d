/* A rough, short run of the reaction at a selection of sweep points, to learn how fast it gets. */
#ifndef POPDYN_TIMESTEP_TRIAL_RUN_H
#define POPDYN_TIMESTEP_TRIAL_RUN_H

#include "timestep/stiffness_bound.h"

/* Collective, and the same on any number of ranks. `crowding` is, for each variable, the factor by
 * which movement concentrates the initial values at once. */
bool trial_run_speeds(MPI_Comm comm, const Study *study, const double *crowding, Speeds *fastest,
                      Error *error);

#endif
