/* Scheduling what spans sites: reductions, inflows, convolutions and other calls. */
#ifndef POPDYN_ENGINE_SCHEDULE_SCHEDULE_GLOBAL_H
#define POPDYN_ENGINE_SCHEDULE_SCHEDULE_GLOBAL_H

#include "engine/schedule/scheduler.h"

/* Schedules the innermost operations across sites ahead of the stage, which then reads their
 * results. False if there were none. */
bool schedule_global_extract(Scheduler *s, Actions *actions, Stage *stage);

/* `store`, which may be empty, has just computed some of the call's inputs. */
void schedule_global_add_call(Scheduler *s, Actions *actions, const Stage *call,
                              const Stage *store);

#endif
