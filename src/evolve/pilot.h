/* A rough, short run of the reaction at a selection of sweep points, to learn how fast it gets. */
#ifndef POPDYN_EVOLVE_PILOT_H
#define POPDYN_EVOLVE_PILOT_H

#include "evolve/reaction.h"

/* Collective, and the same on any number of ranks. `crowding` is, for each variable, the factor by
 * which movement concentrates the initial values at once. */
bool pilot_fly(MPI_Comm comm, const Study *study, const double *crowding, Speeds *fastest,
               Error *error);

#endif
