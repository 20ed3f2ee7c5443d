/* How far an Output has got: what readers are told, and what checkpoints keep. */
#include "output/output_tables.h"

#include <math.h>

/* The records that all of a group's datasets have in the file, or would have when complete. */
static int64_t group_records(const Output *output, int group, bool complete) {
    int64_t least = INT64_MAX;
    for (int i = 0; i < output->dataset_count; i++) {
        const DatasetInfo *info = &output->datasets[i];
        if (info->group == group && info->dataset.records && info->array >= 0)
            least = MIN(least, complete ? info->records : info->flushed);
    }
    return least;
}

static void publish(Output *output, Span points, bool complete) {
    for (int i = 0; i < output->group_count; i++)
        if (output->groups[i].written >= 0 && output_array(output, output->groups[i].written) >= 0)
            store_write_same(output->store, output_array(output, output->groups[i].written),
                             &(Region){.span = points}, (double)group_records(output, i, complete));
}

void output_publish_progress(Output *output) {
    const Run *run = output->run;
    for (int lane = 0; lane < run->count;) {
        Span span = output_span(run->points + lane, run->count - lane);
        publish(output, span, false);
        lane += (int)span.count;
    }
}

void output_publish_complete(Output *output, Span points) {
    publish(output, points, true);
}

void output_write_flags(Output *output, int dataset, Span points, const double *values) {
    store_write(output->store, output_array(output, dataset), &(Region){.span = points}, values);
}

int output_dataset_count(const Output *output) {
    return output->dataset_count;
}

OutputProgress output_progress(const Output *output, int dataset) {
    const DatasetInfo *info = &output->datasets[dataset];
    bool waiting = info->progress > info->flushed;
    return (OutputProgress){info->path, info->progress, info->buffer,
                            waiting ? info->pitch * output->run->count : 0};
}

static double stored_records(Output *output, const Group *group) {
    double records = NAN;
    Region region = store_range(output->run->points[0], 1);
    store_read(output->store, output_array(output, group->written), &region, &records);
    return records;
}

bool output_restore_progress(Output *output, int dataset, int64_t progress) {
    DatasetInfo *info = &output->datasets[dataset];
    info->progress = progress;
    info->flushed = info->window && !info->dataset.records ? 0 : progress;
    if (!info->dataset.records || info->array < 0 || !output->leads)
        return true;
    return stored_records(output, &output->groups[info->group]) >=
           (double)group_records(output, info->group, false);
}
