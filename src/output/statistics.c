#include "output/statistics.h"

#include "output/cells.h"
#include "output/output_tables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A replicate that broke down is noted as OUTCOMES times its number, plus its outcome. */
enum { OUTCOMES = 64 };

static int declare_count(Output *output, const char *name, const char *long_name) {
    Dataset dataset = {
        .group = STATISTICS_GROUP, .name = name, .long_name = long_name, .type = DATA_INTEGER};
    return output_declare_statistic(output, &dataset);
}

void statistics_declare_counts(Output *output) {
    Statistics *statistics = &output->statistics;
    statistics->done = declare_count(output, "done", "replicates that the statistics rest on");
    statistics->diverged = declare_count(output, "diverged", "replicates that broke down");
    statistics->first_diverged =
        declare_count(output, "first_diverged", "the first replicate that broke down (-1: none)");
    statistics->warning = output_declare_warning(
        output, "diverged_replicates",
        "replicates diverged or broke down, and are left out of the statistics, which may bias "
        "them; /" STATISTICS_GROUP "/diverged counts them; keep the state within bounds");
}

int statistics_warning(const Output *output) {
    return output->statistics.warning;
}

void statistics_warn_of_excess(Output *output, int warning, int lane, double excess) {
    if (output->run->study->replicates)
        output_put(output, warning, lane, &excess);
    else if (excess > 0)
        output_warn(output, warning, lane);
}

static int64_t replicate_values(const DatasetInfo *info) {
    return info->flag || info->statistic ? 0 : info->records * info->record_size;
}

/* One for each value, or for each category of each value. */
static int64_t point_moments(const DatasetInfo *info) {
    return replicate_values(info) * MAX(info->categories, 1);
}

double statistics_replicate_values(const Output *output) {
    double values = 0;
    for (int i = 0; i < output->dataset_count; i++)
        values += (double)replicate_values(&output->datasets[i]);
    return values;
}

void statistics_plan(Output *output, int points, int lanes) {
    output->statistics.capacity = points;
    output->statistics.lanes = lanes;
}

static int64_t own_cells(const Output *output) {
    return box_cells(&output->run->partition->own);
}

/* How many fields a dataset holds for each point. A rank may own no cells, so this cannot be told
 * from its values. */
static int64_t field_count(const Output *output, const DatasetInfo *info) {
    StoreShape shape = output_shape(output, info);
    const Study *study = output->run->study;
    return store_shape_size(&shape) / study->points / study->space.sites;
}

double statistics_checkpoint_bytes(const Output *output) {
    double bytes = 0;
    for (int i = 0; i < output->dataset_count; i++) {
        const DatasetInfo *info = &output->datasets[i];
        double values = (double)point_moments(info);
        if (info->field && !info->statistic)
            values = (double)field_count(output, info) * (double)output->run->study->space.sites;
        bytes += values * output->statistics.capacity * sizeof(Moments);
    }
    return bytes;
}

bool statistics_begin(Output *output, const int64_t *points, int count, Error *error) {
    Statistics *statistics = &output->statistics;
    statistics->points = points;
    statistics->count = count;
    if (!statistics->fine) {
        statistics->fine = ARENA_NEW(output->arena, double, statistics->capacity);
        statistics->first_broken = ARENA_NEW(output->arena, double, statistics->capacity);
    }
    for (int point = 0; point < count; point++) {
        statistics->fine[point] = 0;
        statistics->first_broken[point] = INFINITY;
    }
    for (int i = 0; i < output->dataset_count; i++) {
        DatasetInfo *info = &output->datasets[i];
        size_t bytes = (size_t)point_moments(info) * sizeof(Moments);
        if (!info->moments)
            info->moments =
                (Moments *)memory_doubles(bytes / sizeof(double) * statistics->capacity, error);
        if (!info->moments)
            return false;
        memset(info->moments, 0, bytes * (size_t)count);
    }
    return true;
}

static void add_shares(Moments *shares, int categories, const double *values, int count) {
    for (int category = 0; category < categories; category++)
        for (int lane = 0; lane < count; lane++)
            if (values[lane] >= 0)
                moments_add(&shares[category], &(double){values[lane] == category}, 1);
}

