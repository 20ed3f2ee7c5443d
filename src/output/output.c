/* Values on their way to the file. They wait on a stage, lane by lane, so that neighbouring points
 * and records leave in one write. */
#include "output/cells.h"
#include "output/output_tables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    RECORD_STAGES = 1 << 20, /* values, shared among the datasets that have records */
    LANE_STAGE = 1 << 15,    /* values of one lane beyond which writes get no cheaper */
    ALIASING_PITCH = 32,     /* lanes a multiple of this apart would crowd into few cache sets */
};

static void plan_stage(DatasetInfo *column, int64_t room) {
    int64_t fitting = MIN(room, LANE_STAGE) / MAX(column->record_size, 1);
    if (column->flag || (column->field && (!column->dataset.records || fitting < 2)))
        column->window = 0;
    else
        column->window = MAX(MIN(fitting, column->records), 1);
    column->pitch = column->window * column->record_size;
    if (column->window > 1 && column->pitch % ALIASING_PITCH == 0)
        column->pitch++;
}

double output_plan_stages(Output *output) {
    int capacity = output->run->capacity, sharing = 0;
    for (int i = 0; i < output->column_count; i++)
        sharing += output->columns[i].dataset.records;
    double bytes = 0;
    for (int i = 0; i < output->column_count; i++) {
        plan_stage(&output->columns[i], RECORD_STAGES / MAX(sharing, 1) / capacity);
        bytes += 8 * (double)output->columns[i].pitch * capacity;
    }
    return bytes;
}

double output_memory_bytes(Output *output) {
    return output_plan_stages(output) + 8.0 * CELLS_AT_ONCE;
}

static void fill_missing(double *values, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        values[i] = NAN;
}

/* Datasets with one set of values a point stay on the stage until the run finishes. */
static bool is_held(const DatasetInfo *column) {
    return column->window && !column->dataset.records;
}

bool output_begin(Output *output, Error *error) {
    output_plan_stages(output);
    for (int i = 0; i < output->column_count; i++) {
        DatasetInfo *column = &output->columns[i];
        column->staged = column->progress = 0;
        if (column->window && !column->stage)
            column->stage = memory_doubles((size_t)(column->pitch * output->run->capacity), error);
        if (column->window && !column->stage)
            return false;
        if (is_held(column))
            fill_missing(column->stage, column->pitch * output->run->count);
    }
    return true;
}

Span output_span(const int64_t *points, int count) {
    Span span = {points[0], 1, count > 1 && points[1] > points[0] ? points[1] - points[0] : 1};
    while (span.count < count && points[span.count] == span.first + span.count * span.stride)
        span.count++;
    return span;
}

/* Records `from` up to `to` of some points, short of a field's axes. */
static Region records_region(const Output *output, const DatasetInfo *column, Span points,
                             int64_t from, int64_t to) {
    const Scale *scales = output->groups[column->group].scales;
    int rank = column->rank - (column->field ? output->run->study->space.dimensions : 0);
    Region region = {.span = points};
    for (int i = 0; i < rank; i++)
        if (i == 0 && column->dataset.records)
            store_add_axis(&region, from, to - from);
        else
            store_add_axis(&region, 0, scales[column->scales[i]].dimension.size);
    return region;
}

/* Writes this rank's part of some records of some lanes, from packed values or else as NaN. */
static void write_records(Output *output, const DatasetInfo *column, int lane, int end_lane,
                          int64_t from, int64_t to, const double *values) {
    const Run *run = output->run;
    while (lane < end_lane && from < to && (column->field || output->leads)) {
        Span span = output_span(run->points + lane, end_lane - lane);
        Region region = records_region(output, column, span, from, to);
        if (column->field)
            region = cells_region(&region, &run->study->space, &run->partition->own);
        if (values) {
            store_write(output->store, column->array, &region, values);
            values += span.count * (to - from) * column->record_size;
        } else {
            store_write_same(output->store, column->array, &region, NAN);
        }
        lane += (int)span.count;
    }
}

static void flush_column(Output *output, DatasetInfo *column) {
    int lanes = output->run->count;
    int64_t used = (column->progress - column->staged) * column->record_size;
    for (int lane = 1; used && used < column->pitch && lane < lanes; lane++)
        memmove(column->stage + lane * used, column->stage + lane * column->pitch,
                (size_t)used * sizeof(double));
    write_records(output, column, 0, lanes, column->staged, column->progress, column->stage);
    column->staged = column->progress;
}

void output_flush(Output *output) {
    for (int i = 0; i < output->column_count; i++)
        if (output->columns[i].dataset.records)
            flush_column(output, &output->columns[i]);
}

/* Flushes, and makes `record` the next one. Any that are passed over are missing. */
static void skip_to(Output *output, DatasetInfo *column, int64_t record) {
    flush_column(output, column);
    write_records(output, column, 0, output->run->count, column->progress, record, NULL);
    column->staged = column->progress = record;
}

