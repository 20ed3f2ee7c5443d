#include "evolve/wave.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SLAB = 2,                 /* rows or planes by which the front advances */
    CACHED_CELLS = 16384,     /* a field this small stays in the cache unaided */
    USUAL_CACHE = 512 * 1024, /* bytes at the second level, where the system does not say */
    LINE_TILE = 1024,         /* cells, in one dimension */
    PLANE_WIDTH = 512         /* most cells along x, in three */
};

bool wave_is_needed(const Space *space, int ranks) {
    return ranks > 1 || space->sites > CACHED_CELLS;
}

int wave_depth(const Space *space, int ranks) {
    if (space->kind != SPACE_GRID)
        return 0;
    Partition partition = partition_make(space, MPI_COMM_NULL, 0, ranks, 1);
    if (!wave_is_needed(space, ranks))
        return 1;
    int depth = space->dimensions < 3 ? 8 : 4;
    /* Margins are computed twice and stored once more, so they must stay a small share. */
    for (int axis = 0; axis < space->dimensions; axis++)
        while (depth > 1 && partition_has_halo(&partition, axis) &&
               box_width(&partition.own, axis) < (int64_t)8 * depth * space->dimensions)
            depth /= 2;
    return depth;
}

/* In one dimension this is y, where there is nothing to move along. */
static int front_axis(const Wave *wave) {
    return MAX(wave->partition->space->dimensions - 1, 1);
}

static long ring_length(const Wave *wave, const Value *value) {
    long length = 1;
    while (wave->partition->space->dimensions > 1 && length < SLAB + value->lag)
        length *= 2;
    return length;
}

static int64_t even_share(int64_t width, int64_t most) {
    int64_t pieces = MAX((width + most - 1) / most, 1);
    return MAX((width + pieces - 1) / pieces, 1);
}

/* All rings together. The rest of the cache is for the rows that stream in and out. */
static int64_t ring_bytes(void) {
    static long cache;
#ifdef _SC_LEVEL2_CACHE_SIZE
    if (!cache)
        cache = sysconf(_SC_LEVEL2_CACHE_SIZE);
#endif
    return (cache > 0 ? MIN(cache, 4L * USUAL_CACHE) : USUAL_CACHE) * 9 / 16;
}

static void choose_tile(Wave *wave, long layers) {
    const Box *own = &wave->partition->own;
    int dimensions = wave->partition->space->dimensions, margin = wave->links[0].margin;
    for (int axis = 0; axis < AXES; axis++)
        wave->tile[axis] = ROUND_UP(MAX(box_width(own, axis), 1), ROW_ALIGNMENT);
    if (!layers)
        return;
    int64_t cells = ring_bytes() / (int64_t)sizeof(double) / layers;
    int64_t width = dimensions == 1 ? LINE_TILE : dimensions == 2 ? MAX(cells, 128) : PLANE_WIDTH;
    wave->tile[0] = ROUND_UP(even_share(box_width(own, 0), width), ROW_ALIGNMENT);
    if (dimensions == 3)
        wave->tile[1] = even_share(
            box_width(own, 1), MAX(cells / wave->tile[0] - (int64_t)2 * margin, 4 + 4 * margin));
}

/* Cells before a tile's first in a ring's row, with room to read one beyond the margin. */
static long ring_lead(const Wave *wave) {
    return ROUND_UP(wave->links[0].margin + 1, ROW_ALIGNMENT);
}

static size_t shape_ring(const Wave *wave, Value *value) {
    long length = ring_length(wave, value),
         row = partition_pad(wave->tile[0] + 2 * ring_lead(wave));
    if (front_axis(wave) == 1) {
        value->view = (View){NULL, row, 0, length - 1, 0};
        return (size_t)partition_pad(row * length);
    }
    long plane = partition_pad(row * (wave->tile[1] + 2L * (wave->links[0].margin + 1)));
    value->view = (View){NULL, row, plane, -1, length - 1};
    return (size_t)partition_pad(plane * length);
}

