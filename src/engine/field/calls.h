/* The operators that a schedule calls, with their states. Every function is collective. */
#ifndef POPDYN_ENGINE_FIELD_CALLS_H
#define POPDYN_ENGINE_FIELD_CALLS_H

#include "engine/field/arrays.h"
#include "engine/schedule/schedule.h"

typedef struct Calls Calls;

/* Makes no state yet. The arguments outlive it. */
Calls *calls_create(const Schedule *schedule, const Partition *partition);
void calls_destroy(Calls *calls);

/* Collective over the world. About what the states will hold. */
double calls_bytes(const Calls *calls);

/* Before each sweep point. */
bool calls_prepare(Calls *calls, const double *parameters, Error *error);

/* Once prepared. Not collective. */
void *calls_state(const Calls *calls, const Call *call);

void calls_apply(Calls *calls, Arrays *arrays, const Call *call, double dt);

#endif
