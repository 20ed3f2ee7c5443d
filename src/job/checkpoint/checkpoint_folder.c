/* Finding, verifying and removing checkpoints, whatever they hold. */
#include "job/checkpoint/checkpoint_format.h"
#include "store/disk.h"
#include "store/result.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

enum { VALUES_AT_ONCE = 1 << 16 };

Checkpoints checkpoint_folder(Arena *arena, const char *result, const char *identifier) {
    return (Checkpoints){.arena = arena,
                         .folder = arena_format(arena, "%s.checkpoints", result),
                         .identifier = arena_format(arena, "%s", identifier)};
}

const char *checkpoint_path(Arena *arena, const Checkpoints *checkpoints, int64_t task) {
    return arena_format(arena, "%s/%" PRId64 CHECKPOINT_ENDING, checkpoints->folder, task);
}

bool checkpoint_refuse(const char *path, const char *cause, Error *error) {
    return fail(error, STATUS_BAD_INPUT,
                "the checkpoint %s %s; delete it, and --resume will compute its part again", path,
                cause);
}

/* The task that a file belongs to, or -1 if its name is not one of ours. */
static int64_t task_of(const char *path) {
    const char *name = strrchr(path, '/') + 1;
    size_t digits = strspn(name, "0123456789");
    bool ours = digits > 0 && strncmp(name + digits, CHECKPOINT_ENDING, 3) == 0;
    return ours ? strtoll(name, NULL, 10) : -1;
}

static void list_tasks(Checkpoints *checkpoints) {
    int count = 0;
    const char *const *paths =
        disk_list(checkpoints->arena, checkpoints->folder, CHECKPOINT_ENDING, &count);
    checkpoints->tasks = ARENA_NEW(checkpoints->arena, int64_t, count);
    for (int i = 0; i < count; i++)
        if (task_of(paths[i]) >= 0)
            checkpoints->tasks[checkpoints->task_count++] = task_of(paths[i]);
}

/* Leaves other files alone. One that cannot be removed does no harm: it is checked before use. */
static void remove_files(const Checkpoints *checkpoints, const char *ending) {
    int count = 0;
    const char *const *paths = disk_list(checkpoints->arena, checkpoints->folder, ending, &count);
    for (int i = 0; i < count; i++)
        if (task_of(paths[i]) >= 0)
            (void)unlink(paths[i]);
}

void checkpoint_remove_all(const Checkpoints *checkpoints) {
    remove_files(checkpoints, "");
    (void)rmdir(checkpoints->folder);
}

void checkpoint_remove(const Checkpoints *checkpoints, int64_t task) {
    Arena *arena = arena_create();
    (void)unlink(checkpoint_path(arena, checkpoints, task));
    arena_destroy(arena);
}

bool checkpoint_folder_exists(const Checkpoints *checkpoints) {
    return access(checkpoints->folder, F_OK) == 0;
}

/* One of the `parts` ranks that read a file between them. */
typedef struct {
    int part, parts;
    int64_t position;
    uint64_t sum;
} Share;

static bool sum_array(Store *store, const char *path, Share *share) {
    int array = store_find_array(store, path);
    if (array < 0)
        return false;
    int64_t size = store_shape_size(store_shape(store, array));
    double *values = NEW(double, VALUES_AT_ONCE);
    for (int64_t first = (int64_t)share->part * VALUES_AT_ONCE; first < size;
         first += (int64_t)share->parts * VALUES_AT_ONCE) {
        Region region = store_range(first, MIN(size - first, VALUES_AT_ONCE));
        store_read(store, array, &region, values);
        share->sum += checkpoint_sum(values, region.span.count, share->position + first);
    }
    free(values);
    share->position += size;
    return true;
}

