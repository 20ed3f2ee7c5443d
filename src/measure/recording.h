/* What the measures that record against time share: the option `every` and the dimension `time`. */
#ifndef POPDYN_MEASURE_RECORDING_H
#define POPDYN_MEASURE_RECORDING_H

#include "measure/measure.h"

typedef struct {
    int64_t wanted; /* roughly how many records continuous time gets without `every` */
    Samples samples;
    Dimension time;
} Recording;

/* For `configure`: reads `every` into the measure's interval. */
bool recording_configure(Recording *recording, Measure *measure, int64_t wanted, Error *error);

/* For `extend`. */
void recording_plan(Recording *recording, const Measure *measure, const Clock *clock);

/* The record that belongs to a tick at which there is a sample. */
int64_t recording_index(const Recording *recording, int64_t tick);

#endif
