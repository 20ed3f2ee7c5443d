/* Whatever depends only on sites and parameters is taken out of the passes, and becomes a slot. */
#ifndef POPDYN_ENGINE_SCHEDULE_HOIST_H
#define POPDYN_ENGINE_SCHEDULE_HOIST_H

#include "engine/schedule/schedule.h"

bool hoist_is_fixed(const Graph *graph, Expr expr);

/* The slot of the schedule's constant with this value; it is added if it is new. */
int hoist_as_constant(Schedule *schedule, Expr value);

/* Replaces the largest such parts by slots: constants, or outputs of the schedule's fills. */
void hoist_from_stage(Schedule *schedule, Stage *stage);

#endif
