#include "measure/recording.h"

#include "program/method.h"

#include <math.h>

bool recording_configure(Recording *recording, Measure *measure, int64_t wanted, Error *error) {
    const Option *every = option_find(measure->options, "every");
    const Time *time = &measure->study->time;
    recording->wanted = wanted;
    if (!measure->study->model.continuous)
        measure->interval = 1;
    else if (method_adapts(measure->study))
        measure->interval = study_measured_duration(time) / (double)wanted;
    if (!option_positive(every, &measure->interval, error))
        return false;
    if (!measure->study->model.continuous && measure->interval != floor(measure->interval))
        return refuse(error, every->place,
                      "a map takes whole steps, so 'every' must be a whole number");
    return true;
}

/* A stride that gives about the wanted number of records, and if one is near, ends on the end. */
static int64_t default_stride(int64_t ticks, int64_t wanted) {
    for (int64_t records = MIN(ticks, wanted); records > MIN(ticks, wanted) / 4; records--)
        if (ticks % records == 0)
            return ticks / records;
    return ticks / wanted + 1;
}

void recording_plan(Recording *recording, const Measure *measure, const Clock *clock) {
    double interval = measure->interval;
    if (interval == 0)
        interval = clock->dt * (double)default_stride(clock->stretches[1].count, recording->wanted);
    recording->samples = clock_samples(clock, interval);
    recording->time = (Dimension){.name = "time",
                                  .size = recording->samples.count,
                                  .start = clock->stretches[1].start,
                                  .step = interval};
}

int64_t recording_index(const Recording *recording, int64_t tick) {
    return (tick - recording->samples.first) / recording->samples.stride;
}
