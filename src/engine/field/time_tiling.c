#include "engine/field/time_tiling.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    CACHED_CELLS = 16384,     /* a field this small stays in the cache unaided */
    USUAL_CACHE = 512 * 1024, /* bytes at the second level, where the system does not say */
    LARGEST_CACHE = 4 * USUAL_CACHE,
    LINE_TILE = 1024,     /* cells, in one dimension */
    NARROWEST_TILE = 128, /* cells along x, in two: shorter rows are mostly margin */
    PLANE_WIDTH = 512,    /* most cells along x, in three */
    MOST_OFFERED = 256,   /* values that are considered for prefetching */
    POLL_ROWS = 128       /* between calls that keep a halo's messages moving */
};

bool time_tiling_is_needed(const Space *space, int ranks) {
    return ranks > 1 || space->sites > CACHED_CELLS;
}

bool time_tiling_part_is_small(const Partition *partition) {
    return box_cells(&partition->own) <= CACHED_CELLS;
}

int time_tiling_depth(const Space *space, int ranks) {
    if (space->kind != SPACE_GRID)
        return 0;
    Partition partition = partition_make(space, MPI_COMM_NULL, 0, ranks, 1);
    if (!time_tiling_is_needed(space, ranks))
        return 1;
    /* Margins are computed twice and stored once more, so they must stay a small share. */
    enum { DEEPEST = 8, WIDTH_PER_MARGIN = 8 };
    int depth = space->dimensions < 3 ? DEEPEST : DEEPEST / 2;
    for (int axis = 0; axis < space->dimensions; axis++)
        while (depth > 1 && partition_has_halo(&partition, axis) &&
               box_width(&partition.own, axis) <
                   (int64_t)WIDTH_PER_MARGIN * depth * space->dimensions)
            depth /= 2;
    return depth;
}

/* In one dimension this is y, where there is nothing to move along. */
static int front_axis(const TimeTiling *tiling) {
    return MAX(tiling->partition->space->dimensions - 1, 1);
}

/* The rows or planes by which the front advances. Short rows go several at a time, or calling the
 * passes would take a good part of the time. */
static long front_step(const TimeTiling *tiling) {
    enum { SHORT_ROW = 256, USUAL_STEP = 2, SHORT_ROWS_STEP = 6 };
    const Partition *partition = tiling->partition;
    bool short_rows =
        partition->space->dimensions == 2 && box_width(&partition->own, 0) <= SHORT_ROW;
    return short_rows ? SHORT_ROWS_STEP : USUAL_STEP;
}

static long ring_length(const TimeTiling *tiling, const TilingValue *value) {
    long length = 1;
    while (tiling->partition->space->dimensions > 1 && length < front_step(tiling) + value->lag)
        length *= 2;
    return length;
}

static int64_t even_share(int64_t width, int64_t most) {
    int64_t pieces = MAX((width + most - 1) / most, 1);
    return MAX((width + pieces - 1) / pieces, 1);
}

/* All rings together. The rest of the cache is for the rows that stream in and out. In two
 * dimensions, long rows from the third level are quicker than short ones from a small second. */
static int64_t ring_bytes(int dimensions) {
    static long cache;
#ifdef _SC_LEVEL2_CACHE_SIZE
    cache = cache ? cache : sysconf(_SC_LEVEL2_CACHE_SIZE);
#endif
    long usable = cache > 0 ? MIN(cache, LARGEST_CACHE) : USUAL_CACHE;
    return (dimensions == 2 ? LARGEST_CACHE : usable) * 9 / 16;
}

static void choose_tile(TimeTiling *tiling, long layers) {
    const Box *own = &tiling->partition->own;
    int dimensions = tiling->partition->space->dimensions, margin = tiling->links[0].margin;
    for (int axis = 0; axis < AXES; axis++)
        tiling->tile[axis] = ROUND_UP(MAX(box_width(own, axis), 1), ROW_ALIGNMENT);
    if (!layers)
        return;
    int64_t cells = ring_bytes(dimensions) / (int64_t)sizeof(double) / layers;
    int64_t width = dimensions == 1   ? LINE_TILE
                    : dimensions == 2 ? MAX(cells, NARROWEST_TILE)
                                      : PLANE_WIDTH;
    tiling->tile[0] = ROUND_UP(even_share(box_width(own, 0), width), ROW_ALIGNMENT);
    if (dimensions == 3)
        tiling->tile[1] = even_share(
            box_width(own, 1), MAX(cells / tiling->tile[0] - (int64_t)2 * margin, 4 + 4 * margin));
}

/* Cells before a tile's first in a ring's row, with room to read one beyond the margin. */
static long ring_lead(const TimeTiling *tiling) {
    return ROUND_UP(tiling->links[0].margin + 1, ROW_ALIGNMENT);
}

