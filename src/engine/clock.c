#include "engine/clock.h"

#include "program/method.h"

#include <math.h>

/* An adaptive method gets at least this many ticks, for measures that compare parts of a run. */
enum { FEWEST_ADAPTIVE_TICKS = 16, FINEST_DIVISION = 1000 };

/* Decimal times are not exact in binary, so "divides" means to within this. */
#define SLOP 1e-11
#define MOST_TICKS 0x1p53

static bool is_whole(double ratio) {
    return fabs(ratio - round(ratio)) <= SLOP * round(ratio);
}

/* The longest step that divides `span`: the given one itself, if it does. */
static double step_dividing(double span, double dt) {
    return is_whole(span / dt) ? dt : span / ceil(span / dt);
}

static bool divides_all(double length, const double *intervals, int count, double span) {
    for (int i = 0; i < count; i++)
        if (intervals[i] <= span * (1 + SLOP) && !is_whole(intervals[i] / length))
            return false;
    return true;
}

/* A time of which all intervals are multiples; 0 if there is none worth having. */
static double common_measure(const double *intervals, int count, double span, double dt) {
    double shortest = INFINITY;
    for (int i = 0; i < count; i++)
        if (intervals[i] > 0 && intervals[i] <= span * (1 + SLOP))
            shortest = fmin(shortest, intervals[i]);
    if (isinf(shortest))
        return span;
    if (divides_all(dt, intervals, count, span))
        return dt;
    for (int parts = 1; parts <= FINEST_DIVISION; parts++)
        if (divides_all(shortest / parts, intervals, count, span))
            return shortest / parts;
    return 0;
}

static bool plan_measured_step(Clock *clock, const Time *time, const double *intervals, int count,
                               Error *error) {
    double span = study_measured_duration(time);
    if (span <= 0)
        return true;
    if (time->method->attempt)
        clock->dt = fmin(clock->dt, span / FEWEST_ADAPTIVE_TICKS);
    double measure = common_measure(intervals, count, span, clock->dt);
    if (measure == 0)
        return refuse(error, time->place,
                      "no time step lands on every measure's 'every'; make them multiples of one "
                      "number");
    clock->dt = step_dividing(measure, clock->dt);
    return true;
}

bool clock_plan(Clock *clock, const Time *time, double dt, const double *intervals, int count,
                Error *error) {
    *clock = (Clock){
        .dt = dt > 0 ? dt : 1, .end_time = time->end, .measured = study_measured_duration(time)};
    double early_dt = time->transient > 0 ? step_dividing(time->transient, clock->dt) : clock->dt;
    if (!plan_measured_step(clock, time, intervals, count, error))
        return false;
    if (study_duration(time) / fmin(early_dt, clock->dt) >= MOST_TICKS)
        return refuse(error, time->place, "the run would take more than 2^53 steps");
    double steps = study_measured_duration(time) / clock->dt;
    int64_t whole = (int64_t)(is_whole(steps) ? round(steps) : floor(steps));
    double measured_from = time->start + time->transient;
    double rest_starts = time->transient + (double)whole * clock->dt; /* since the start */
    clock->transient = llround(time->transient / early_dt);
    clock->end = clock->transient + whole + !is_whole(steps);
    clock->stretches[0] = (Stretch){0, clock->transient, time->start, early_dt};
    clock->stretches[1] = (Stretch){clock->transient, whole, measured_from, clock->dt};
    clock->stretches[2] = (Stretch){clock->transient + whole, !is_whole(steps),
                                    time->start + rest_starts, study_duration(time) - rest_starts};
    return true;
}

const Stretch *clock_stretch(const Clock *clock, int64_t tick) {
    const Stretch *stretches = clock->stretches;
    return &stretches[(tick >= stretches[1].first) + (tick >= stretches[2].first)];
}

double clock_time(const Clock *clock, int64_t tick) {
    if (tick >= clock->end)
        return clock->end_time;
    const Stretch *stretch = clock_stretch(clock, tick);
    return stretch->start + (double)(tick - stretch->first) * stretch->dt;
}

Samples clock_samples(const Clock *clock, double interval) {
    int64_t stride = MAX(llround(fmin(interval / clock->dt, MOST_TICKS)), 1);
    bool too_long = interval > clock->measured * (1 + SLOP);
    return (Samples){clock->transient, stride,
                     too_long ? 1 : clock->stretches[1].count / stride + 1};
}

int64_t clock_next_sample(const Samples *samples, int64_t tick) {
    int64_t index = (MAX(tick - samples->first, 0) + samples->stride - 1) / samples->stride;
    return index < samples->count ? samples->first + index * samples->stride : CLOCK_NEVER;
}