/* Returns what is wrong, or NULL. The shares' sums add up to 0 if the values are intact. */
static const char *inspect(Store *store, const Checkpoints *checkpoints, Share *share) {
    const char *identifier = store_text(store, "/", "identifier");
    const char *contents = store_text(store, "/", "contents");
    const char *checksum = store_text(store, "/", "checksum");
    if (store_number(store, "/", "format_version") > FORMAT_VERSION)
        return "was written by a later popdyn";
    if (!identifier || !contents || !checksum)
        return "is damaged";
    if (strcmp(identifier, checkpoints->identifier) != 0)
        return "belongs to another result";
    if (share->part == 0)
        share->sum = text_hash(contents) - strtoull(checksum, NULL, 16);
    if (!sum_array(store, "/values", share))
        return "is damaged";
    sum_array(store, "/fields", share); /* absent in lanes */
    return NULL;
}

static uint64_t verify(const Checkpoints *checkpoints, int number, Share share, Error *error) {
    const char *path = checkpoint_path(checkpoints->arena, checkpoints, checkpoints->tasks[number]);
    Error reading = {0};
    Store *store = store_open_to_read(path, &reading);
    const char *fault = store ? inspect(store, checkpoints, &share) : NULL;
    store_close(store, &reading);
    if (fault || reading.status != STATUS_OK)
        checkpoint_refuse(path, fault ? fault : "is damaged", error);
    return share.sum;
}

/* The ranks take files in turn, or share each file if there are more ranks than files. */
static void verify_all(const Checkpoints *checkpoints, MPI_Comm world, Error *error) {
    int rank = 0, ranks = 0, count = checkpoints->task_count;
    CHECK_MPI(MPI_Comm_rank(world, &rank));
    CHECK_MPI(MPI_Comm_size(world, &ranks));
    int parts = MAX(ranks / count, 1);
    uint64_t *sums = ARENA_NEW(checkpoints->arena, uint64_t, count);
    for (int i = rank / parts; i < count; i += ranks)
        sums[i] = verify(checkpoints, i, (Share){.part = rank % parts, .parts = parts}, error);
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, sums, count, MPI_UINT64_T, MPI_SUM, world));
    if (!error_agree(world, error))
        return;
    for (int i = 0; i < count; i++)
        if (sums[i] != 0)
            checkpoint_refuse(
                checkpoint_path(checkpoints->arena, checkpoints, checkpoints->tasks[i]),
                "is damaged (its checksum is wrong)", error);
}

bool checkpoint_list(Checkpoints *checkpoints, MPI_Comm world, Error *error) {
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(world, &rank));
    if (rank == 0) {
        remove_files(checkpoints, DRAFT_ENDING);
        list_tasks(checkpoints);
    }
    CHECK_MPI(MPI_Bcast(&checkpoints->task_count, 1, MPI_INT, 0, world));
    if (checkpoints->task_count == 0)
        return true;
    if (rank != 0)
        checkpoints->tasks = ARENA_NEW(checkpoints->arena, int64_t, checkpoints->task_count);
    CHECK_MPI(MPI_Bcast(checkpoints->tasks, checkpoints->task_count, MPI_INT64_T, 0, world));
    verify_all(checkpoints, world, error);
    return error->status == STATUS_OK;
}

/* NaN if it cannot be read: a running job may have just removed it. */
static double time_reached(const Checkpoints *checkpoints, int64_t task, double *end) {
    Error ignored = {0};
    Store *store =
        store_open_to_read(checkpoint_path(checkpoints->arena, checkpoints, task), &ignored);
    if (!store)
        return NAN;
    double time = store_number(store, "/", "time");
    *end = store_number(store, "/", "end");
    store_close(store, &ignored);
    return time;
}

void checkpoint_describe(const Checkpoints *checkpoints, Text *text) {
    Checkpoints found = *checkpoints;
    list_tasks(&found);
    double least = NAN, most = NAN, end = NAN;
    for (int i = 0; i < found.task_count; i++) {
        double time = time_reached(&found, found.tasks[i], &end);
        least = fmin(least, time);
        most = fmax(most, time);
    }
    if (isnan(least))
        return;
    text_add(text, "checkpoints: %d, at t = %.10g", found.task_count, least);
    if (most > least)
        text_add(text, " to %.10g", most);
    text_add(text, " of %.10g\n", end);
}