static size_t shape_ring(const TimeTiling *tiling, TilingValue *value) {
    long length = ring_length(tiling, value),
         row = partition_pad(tiling->tile[0] + 2 * ring_lead(tiling));
    if (front_axis(tiling) == 1) {
        value->view = (View){NULL, row, 0, length - 1, 0};
        return (size_t)partition_pad(row * length);
    }
    long plane = partition_pad(row * (tiling->tile[1] + 2L * (tiling->links[0].margin + 1)));
    value->view = (View){NULL, row, plane, -1, length - 1};
    return (size_t)partition_pad(plane * length);
}

static void reserve(TimeTiling *tiling, size_t ring_doubles, size_t views) {
    if (ring_doubles > tiling->ring_capacity) {
        Error error = {0};
        free(tiling->rings);
        tiling->rings = memory_doubles(ring_doubles, &error);
        tiling->ring_capacity = ring_doubles;
        if (!tiling->rings)
            error_abort("%s", error.message);
    }
    if (views > tiling->view_capacity) {
        tiling->views = memory_resize(tiling->views, views, sizeof(View));
        tiling->view_capacity = views;
    }
}

View time_tiling_whole_view(const Partition *partition, double *array) {
    return (View){array, partition->stride[1], partition->stride[2], -1, -1};
}

/* Kernels count cells from the rank's first. */
PassJob time_tiling_whole_job(const Partition *partition) {
    const Space *space = partition->space;
    PassJob job = {.valid = {0, box_width(&partition->own, 0)},
                   .row = partition->stride[1],
                   .plane = partition->stride[2]};
    for (int axis = 0, side = 0; axis < AXES; axis++, side += 2) {
        bool walled = axis < space->dimensions && !space->periodic[axis];
        int64_t first = partition->own.lo[axis];
        job.hi[axis] = box_width(&partition->own, axis);
        job.wall[side] = walled ? -first : LONG_MIN / 2;
        job.wall[side + 1] = walled ? space->extent[axis] - 1 - first : LONG_MAX / 2;
    }
    return job;
}

/* The link with the most arithmetic for each array that it would then prefetch. */
static TilingLink *best_prefetcher(TimeTiling *tiling) {
    TilingLink *best = tiling->links;
    for (TilingLink *link = best; link < tiling->links + tiling->link_count; link++)
        if (link->work->pass->cost * (best->job.ahead_count + 1) >
            best->work->pass->cost * (link->job.ahead_count + 1))
            best = link;
    return best;
}

static bool is_first_use(const TimeTiling *tiling, int value) {
    for (int i = 0; i < value; i++)
        if (tiling->values[i].array == tiling->values[value].array)
            return false;
    return tiling->values[value].array;
}

/* The processor's own prefetching only runs while a link streams an array, and that link then waits
 * for memory. So the links that compute most fetch the next slab or tile meanwhile. In three
 * dimensions a slab is so large that it would push the rings out of the cache. */
static void share_prefetching(TimeTiling *tiling) {
    const Partition *partition = tiling->partition;
    for (int i = 0; i < tiling->link_count; i++) {
        tiling->links[i].job.ahead = tiling->links[i].ahead;
        tiling->links[i].job.ahead_count = 0;
    }
    int offered = MIN(tiling->value_count, MOST_OFFERED);
    for (int i = 0; i < offered && partition->space->dimensions < 3; i++) {
        TilingLink *link = best_prefetcher(tiling);
        if (!is_first_use(tiling, i) || link->job.ahead_count == TILING_MOST_AHEAD)
            continue;
        long layers = front_step(tiling) + tiling->values[i].lead - link->margin;
        link->ahead[link->job.ahead_count++] =
            tiling->values[i].array + (partition->space->dimensions == 1
                                           ? tiling->tile[0]
                                           : layers * partition->stride[front_axis(tiling)]);
    }
}

void time_tiling_prepare(TimeTiling *tiling) {
    long layers = 0;
    for (int i = 0; i < tiling->value_count; i++) {
        TilingValue *value = &tiling->values[i];
        /* A margin's last vector is partly garbage, which must not land in another tile's cells. */
        value->in_ring =
            value->writer >= 0 && (!value->array || tiling->links[value->writer].margin);
        value->view = time_tiling_whole_view(tiling->partition, value->array);
        layers += value->in_ring ? ring_length(tiling, value) : 0;
    }
    choose_tile(tiling, layers);
    share_prefetching(tiling);
    size_t ring_doubles = 0, views = 0;
    for (int i = 0; i < tiling->value_count; i++)
        ring_doubles += tiling->values[i].in_ring ? shape_ring(tiling, &tiling->values[i]) : 0;
    for (int i = 0; i < tiling->link_count; i++)
        views += (size_t)work_view_count(tiling->links[i].work);
    reserve(tiling, ring_doubles, views);
}

