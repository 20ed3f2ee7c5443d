#include "job/checkpoint/checkpoint_format.h"
#include "output/cells.h"

#include <stdlib.h>

typedef struct {
    Arena *arena;
    const char *path, *contents;
    Store *store;
    int values, fields; /* arrays */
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
    if (region.span.count != count)
        return false;
    store_read(reader->store, reader->values, &region, values);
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

static bool read_slot(const Reader *reader, Run *run, const char *whose, int slot) {
    const char *name = run->program->slots[slot].name;
    if (!checkpoint_is_field(run, slot))
        return read_values(reader, arena_format(reader->arena, "%sslot", whose), name,
                           run_slot(run, slot), run->count);
    Region where = find_entry(reader, arena_format(reader->arena, "%sfield", whose), name);
    if (where.span.count != 1 || reader->fields < 0)
        return false;
    cells_read(reader->store, reader->fields, &where, run->partition, run_slot(run, slot));
    return true;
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

/* False if there is nothing here for this run. */
static bool read_all(Reader *reader, Run *run, Output *output, Error *error) {
    reader->contents = store_text(reader->store, "/", "contents");
    reader->values = store_find_array(reader->store, "/values");
    reader->fields = store_find_array(reader->store, "/fields");
    if (!reader->contents || reader->values < 0)
        return checkpoint_refuse(reader->path, "is damaged", error);
    bool ok = has_points(reader, run) && read_run(reader, run, "", error);
    if (ok && run->companion && find_entry(reader, COMPANION "run", "tick").span.count)
        ok = read_run(reader, run->companion, COMPANION, error);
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

bool checkpoint_restore(const Checkpoints *checkpoints, Run *run, Output *output, bool *restored,
                        Error *error) {
    *restored = false;
    if (!was_scanned(checkpoints, run->points[0]))
        return true;
    Reader reader = {.arena = arena_create()};
    reader.path = checkpoint_path(reader.arena, checkpoints, run->points[0]);
    reader.store = store_open_to_read(reader.path, error);
    *restored = reader.store && read_all(&reader, run, output, error);
    store_close(reader.store, error);
    arena_destroy(reader.arena);
    return error_agree(run->team, error);
}
