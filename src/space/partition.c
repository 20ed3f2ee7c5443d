#include "space/partition.h"

#include <stdlib.h>
#include <string.h>

/* In doubles. Rows or arrays a whole number of pages apart compete for the same cache sets. */
enum { PAGE = 512, COLOURS = 16, SLACK = 4 * ROW_ALIGNMENT };

/* What exchanging a cell of a face costs, in cell updates. A cut across rows costs most, since it
 * shortens vectors' runs and its faces are scattered in memory. */
static const double FACE_COST[AXES] = {2, 0.525, 0.5};

/* The work of the busiest rank: its cells, and the faces it exchanges. */
static double cost_of(const Space *space, const int parts[AXES]) {
    double cells = 1, faces = 0;
    for (int axis = 0; axis < AXES; axis++) {
        int64_t width = (space->extent[axis] + parts[axis] - 1) / parts[axis];
        cells *= (double)width;
        if (parts[axis] > 1)
            faces += FACE_COST[axis] / (double)width;
    }
    return cells * (1 + faces);
}

static void choose_parts(const Space *space, int ranks, int best[AXES]) {
    best[0] = best[1] = best[2] = 1;
    for (int z = 1; z <= MIN(ranks, space->extent[2]); z++)
        for (int y = 1; y <= MIN(ranks / z, space->extent[1]); y++) {
            int parts[AXES] = {(int)MIN(ranks / z / y, space->extent[0]), y, z};
            if (best[0] * best[1] * best[2] == 1 || cost_of(space, parts) < cost_of(space, best))
                memcpy(best, parts, sizeof parts);
        }
}

int64_t partition_start(const Partition *partition, int axis, int part) {
    int64_t extent = partition->space->extent[axis], parts = partition->parts[axis];
    return part * (extent / parts) + MIN(part, extent % parts);
}

int partition_part(const Partition *partition, int axis, int64_t cell) {
    int64_t extent = partition->space->extent[axis], parts = partition->parts[axis];
    int64_t width = extent / parts, wider = extent % parts;
    return (int)(cell < wider * (width + 1) ? cell / (width + 1) : (cell - wider) / width);
}

Box partition_box(const Partition *partition, int rank) {
    Box box;
    for (int axis = 0; axis < AXES; axis++) {
        int part = rank % partition->parts[axis];
        box.lo[axis] = partition_start(partition, axis, part);
        box.hi[axis] = partition_start(partition, axis, part + 1);
        rank /= partition->parts[axis];
    }
    return rank ? (Box){{0}, {0}} : box;
}

bool partition_has_halo(const Partition *partition, int axis) {
    const Space *space = partition->space;
    return space->kind == SPACE_GRID && axis < space->dimensions &&
           (space->periodic[axis] || partition->parts[axis] > 1);
}

ptrdiff_t partition_pad(ptrdiff_t length) {
    length = ROUND_UP(length, ROW_ALIGNMENT);
    /* An odd number of cache lines visits every set. */
    return length >= PAGE / 4 && length / ROW_ALIGNMENT % 2 == 0 ? length + ROW_ALIGNMENT : length;
}

/* Kernels read a cell beyond a wall before discarding it, and whole vectors beyond a row's end. */
static void lay_out(Partition *partition) {
    ptrdiff_t stride = 1;
    partition->lead = SLACK;
    for (int axis = 0; axis < AXES; axis++) {
        ptrdiff_t margin = axis > 0 && axis < partition->space->dimensions;
        if (partition_has_halo(partition, axis))
            margin = axis ? MAX(partition->depth, 1) : ROUND_UP(partition->depth, ROW_ALIGNMENT);
        partition->stride[axis] = stride;
        partition->lead += margin * stride;
        stride = partition_pad(stride * (MAX(box_width(&partition->own, axis), 1) + 2 * margin));
    }
    partition->length = stride + (ptrdiff_t)2 * SLACK;
}

Partition partition_make(const Space *space, MPI_Comm comm, int rank, int ranks, int depth) {
    Partition partition = {
        .space = space, .comm = comm, .rank = rank, .ranks = ranks, .depth = depth};
    choose_parts(space, ranks, partition.parts);
    partition.own = partition_box(&partition, rank);
    lay_out(&partition);
    return partition;
}

static inline void copy_row(double *to, const double *from, int64_t count) {
    if (count > ROW_ALIGNMENT)
        memcpy(to, from, (size_t)count * sizeof *to);
    else
        for (int i = 0; i < ROW_ALIGNMENT; i++) /* faces across rows are too short for a call */
            if (i < count)
                to[i] = from[i];
}

void partition_pack(const Partition *partition, const Box *box, const double *array,
                    double *packed) {
    int64_t width = box_width(box, 0);
    for (int64_t z = box->lo[2]; z < box->hi[2]; z++)
        for (int64_t y = box->lo[1]; y < box->hi[1]; y++, packed += width)
            copy_row(packed, array + partition_offset(partition, box->lo[0], y, z), width);
}

void partition_unpack(const Partition *partition, const Box *box, const double *packed,
                      double *array) {
    int64_t width = box_width(box, 0);
    for (int64_t z = box->lo[2]; z < box->hi[2]; z++)
        for (int64_t y = box->lo[1]; y < box->hi[1]; y++, packed += width)
            copy_row(array + partition_offset(partition, box->lo[0], y, z), packed, width);
}

void partition_copy(const Partition *partition, const Box *box, const int64_t *to, double *array) {
    const int64_t *lo = box->lo;
    int64_t width = box_width(box, 0), height = box_width(box, 1);
    ptrdiff_t row = partition->stride[1], shift = partition_offset(partition, to[0], to[1], to[2]) -
                                                  partition_offset(partition, lo[0], lo[1], lo[2]);
    for (int64_t z = lo[2]; z < box->hi[2]; z++) {
        double *from = array + partition_offset(partition, lo[0], lo[1], z);
        if (width == 1)
            for (int64_t y = 0; y < height; y++)
                from[y * row + shift] = from[y * row];
        else
            for (int64_t y = 0; y < height; y++)
                copy_row(from + y * row + shift, from + y * row, width);
    }
}

/* Successive arrays start at different places in a page. The cache line before an array's padding
 * records where its allocation begins. */
double *partition_array(const Partition *partition, Error *error) {
    static unsigned made;
    ptrdiff_t colour = ROW_ALIGNMENT + (ptrdiff_t)(made++ * 7 % COLOURS) * (PAGE / COLOURS);
    double *block = memory_doubles((size_t)(colour + partition->length), error);
    if (!block)
        return NULL;
    memcpy(block + colour - 1, &block, sizeof block);
    return block + colour + partition->lead;
}

void partition_free_array(const Partition *partition, double *array) {
    double *block = NULL;
    if (array)
        memcpy(&block, array - partition->lead - 1, sizeof block);
    free(block);
}
