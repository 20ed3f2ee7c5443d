#include "job/checkpoint/checkpoint_format.h"
#include "output/cells.h"
#include "output/statistics.h"
#include "store/writers.h"

#include <stdlib.h>

/* Every rank of the team has the contents and the values, but only the writers open the file. */
typedef struct {
    Arena *arena;
    const char *path, *contents;
    double *values;
    int64_t value_count;
    bool has_fields;
    StoredField fields;
} Reader;

/* Where a line "FIRST COUNT KIND NAME" of the contents puts an entry. No values if it has none. */
static Region find_entry(const Reader *reader, const char *kind, const char *name) {
    const char *line =
        strstr(reader->contents, arena_format(reader->arena, " %s %s\n", kind, name));
    if (!line)
        return store_range(0, 0);
    while (line > reader->contents && line[-1] != '\n')
        line--;
    char *rest = NULL;
    int64_t first = strtoll(line, &rest, 10);
    return store_range(first, strtoll(rest, NULL, 10));
}

static bool read_values(const Reader *reader, const char *kind, const char *name, double *values,
                        int64_t count) {
    Region region = find_entry(reader, kind, name);
    int64_t first = region.span.first;
    if (region.span.count != count || first < 0 || first > reader->value_count - count)
        return false;
    if (count && reader->values)
        memcpy(values, reader->values + first, (size_t)count * sizeof *values);
    return true;
}

/* Another version may divide a sweep differently. Its tasks then just start again. */
static bool has_points(const Reader *reader, const Run *run) {
    double *points = ARENA_NEW(reader->arena, double, run->count);
    bool same = read_values(reader, "run", "points", points, run->count);
    for (int lane = 0; same && lane < run->count; lane++)
        same = points[lane] == (double)run->points[lane];
    return same;
}

/* One entry, for `count` elements from `first` on. */
static bool read_elements(const Reader *reader, Run *run, const char *whose, const char *name,
                          int slot, int64_t first, int64_t count) {
    if (!checkpoint_is_field(run, slot)) {
        int64_t each = run_value_count(run, slot);
        double *values = NEW(double, count *each);
        bool found = read_values(reader, arena_format(reader->arena, "%sslot", whose), name, values,
                                 count * each);
        for (int64_t k = 0; found && k < count; k++)
            run_unpack(run, slot, first + k, values + k * each);
        free(values);
        return found;
    }
    StoredField stored = reader->fields;
    Span span = find_entry(reader, arena_format(reader->arena, "%sfield", whose), name).span;
    if (span.count != count || !reader->has_fields)
        return false;
    for (int64_t k = 0; k < count; k++) {
        stored.where = store_range(span.first + k, 1);
        cells_read(&stored, run->partition, run_element(run, slot, first + k));
    }
    return true;
}

static bool read_slot(const Reader *reader, Run *run, const char *whose, int slot) {
    const Slot *kept = &run->program->slots[slot];
    int64_t size = program_slot_size(run->program, slot);
    if (!kept->element_names)
        return read_elements(reader, run, whose, kept->name, slot, 0, size);
    bool found = true;
    for (int64_t k = 0; found && k < size; k++)
        found = read_elements(reader, run, whose, kept->element_names[k], slot, k, 1);
    return found;
}

static bool refuse_lacking(const Reader *reader, const char *name, Error *error) {
    return checkpoint_refuse(reader->path, arena_format(reader->arena, "lacks '%s'", name), error);
}

static bool read_run(const Reader *reader, Run *run, const char *whose, Error *error) {
    double tick = 0;
    if (!read_values(reader, arena_format(reader->arena, "%srun", whose), "tick", &tick, 1))
        return refuse_lacking(reader, "tick", error);
    run->tick = (int64_t)tick;
    for (int slot = 0; slot < run->program->slot_count; slot++) {
        const char *name = run->program->slots[slot].name;
        if (name && !read_slot(reader, run, whose, slot) && !run->program->slots[slot].optional)
            return refuse_lacking(reader, name, error);
    }
    return true;
}

static bool read_dataset(const Reader *reader, Output *output, int number, Error *error) {
    double progress = 0;
    if (!read_values(reader, "progress", output_progress(output, number).path, &progress, 1))
        return true;
    if (!output_restore_progress(output, number, (int64_t)progress))
        return checkpoint_refuse(reader->path, "is newer than the result beside it", error);
    OutputProgress dataset = output_progress(output, number);
    return read_values(reader, "waiting", dataset.path, dataset.values, dataset.count) ||
           refuse_lacking(reader, dataset.path, error);
}

static bool read_fields(const Reader *reader, const Run *run, const KeptArray *array,
                        Error *error) {
    Span span = find_entry(reader, "fields", array->name).span;
    if (span.count != array->fields * array->width || !reader->has_fields)
        return refuse_lacking(reader, array->name, error);
    double *scratch = partition_array(run->partition, error);
    bool ready = error_agree(run->team, error);
    StoredField stored = reader->fields;
    for (int64_t i = 0; ready && i < span.count; i++) {
        stored.where = store_range(span.first + i, 1);
        cells_read(&stored, run->partition, scratch);
        checkpoint_copy_field(array, i, run->partition, scratch, false);
    }
    if (scratch)
        partition_free_array(run->partition, scratch);
    return ready;
}

