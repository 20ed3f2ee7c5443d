/* Time as a whole number of ticks, so that where a run pauses cannot change its bits. */
#ifndef POPDYN_ENGINE_CLOCK_H
#define POPDYN_ENGINE_CLOCK_H

#include "study/study.h"

/* Ticks of equal length: tick `first + i` is at `start + i*dt`. */
typedef struct {
    int64_t first, count;
    double start, dt;
} Stretch;

/* The transient, the measured time, and a last short step that lands on the end. */
typedef struct {
    Stretch stretches[3];
    int64_t transient, end;    /* ticks */
    double dt;                 /* in the measured time */
    double end_time, measured; /* the second is the length of the measured time */
} Clock;

/* Takes steps of at most `dt` that land on the transient, on the end, and on every multiple of
 * each interval after the transient. */
bool clock_plan(Clock *clock, const Time *time, double dt, const double *intervals, int count,
                Error *error);

double clock_time(const Clock *clock, int64_t tick);
const Stretch *clock_stretch(const Clock *clock, int64_t tick); /* for tick < end */

/* Samples at the transient and then every `interval` (at least one tick), up to the end. */
typedef struct {
    int64_t first, stride, count;
} Samples;

Samples clock_samples(const Clock *clock, double interval);

/* The first sample at or after `tick`, or CLOCK_NEVER. */
#define CLOCK_NEVER INT64_MAX
int64_t clock_next_sample(const Samples *samples, int64_t tick);

#endif