/* Notes the lanes that broke down, and returns how many there are. */
static int find_broken(Output *output, int *broken) {
    const Run *run = output->run;
    Statistics *statistics = &output->statistics;
    int each = run->count / statistics->count, count = 0;
    for (int point = 0; point < statistics->count; point++)
        statistics->fine[point] += each;
    for (int lane = 0; lane < run->count; lane++) {
        Outcome outcome = run_outcome(run, lane);
        if (outcome == OUTCOME_FINE)
            continue;
        int64_t replicate = run->points[lane] / run->study->points;
        double *first = &statistics->first_broken[lane / each];
        *first = fmin(*first, (double)(OUTCOMES * replicate + outcome));
        statistics->fine[lane / each]--;
        broken[count++] = lane;
    }
    return count;
}

static void add_dataset(Output *output, DatasetInfo *info, const int *broken, int broken_count) {
    int points = output->statistics.count, each = output->run->count / points;
    int64_t moments = point_moments(info), count = replicate_values(info);
    for (int64_t i = 0; i < count; i++) {
        double *values = info->buffer + i * info->spacing;
        for (int k = 0; k < broken_count; k++)
            values[broken[k]] = NAN;
        for (int point = 0; point < points; point++, values += each)
            if (info->categories)
                add_shares(info->moments + point * moments + i * info->categories, info->categories,
                           values, each);
            else
                moments_add(info->moments + point * moments + i, values, each);
    }
}

/* Most warnings mark nothing, and zeros cannot change the sign of a mean. */
static bool has_news(const DatasetInfo *info, int lanes) {
    for (int lane = 0; info->warning && lane < lanes; lane++)
        if (info->buffer[lane] != 0)
            return true;
    return !info->warning;
}

void statistics_add(Output *output) {
    int *broken = NEW(int, output->run->count), broken_count = find_broken(output, broken);
    for (int i = 0; i < output->dataset_count; i++)
        if (has_news(&output->datasets[i], output->run->count))
            add_dataset(output, &output->datasets[i], broken, broken_count);
    free(broken);
}

static void gather_counts(MPI_Comm comm, double *counts, int count, MPI_Op op, double none) {
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    CHECK_MPI(MPI_Reduce(rank ? counts : MPI_IN_PLACE, rank ? NULL : counts, count, MPI_DOUBLE, op,
                         0, comm));
    for (int i = 0; rank && i < count; i++)
        counts[i] = none;
}

void statistics_gather(Output *output, MPI_Comm comm) {
    Statistics *statistics = &output->statistics;
    gather_counts(comm, statistics->fine, statistics->count, MPI_SUM, 0);
    gather_counts(comm, statistics->first_broken, statistics->count, MPI_MIN, INFINITY);
    for (int i = 0; i < output->dataset_count; i++)
        moments_gather(comm, output->datasets[i].moments,
                       point_moments(&output->datasets[i]) * statistics->count);
}

/* All the values of each point in turn. */
static void write_points(Output *output, const DatasetInfo *info, const double *values) {
    if (info->array < 0) /* an earlier release began the result */
        return;
    const Statistics *statistics = &output->statistics;
    StoreShape shape = output_shape(output, info);
    for (int point = 0; output->leads && point < statistics->count;) {
        Region region = {.span =
                             output_span(statistics->points + point, statistics->count - point)};
        for (int axis = shape.rank - info->rank; axis < shape.rank; axis++)
            store_add_axis(&region, 0, shape.size[axis]);
        store_write(output->store, info->array, &region, values);
        values += region.span.count * (store_shape_size(&shape) / output->run->study->points);
        point += (int)region.span.count;
    }
}

/* The rank's own cells of each field in turn. `scratch` is an array in the partition's layout. */
static void write_fields(Output *output, const DatasetInfo *info, const double *values,
                         double *scratch) {
    const Partition *partition = output->run->partition;
    StoreShape shape = output_shape(output, info);
    int64_t count = field_count(output, info);
    for (int64_t field = 0; info->array >= 0 && field < count; field++) {
        StoredField stored = {output->store, info->array,
                              store_range(output->statistics.points[0], 1), output->writers};
        int64_t stride = count;
        for (int axis = shape.rank - info->rank; axis < shape.rank - partition->space->dimensions;
             axis++) {
            stride /= shape.size[axis];
            store_add_axis(&stored.where, field / stride % shape.size[axis], 1);
        }
        partition_unpack(partition, &partition->own, values + field * own_cells(output), scratch);
        cells_write(&stored, partition, scratch);
    }
}