static bool read_array(const Reader *reader, const Run *run, KeptArray *array, Error *error) {
    if (array->optional &&
        !find_entry(reader, array->fields ? "fields" : "array", array->name).span.count)
        return true;
    if (array->fields)
        return read_fields(reader, run, array, error);
    if (!array->values) {
        int64_t count = find_entry(reader, "array", array->name).span.count;
        array->count = MIN(MAX(count, 0), reader->value_count);
        array->values = NEW(double, array->count);
    }
    return read_values(reader, "array", array->name, array->values, array->count) ||
           refuse_lacking(reader, array->name, error);
}

static bool read_arrays(const Reader *reader, const Run *run, const KeptArrays *arrays,
                        Error *error) {
    bool ok = true;
    for (int i = 0; ok && i < arrays->count; i++)
        ok = read_array(reader, run, &arrays->items[i], error);
    return ok;
}

/* On the writers. Only the first goes on to read the values. */
static void open_arrays(Reader *reader, const Checkpoints *checkpoints, bool leads, Error *error) {
    Store *store = reader->fields.store;
    const char *identifier = store_text(store, "/", "identifier");
    int values = store_find_array(store, "/values");
    reader->contents = store_text(store, "/", "contents");
    reader->fields.array = store_find_array(store, "/fields");
    if (!identifier || !reader->contents || values < 0) {
        checkpoint_refuse(reader->path, "is damaged", error);
    } else if (strcmp(identifier, checkpoints->identifier) != 0) {
        checkpoint_refuse(reader->path, "belongs to another result", error);
    } else if (leads) {
        Region all = store_range(0, store_shape_size(store_shape(store, values)));
        reader->value_count = all.span.count;
        reader->values = ARENA_NEW(reader->arena, double, all.span.count);
        store_read(store, values, &all, reader->values);
        store_check(store, error);
    }
}

static void share_values(Reader *reader, MPI_Comm team, bool leads) {
    char *contents = arena_format(reader->arena, "%s", reader->contents ? reader->contents : "");
    int64_t sizes[] = {(int64_t)strlen(contents) + 1, reader->value_count,
                       reader->fields.array >= 0};
    CHECK_MPI(MPI_Bcast(sizes, COUNT_OF(sizes), MPI_INT64_T, 0, team));
    if (!leads) {
        contents = ARENA_NEW(reader->arena, char, sizes[0]);
        reader->values = ARENA_NEW(reader->arena, double, sizes[1]);
    }
    CHECK_MPI(MPI_Bcast(contents, (int)sizes[0], MPI_CHAR, 0, team));
    CHECK_MPI(MPI_Bcast(reader->values, (int)sizes[1], MPI_DOUBLE, 0, team));
    reader->contents = contents;
    reader->value_count = sizes[1];
    reader->has_fields = sizes[2];
}

/* False if there is nothing here for this run. */
static bool read_all(const Reader *reader, Run *run, Output *output, Error *error) {
    bool ok = has_points(reader, run) && read_run(reader, run, "", error);
    if (ok && run->companion && find_entry(reader, COMPANION "run", "tick").span.count)
        ok = read_run(reader, run->companion, COMPANION, error);
    if (ok && run->study->replicates) {
        KeptArrays held = {0};
        statistics_list_held(output, reader->arena, &held);
        return read_arrays(reader, run, &held, error);
    }
    for (int i = 0; ok && i < output_dataset_count(output); i++)
        ok = read_dataset(reader, output, i, error);
    return ok;
}

static bool was_scanned(const Checkpoints *checkpoints, int64_t task) {
    for (int i = 0; i < checkpoints->task_count; i++)
        if (checkpoints->tasks[i] == task)
            return true;
    return false;
}

/* A run with its output, or else only some arrays. */
static bool restore(const Checkpoints *checkpoints, Run *run, int64_t task, Output *output,
                    const KeptArrays *arrays, bool *restored, Error *error) {
    *restored = false;
    if (!was_scanned(checkpoints, task))
        return true;
    int rank = 0, ranks = 0;
    CHECK_MPI(MPI_Comm_rank(run->team, &rank));
    CHECK_MPI(MPI_Comm_size(run->team, &ranks));
    Reader reader = {.arena = arena_create(), .fields.writers = MIN(checkpoints->writers, ranks)};
    reader.path = checkpoint_path(reader.arena, checkpoints, task);
    MPI_Comm writers = writers_split(run->team, checkpoints->writers);
    if (writers != MPI_COMM_NULL)
        reader.fields.store = store_open_all_to_read(writers, reader.path, error);
    if (reader.fields.store)
        open_arrays(&reader, checkpoints, rank == 0, error);
    if (error_agree(run->team, error)) {
        share_values(&reader, run->team, rank == 0);
        *restored = !arrays ? read_all(&reader, run, output, error)
                            : read_arrays(&reader, run, arrays, error);
    }
    store_close(reader.fields.store, error);
    if (writers != MPI_COMM_NULL)
        CHECK_MPI(MPI_Comm_free(&writers));
    arena_destroy(reader.arena);
    return error_agree(run->team, error);
}

bool checkpoint_restore(const Checkpoints *checkpoints, Run *run, Output *output, bool *restored,
                        Error *error) {
    return restore(checkpoints, run, run->points[0], output, NULL, restored, error);
}

bool checkpoint_restore_statistics(const Checkpoints *checkpoints, Run *run, int64_t task,
                                   const KeptArrays *arrays, bool *restored, Error *error) {
    return restore(checkpoints, run, task, NULL, arrays, restored, error);
}
