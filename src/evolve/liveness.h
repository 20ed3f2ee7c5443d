/* Which slots are still needed at each point of a schedule. A field stores no others. */
#ifndef POPDYN_EVOLVE_LIVENESS_H
#define POPDYN_EVOLVE_LIVENESS_H

#include "evolve/schedule.h"

/* Fills in each action's `live`, and each pass's inputs and outputs. */
void liveness_find(Schedule *schedule);

#endif