static void place_views(TimeTiling *tiling, const Box *tile) {
    double *ring = tiling->rings;
    for (int i = 0; i < tiling->value_count; i++) {
        TilingValue *value = &tiling->values[i];
        if (!value->in_ring)
            continue;
        size_t size = shape_ring(tiling, value);
        long rows_before = front_axis(tiling) == 2 ? tiling->links[0].margin + 1 - tile->lo[1] : 0;
        value->view.base = ring + (ring_lead(tiling) - tile->lo[0] + rows_before * value->view.row);
        ring += size;
    }
    View *view = tiling->views;
    for (TilingLink *link = tiling->links; link < tiling->links + tiling->link_count; link++) {
        link->job.views = view;
        link->job.numbers = link->numbers;
        for (int i = 0; i < work_view_count(link->work); i++)
            *view++ = tiling->values[link->values[i]].view;
    }
}

/* A link without outputs only looks, and must see each of the rank's own cells once. */
static void set_range(const TimeTiling *tiling, TilingLink *link, const Box *tile) {
    PassJob *job = &link->job;
    for (int axis = 0, side = 0; axis < AXES; axis++, side += 2) {
        bool wide = axis < tiling->partition->space->dimensions && link->work->pass->output_count;
        int margin = wide ? link->margin : 0;
        job->lo[axis] = MAX(tile->lo[axis] - margin, job->wall[side]);
        job->hi[axis] = MIN(tile->hi[axis] + margin, job->wall[side + 1] + 1);
    }
    job->valid[0] = job->lo[0];
    job->valid[1] = job->hi[0];
    job->lo[0] &= -ROW_ALIGNMENT;
}

/* For a value that is both handed on and a result. */
static void copy_out(const TimeTiling *tiling, const TilingValue *value, const PassJob *job,
                     const Box *tile) {
    View whole = time_tiling_whole_view(tiling->partition, value->array);
    for (long z = MAX(job->lo[2], tile->lo[2]); z < MIN(job->hi[2], tile->hi[2]); z++)
        for (long y = MAX(job->lo[1], tile->lo[1]); y < MIN(job->hi[1], tile->hi[1]); y++)
            memcpy(work_cell(&whole, tile->lo[0], y, z), work_cell(&value->view, tile->lo[0], y, z),
                   (size_t)box_width(tile, 0) * sizeof(double));
}

static void run_link(const TimeTiling *tiling, int index, const Box *tile) {
    const TilingLink *link = &tiling->links[index];
    work_run(link->work, &link->job);
    for (int i = 0; link->margin && i < work_view_count(link->work); i++) {
        const TilingValue *value = &tiling->values[link->values[i]];
        if (value->writer == index && value->array)
            copy_out(tiling, value, &link->job, tile);
    }
}

static void sweep_front(TimeTiling *tiling, const Box *tile, Halo *halo) {
    int axis = front_axis(tiling);
    long ends[TILING_MOST_LINKS];
    for (int i = 0; i < tiling->link_count; i++) {
        PassJob *job = &tiling->links[i].job;
        ends[i] = job->hi[axis];
        job->hi[axis] = job->lo[axis];
    }
    long step = front_step(tiling), start = tile->lo[axis] - 2L * tiling->links[0].margin;
    for (long front = start + step; front < tile->hi[axis] + step; front += step) {
        for (int i = 0; i < tiling->link_count; i++) {
            PassJob *job = &tiling->links[i].job;
            long reached = MIN(front + tiling->links[i].margin, ends[i]);
            if (reached <= job->hi[axis])
                continue;
            job->lo[axis] = job->hi[axis];
            job->hi[axis] = reached;
            run_link(tiling, i, tile);
        }
        if (halo && (front - start - step) % POLL_ROWS < step)
            halo_progress(halo);
    }
}

static void run_tile(TimeTiling *tiling, const Box *tile, Halo *halo) {
    place_views(tiling, tile);
    for (int i = 0; i < tiling->link_count; i++)
        set_range(tiling, &tiling->links[i], tile);
    if (tiling->partition->space->dimensions > 1 && (tiling->link_count > 1 || halo))
        sweep_front(tiling, tile, halo);
    else
        for (int i = 0; i < tiling->link_count; i++)
            run_link(tiling, i, tile);
}

void time_tiling_cover(TimeTiling *tiling, const Box *box, Halo *halo) {
    Box local = *box;
    for (int axis = 0; axis < AXES; axis++) {
        local.lo[axis] -= tiling->partition->own.lo[axis];
        local.hi[axis] -= tiling->partition->own.lo[axis];
    }
    if (!box_cells(&local))
        return;
    for (int64_t y = local.lo[1]; y < local.hi[1]; y += tiling->tile[1])
        for (int64_t x = local.lo[0]; x < local.hi[0]; x += tiling->tile[0]) {
            Box tile = {{x, y, local.lo[2]},
                        {x + tiling->tile[0], y + tiling->tile[1], local.hi[2]}};
            tile = box_overlap(&tile, &local);
            run_tile(tiling, &tile, halo);
        }
}

void time_tiling_free(TimeTiling *tiling) {
    free(tiling->views);
    free(tiling->rings);
}
