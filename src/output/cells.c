#include "output/cells.h"

#include "base/memory.h"
#include "store/writers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CELLS_TAG = 500 };

/* A block is whole along the axes before `axis`, and one cell thick along those after it. Each
 * writer has a run of consecutive blocks, so writers seldom share a stripe, and takes one of them
 * in each round. */
typedef struct {
    const StoredField *stored;
    const Partition *partition;
    int axis;
    int64_t thickness, cuts; /* along that axis */
    int64_t count, rounds, largest;
    int mine; /* this rank's number among the writers, or -1 */
} Blocks;

static int64_t divide_up(int64_t count, int64_t size) {
    return (count + size - 1) / size;
}

static Blocks plan_blocks(const StoredField *stored, const Partition *partition) {
    const int64_t *extent = partition->space->extent;
    Blocks blocks = {.stored = stored, .partition = partition, .mine = -1};
    int64_t layer = 1;
    while (blocks.axis + 1 < AXES && layer * extent[blocks.axis] <= CELLS_AT_ONCE)
        layer *= extent[blocks.axis++];
    blocks.thickness =
        divide_up(extent[blocks.axis], divide_up(extent[blocks.axis], CELLS_AT_ONCE / layer));
    blocks.largest = layer * blocks.thickness;
    blocks.count = blocks.cuts = divide_up(extent[blocks.axis], blocks.thickness);
    for (int axis = blocks.axis + 1; axis < AXES; axis++)
        blocks.count *= extent[axis];
    blocks.rounds = divide_up(blocks.count, stored->writers);
    for (int writer = 0; writer < stored->writers; writer++)
        if (writers_rank(writer, stored->writers, partition->ranks) == partition->rank)
            blocks.mine = writer;
    return blocks;
}

/* No cells if the writer has run out of blocks, or is -1. */
static Box block_of(const Blocks *blocks, int writer, int64_t round) {
    const int64_t *extent = blocks->partition->space->extent;
    int writers = blocks->stored->writers;
    int64_t number = divide_up(writer * blocks->count, writers) + round;
    if (writer < 0 || number >= divide_up((writer + 1) * blocks->count, writers))
        return (Box){{0}, {0}};
    Box box = {.hi = {extent[0], extent[1], extent[2]}};
    for (int axis = blocks->axis; axis < AXES; axis++) {
        int64_t cuts = axis == blocks->axis ? blocks->cuts : extent[axis];
        int64_t thickness = axis == blocks->axis ? blocks->thickness : 1;
        box.lo[axis] = number % cuts * thickness;
        box.hi[axis] = MIN(box.lo[axis] + thickness, extent[axis]);
        number /= cuts;
    }
    return box;
}

static Region region_of(const Blocks *blocks, const Box *block) {
    Region region = blocks->stored->where;
    for (int axis = blocks->partition->space->dimensions - 1; axis >= 0; axis--)
        store_add_axis(&region, block->lo[axis], box_width(block, axis));
    return region;
}

/* Cells in memory: a rank's own part of the field, or a packed block. */
typedef struct {
    double *first;
    Box box;
    ptrdiff_t stride[AXES];
} Cells;

static double *cell_at(const Cells *cells, int64_t x, int64_t y, int64_t z) {
    const int64_t *lo = cells->box.lo;
    return cells->first + (x - lo[0]) + (y - lo[1]) * cells->stride[1] +
           (z - lo[2]) * cells->stride[2];
}

static void copy_overlap(const Cells *to, const Cells *from) {
    Box both = box_overlap(&to->box, &from->box);
    for (int64_t z = both.lo[2]; z < both.hi[2] && box_cells(&both); z++)
        for (int64_t y = both.lo[1]; y < both.hi[1]; y++)
            memcpy(cell_at(to, both.lo[0], y, z), cell_at(from, both.lo[0], y, z),
                   (size_t)box_width(&both, 0) * sizeof(double));
}

static MPI_Datatype type_of(const Cells *cells, const Box *part) {
    MPI_Datatype plane = MPI_DATATYPE_NULL, type = MPI_DATATYPE_NULL;
    const MPI_Aint size = sizeof(double);
    CHECK_MPI(MPI_Type_create_hvector((int)box_width(part, 1), (int)box_width(part, 0),
                                      cells->stride[1] * size, MPI_DOUBLE, &plane));
    CHECK_MPI(
        MPI_Type_create_hvector((int)box_width(part, 2), 1, cells->stride[2] * size, plane, &type));
    CHECK_MPI(MPI_Type_commit(&type));
    CHECK_MPI(MPI_Type_free(&plane));
    return type;
}

