/* Which slots are still needed at each point of a schedule. A field stores no others. */
#ifndef POPDYN_ENGINE_SCHEDULE_LIVENESS_H
#define POPDYN_ENGINE_SCHEDULE_LIVENESS_H

#include "engine/schedule/schedule.h"

/* Fills in each action's `live`, and each pass's inputs and outputs. */
void liveness_find(Schedule *schedule);

#endif