static void reserve(Wave *wave, size_t ring_doubles, size_t views) {
    if (ring_doubles > wave->ring_capacity) {
        Error error = {0};
        free(wave->rings);
        wave->rings = memory_doubles(ring_doubles, &error);
        wave->ring_capacity = ring_doubles;
        if (!wave->rings)
            error_abort("%s", error.message);
    }
    if (views > wave->view_capacity) {
        wave->views = memory_resize(wave->views, views, sizeof(View));
        wave->view_capacity = views;
    }
}

View wave_whole_view(const Partition *partition, double *array) {
    return (View){array, partition->stride[1], partition->stride[2], -1, -1};
}

/* Kernels count cells from the rank's first. */
PassJob wave_whole_job(const Partition *partition) {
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
static Link *least_burdened(Wave *wave) {
    Link *best = wave->links;
    for (Link *link = best; link < wave->links + wave->link_count; link++)
        if (link->work->pass->cost * (best->job.ahead_count + 1) >
            best->work->pass->cost * (link->job.ahead_count + 1))
            best = link;
    return best;
}

static bool is_first_use(const Wave *wave, int value) {
    for (int i = 0; i < value; i++)
        if (wave->values[i].array == wave->values[value].array)
            return false;
    return wave->values[value].array;
}

/* The processor's own prefetching only runs while a link streams an array, and that link then waits
 * for memory. So the links that compute most fetch the next slab or tile meanwhile. In three
 * dimensions a slab is so large that it would push the rings out of the cache. */
static void share_prefetching(Wave *wave) {
    const Partition *partition = wave->partition;
    for (int i = 0; i < wave->link_count; i++) {
        wave->links[i].job.ahead = wave->links[i].ahead;
        wave->links[i].job.ahead_count = 0;
    }
    for (int i = 0; i < wave->value_count && partition->space->dimensions < 3; i++) {
        Link *link = least_burdened(wave);
        if (!is_first_use(wave, i) || link->job.ahead_count == WAVE_MOST_AHEAD)
            continue;
        long layers = SLAB + wave->values[i].lead - link->margin;
        link->ahead[link->job.ahead_count++] =
            wave->values[i].array + (partition->space->dimensions == 1
                                         ? wave->tile[0]
                                         : layers * partition->stride[front_axis(wave)]);
    }
}

void wave_prepare(Wave *wave) {
    long layers = 0;
    for (int i = 0; i < wave->value_count; i++) {
        Value *value = &wave->values[i];
        /* A margin's last vector is partly garbage, which must not land in another tile's cells. */
        value->in_ring = value->writer >= 0 && (!value->array || wave->links[value->writer].margin);
        value->view = wave_whole_view(wave->partition, value->array);
        layers += value->in_ring ? ring_length(wave, value) : 0;
    }
    choose_tile(wave, layers);
    share_prefetching(wave);
    size_t ring_doubles = 0, views = 0;
    for (int i = 0; i < wave->value_count; i++)
        ring_doubles += wave->values[i].in_ring ? shape_ring(wave, &wave->values[i]) : 0;
    for (int i = 0; i < wave->link_count; i++)
        views += (size_t)work_view_count(wave->links[i].work);
    reserve(wave, ring_doubles, views);
}

static void place_views(Wave *wave, const Box *tile) {
    double *ring = wave->rings;
    for (int i = 0; i < wave->value_count; i++) {
        Value *value = &wave->values[i];
        if (!value->in_ring)
            continue;
        size_t size = shape_ring(wave, value);
        long rows_before = front_axis(wave) == 2 ? wave->links[0].margin + 1 - tile->lo[1] : 0;
        value->view.base = ring + (ring_lead(wave) - tile->lo[0] + rows_before * value->view.row);
        ring += size;
    }
    View *view = wave->views;
    for (Link *link = wave->links; link < wave->links + wave->link_count; link++) {
        link->job.views = view;
        link->job.numbers = link->numbers;
        for (int i = 0; i < work_view_count(link->work); i++)
            *view++ = wave->values[link->values[i]].view;
    }
}

static void set_range(const Wave *wave, Link *link, const Box *tile) {
    PassJob *job = &link->job;
    for (int axis = 0, side = 0; axis < AXES; axis++, side += 2) {
        int margin = axis < wave->partition->space->dimensions ? link->margin : 0;
        job->lo[axis] = MAX(tile->lo[axis] - margin, job->wall[side]);
        job->hi[axis] = MIN(tile->hi[axis] + margin, job->wall[side + 1] + 1);
    }
    job->valid[0] = job->lo[0];
    job->valid[1] = job->hi[0];
    job->lo[0] &= -ROW_ALIGNMENT;
}

/* For a value that is both handed on and a result. */
static void copy_out(const Wave *wave, const Value *value, const PassJob *job, const Box *tile) {
    View whole = wave_whole_view(wave->partition, value->array);
    for (long z = MAX(job->lo[2], tile->lo[2]); z < MIN(job->hi[2], tile->hi[2]); z++)
        for (long y = MAX(job->lo[1], tile->lo[1]); y < MIN(job->hi[1], tile->hi[1]); y++)
            memcpy(work_cell(&whole, tile->lo[0], y, z), work_cell(&value->view, tile->lo[0], y, z),
                   (size_t)box_width(tile, 0) * sizeof(double));
}

static void run_link(const Wave *wave, int index, const Box *tile) {
    const Link *link = &wave->links[index];
    work_run(link->work, &link->job);
    for (int i = 0; link->margin && i < work_view_count(link->work); i++) {
        const Value *value = &wave->values[link->values[i]];
        if (value->writer == index && value->array)
            copy_out(wave, value, &link->job, tile);
    }
}

static void sweep_front(Wave *wave, const Box *tile, Halo *halo) {
    int axis = front_axis(wave);
    long ends[WAVE_MOST_LINKS];
    for (int i = 0; i < wave->link_count; i++) {
        PassJob *job = &wave->links[i].job;
        ends[i] = job->hi[axis];
        job->hi[axis] = job->lo[axis];
    }
    long start = tile->lo[axis] - 2L * wave->links[0].margin;
    for (long front = start + SLAB; front < tile->hi[axis] + SLAB; front += SLAB) {
        for (int i = 0; i < wave->link_count; i++) {
            PassJob *job = &wave->links[i].job;
            long reached = MIN(front + wave->links[i].margin, ends[i]);
            if (reached <= job->hi[axis])
                continue;
            job->lo[axis] = job->hi[axis];
            job->hi[axis] = reached;
            run_link(wave, i, tile);
        }
        if (halo && (front - start) % 128 == SLAB)
            halo_progress(halo);
    }
}

static void run_tile(Wave *wave, const Box *tile, Halo *halo) {
    place_views(wave, tile);
    for (int i = 0; i < wave->link_count; i++)
        set_range(wave, &wave->links[i], tile);
    if (wave->partition->space->dimensions > 1 && (wave->link_count > 1 || halo))
        sweep_front(wave, tile, halo);
    else
        for (int i = 0; i < wave->link_count; i++)
            run_link(wave, i, tile);
}

void wave_cover(Wave *wave, const Box *box, Halo *halo) {
    Box local = *box;
    for (int axis = 0; axis < AXES; axis++) {
        local.lo[axis] -= wave->partition->own.lo[axis];
        local.hi[axis] -= wave->partition->own.lo[axis];
    }
    if (!box_cells(&local))
        return;
    for (int64_t y = local.lo[1]; y < local.hi[1]; y += wave->tile[1])
        for (int64_t x = local.lo[0]; x < local.hi[0]; x += wave->tile[0]) {
            Box tile = {{x, y, local.lo[2]}, {x + wave->tile[0], y + wave->tile[1], local.hi[2]}};
            tile = box_overlap(&tile, &local);
            run_tile(wave, &tile, halo);
        }
}

void wave_free(Wave *wave) {
    free(wave->views);
    free(wave->rings);
}