/* The run is over, so its buffer has room for one number from each of the moments. */
static void write_statistic(Output *output, const DatasetInfo *from, const DatasetInfo *to,
                            double (*statistic)(const Moments *), double *scratch) {
    int64_t count = point_moments(from) * output->statistics.count;
    for (int64_t i = 0; i < count; i++)
        from->buffer[i] = statistic(&from->moments[i]);
    if (from->field)
        write_fields(output, to, from->buffer, scratch);
    else
        write_points(output, to, from->buffer);
}

static void write_marks(Output *output, int dataset) {
    const Statistics *statistics = &output->statistics;
    DatasetInfo *info = &output->datasets[dataset];
    int marked = 0;
    for (int point = 0; point < statistics->count; point++) {
        bool mark = dataset == statistics->warning ? isfinite(statistics->first_broken[point])
                                                   : moments_mean(&info->moments[point]) > 0;
        info->buffer[point] = mark;
        marked += mark;
    }
    info->marked += output->leads ? marked : 0;
    if (marked)
        write_points(output, info, info->buffer);
}

static void write_counts(Output *output, Outcome *outcomes) {
    const Statistics *statistics = &output->statistics;
    double *diverged = NEW(double, statistics->count), *first = NEW(double, statistics->count);
    for (int point = 0; point < statistics->count; point++) {
        double broken = statistics->first_broken[point];
        diverged[point] = (double)output->run->study->replicates - statistics->fine[point];
        first[point] = isfinite(broken) ? floor(broken / OUTCOMES) : NAN;
        outcomes[point] =
            statistics->fine[point] > 0 ? OUTCOME_FINE : (Outcome)fmod(broken, OUTCOMES);
    }
    write_points(output, &output->datasets[statistics->done], statistics->fine);
    write_points(output, &output->datasets[statistics->diverged], diverged);
    write_points(output, &output->datasets[statistics->first_diverged], first);
    free(diverged);
    free(first);
}

bool statistics_write(Output *output, Outcome *outcomes, Error *error) {
    const Partition *partition = output->run->partition;
    double *scratch = partition ? partition_array(partition, error) : NULL;
    (void)output_begin(output, error);
    bool ready = error_agree(output->run->team, error);
    for (int i = 0; ready && i < output->dataset_count; i++) {
        const DatasetInfo *info = &output->datasets[i];
        if (info->warning)
            write_marks(output, i);
        else if (!info->flag && !info->statistic)
            write_statistic(output, info, info, moments_mean, scratch);
        if (info->sd)
            write_statistic(output, info, &output->datasets[info->sd], moments_sd, scratch);
    }
    if (ready)
        write_counts(output, outcomes);
    if (scratch)
        partition_free_array(partition, scratch);
    return ready;
}

static void list_dataset(const Output *output, const DatasetInfo *info, KeptArray array,
                         Arena *arena, KeptArrays *arrays) {
    array.name = info->path;
    array.optional = info->dataset.optional;
    array.fields = info->field ? field_count(output, info) : 0;
    if (!info->flag && !info->statistic)
        *ARENA_PUSH(arena, arrays->items, arrays->count) = array;
}

void statistics_list_held(const Output *output, Arena *arena, KeptArrays *arrays) {
    for (const DatasetInfo *info = output->datasets;
         info < output->datasets + output->dataset_count; info++) {
        KeptArray array = {
            .values = info->buffer, .count = replicate_values(info) * info->spacing, .width = 1};
        list_dataset(output, info, array, arena, arrays);
    }
}

/* A checkpoint keeps every bit of a double, so the moments can pass for some. */
void statistics_list_sums(const Output *output, Arena *arena, KeptArrays *arrays) {
    enum { WIDTH = sizeof(Moments) / sizeof(double) };
    const Statistics *statistics = &output->statistics;
    *ARENA_PUSH(arena, arrays->items, arrays->count) =
        (KeptArray){.name = "fine", .values = statistics->fine, .count = statistics->count};
    *ARENA_PUSH(arena, arrays->items, arrays->count) = (KeptArray){
        .name = "first-broken", .values = statistics->first_broken, .count = statistics->count};
    for (const DatasetInfo *info = output->datasets;
         info < output->datasets + output->dataset_count; info++) {
        KeptArray array = {.values = (double *)info->moments,
                           .count = WIDTH * point_moments(info) * statistics->count,
                           .width = WIDTH};
        list_dataset(output, info, array, arena, arrays);
    }
}