/* Arithmetic leaves various bits in a NaN. */
static double canonical(double value) {
    return isnan(value) ? NAN : value;
}

void output_put_some(Output *output, int dataset, int lane, const double *values, int64_t count) {
    DatasetInfo *column = &output->columns[dataset];
    if (!is_held(column))
        error_abort("%s can only be filled from slots", column->path);
    double *place = column->stage + lane * column->pitch;
    for (int64_t i = 0; i < column->record_size; i++)
        place[i] = i < count ? canonical(values[i]) : NAN;
    column->progress = 1;
}

void output_put(Output *output, int dataset, int lane, const double *values) {
    output_put_some(output, dataset, lane, values, output->columns[dataset].record_size);
}

static void stage_lanes(const DatasetInfo *column, Run *run, int slot, double *place) {
    for (int copy = 0; copy < column->record_size; copy++) {
        const double *values = run_slot(run, slot + copy);
        for (int lane = 0; lane < run->count; lane++)
            place[lane * column->pitch + copy] = canonical(values[lane]);
    }
}

static void stage_slot(const DatasetInfo *column, Run *run, int slot, int64_t record) {
    double *place = column->stage + (record - column->staged) * column->record_size;
    if (!column->field)
        stage_lanes(column, run, slot, place);
    else if (column->record_size)
        partition_pack(run->partition, &run->partition->own, run_slot(run, slot), place);
}

static void write_field(Output *output, DatasetInfo *column, Run *run, int slot, int64_t record) {
    Region where = records_region(output, column, (Span){run->points[0], 1, 1}, record, record + 1);
    cells_write(output->store, column->array, &where, run->partition, run_slot(run, slot));
    column->staged = record + 1;
}

static bool is_single_and_broken(const Run *run) {
    return run->study->axis_count == 0 && run_outcome(run, 0) != OUTCOME_FINE;
}

void output_put_slot(Output *output, int dataset, Run *run, int slot, int64_t record) {
    DatasetInfo *column = &output->columns[dataset];
    if (is_single_and_broken(run))
        return;
    if (column->dataset.records &&
        (record != column->progress || record - column->staged == column->window))
        skip_to(output, column, record);
    if (column->window)
        stage_slot(column, run, slot, record);
    else
        write_field(output, column, run, slot, record);
    column->progress = record + 1;
}

/* The end of the stretch of broken lanes that starts at `lane`. */
static int broken_until(const Run *run, int lane) {
    while (lane < run->count && run_outcome(run, lane) != OUTCOME_FINE)
        lane++;
    return lane;
}

static void blank_lanes(Output *output, int lane, int end_lane) {
    bool single = output->run->study->axis_count == 0;
    for (int i = 0; i < output->column_count; i++) {
        DatasetInfo *column = &output->columns[i];
        if (column->flag || (single && column->dataset.records))
            continue;
        write_records(output, column, lane, end_lane, 0, column->staged, NULL);
        if (column->window)
            fill_missing(column->stage + lane * column->pitch, (end_lane - lane) * column->pitch);
    }
}

static void finish_column(Output *output, DatasetInfo *column) {
    if (is_held(column))
        column->progress = 1;
    flush_column(output, column);
    write_records(output, column, 0, output->run->count, column->progress, column->records, NULL);
    if (!is_single_and_broken(output->run))
        column->staged = column->progress = column->records;
}

void output_finish(Output *output) {
    for (int lane = 0; lane < output->run->count; lane++) {
        int end = broken_until(output->run, lane);
        if (end > lane)
            blank_lanes(output, lane, end);
        lane = end;
    }
    for (int i = 0; i < output->column_count; i++)
        if (!output->columns[i].flag)
            finish_column(output, &output->columns[i]);
}

bool output_read(Output *output, int dataset, int64_t point, double *values, Error *error) {
    const DatasetInfo *column = &output->columns[dataset];
    Shape shape = output_shape(output, column);
    Region region = store_range(point, 1);
    for (int axis = shape.rank - column->rank; axis < shape.rank; axis++)
        store_add_axis(&region, 0, shape.size[axis]);
    store_read(output->store, column->array, &region, values);
    return store_check(output->store, error);
}

static void load_lane(Output *output, const DatasetInfo *column, Run *run, int slot, int lane,
                      const Region *region) {
    double *values = NEW(double, column->record_size);
    store_read(output->store, column->array, region, values);
    for (int copy = 0; copy < column->record_size; copy++)
        run_slot(run, slot + copy)[lane] = values[copy];
    free(values);
}

void output_load_slot(Output *output, int dataset, Run *run, int slot, const int64_t *points) {
    const DatasetInfo *column = &output->columns[dataset];
    for (int lane = 0; lane < run->count; lane++) {
        Region where = records_region(output, column, (Span){points[lane], 1, 1}, 0, 1);
        if (column->field)
            cells_read(output->store, column->array, &where, run->partition, run_slot(run, slot));
        else
            load_lane(output, column, run, slot, lane, &where);
    }
}
