/* The period of a map as seen in the last steps of the run itself, for where the cycle cannot be
 * refined: in a space, or under forcing. */
#ifndef POPDYN_MEASURE_PERIOD_RECURRENCE_H
#define POPDYN_MEASURE_PERIOD_RECURRENCE_H

#include "engine/run.h"

/* Lives in the graph's arena. */
typedef struct {
    Samples samples;
    int routine;
    int present, history; /* the first slot of each: by variable, and by sample and variable */
} Recurrence;

/* Adds what is needed to see periods of up to `longest` steps. */
Recurrence *recurrence_create(Program *program, const Clock *clock, int64_t longest);

/* At each of the samples. Collective over the run's team. */
void recurrence_record(const Recurrence *recurrence, Run *run);

/* The longest period that the samples can show twice. */
int recurrence_longest(const Recurrence *recurrence);

/* 0 if there is none. */
int recurrence_period(const Recurrence *recurrence, Run *run, int lane);

#endif
