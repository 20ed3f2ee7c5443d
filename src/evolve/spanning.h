/* Scheduling what spans sites: reductions, inflows, convolutions and other calls. */
#ifndef POPDYN_EVOLVE_SPANNING_H
#define POPDYN_EVOLVE_SPANNING_H

#include "evolve/scheduler.h"

/* Schedules the innermost operations across sites ahead of the stage, which then reads their
 * results. False if there were none. */
bool spanning_extract(Scheduler *s, Actions *actions, Stage *stage);

/* `store`, which may be empty, has just computed some of the call's inputs. */
void spanning_add_call(Scheduler *s, Actions *actions, const Stage *call, const Stage *store);

#endif