typedef struct {
    const Partition *partition;
    MPI_Request *requests;
    int count;
} Messages;

/* Starts moving the cells that lie in another rank's box. A send is synchronous, or ranks that run
 * ahead could heap the whole field on a writer. */
static void post(Messages *messages, const Cells *cells, const Box *theirs, int rank, bool send) {
    Box part = box_overlap(&cells->box, theirs);
    if (rank == messages->partition->rank || box_cells(&part) == 0)
        return;
    MPI_Datatype type = type_of(cells, &part);
    double *first = cell_at(cells, part.lo[0], part.lo[1], part.lo[2]);
    MPI_Request *request = &messages->requests[messages->count++];
    if (send)
        CHECK_MPI(MPI_Issend(first, 1, type, rank, CELLS_TAG, messages->partition->comm, request));
    else
        CHECK_MPI(MPI_Irecv(first, 1, type, rank, CELLS_TAG, messages->partition->comm, request));
    CHECK_MPI(MPI_Type_free(&type));
}

/* The ranks that own cells of a block, as a box of the partition's parts. */
static Box owners_of(const Partition *partition, const Box *block) {
    Box owners = {{0}, {0}};
    for (int axis = 0; axis < AXES && box_cells(block); axis++) {
        owners.lo[axis] = partition_part(partition, axis, block->lo[axis]);
        owners.hi[axis] = partition_part(partition, axis, block->hi[axis] - 1) + 1;
    }
    return owners;
}

/* One round, between the owners of cells and the writers' blocks. */
static void exchange(const Blocks *blocks, int64_t round, const Cells *own, const Cells *block,
                     bool to_writers) {
    const Partition *partition = blocks->partition;
    int writers = blocks->stored->writers;
    Box owners = owners_of(partition, &block->box);
    Messages messages = {partition, NEW(MPI_Request, box_cells(&owners) + writers), 0};
    for (int64_t z = owners.lo[2]; z < owners.hi[2]; z++)
        for (int64_t y = owners.lo[1]; y < owners.hi[1]; y++)
            for (int64_t x = owners.lo[0]; x < owners.hi[0]; x++) {
                int rank = (int)(x + partition->parts[0] * (y + partition->parts[1] * z));
                Box theirs = partition_box(partition, rank);
                post(&messages, block, &theirs, rank, !to_writers);
            }
    for (int writer = 0; writer < writers; writer++) {
        Box theirs = block_of(blocks, writer, round);
        post(&messages, own, &theirs, writers_rank(writer, writers, partition->ranks), to_writers);
    }
    copy_overlap(to_writers ? block : own, to_writers ? own : block);
    for (int i = 0; i < messages.count; i++)
        CHECK_MPI(MPI_Wait(&messages.requests[i], MPI_STATUS_IGNORE));
    free(messages.requests);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): reading fills it, by way of `own` */
static void move(const StoredField *stored, const Partition *partition, double *field, bool write) {
    Blocks blocks = plan_blocks(stored, partition);
    const ptrdiff_t *stride = partition->stride;
    Cells own = {field, partition->own, {1, stride[1], stride[2]}};
    double *packed = NEW(double, blocks.mine < 0 ? 0 : blocks.largest);
    for (int64_t round = 0; round < blocks.rounds; round++) {
        Box box = block_of(&blocks, blocks.mine, round);
        Cells block = {
            packed, box, {1, box_width(&box, 0), box_width(&box, 0) * box_width(&box, 1)}};
        Region region = region_of(&blocks, &box);
        if (!write && box_cells(&box))
            store_read(stored->store, stored->array, &region, packed);
        exchange(&blocks, round, &own, &block, write);
        if (write && box_cells(&box))
            store_write(stored->store, stored->array, &region, packed);
    }
    free(packed);
}

void cells_write(const StoredField *stored, const Partition *partition, const double *field) {
    move(stored, partition, (double *)field, true);
}

void cells_read(const StoredField *stored, const Partition *partition, double *field) {
    move(stored, partition, field, false);
}

void cells_write_missing(const StoredField *stored, const Partition *partition) {
    Blocks blocks = plan_blocks(stored, partition);
    for (int64_t round = 0; round < blocks.rounds; round++) {
        Box box = block_of(&blocks, blocks.mine, round);
        Region region = region_of(&blocks, &box);
        if (box_cells(&box))
            store_write_same(stored->store, stored->array, &region, NAN);
    }
}
