#include "output/cells.h"

#include "base/memory.h"

#include <stdlib.h>

Region cells_region(const Region *where, const Space *space, const Box *box) {
    Region region = *where;
    if (box_cells(box) == 0)
        region.span.count = 0;
    for (int axis = space->dimensions - 1; axis >= 0; axis--)
        store_add_axis(&region, box->lo[axis], box_width(box, axis));
    return region;
}

/* Moves on to the next piece of `own`, in the file's order. Start with a piece of no cells. */
static bool next_piece(const Box *own, Box *piece) {
    if (box_cells(own) == 0)
        return false;
    int moving = 0;
    bool first = box_cells(piece) == 0;
    while (!first && moving < AXES && piece->hi[moving] == own->hi[moving])
        moving++;
    int64_t room = CELLS_AT_ONCE;
    for (int axis = 0; axis < AXES && moving < AXES; axis++) {
        if (first || axis <= moving)
            piece->lo[axis] = first || axis < moving ? own->lo[axis] : piece->hi[axis];
        piece->hi[axis] = MIN(piece->lo[axis] + room, own->hi[axis]);
        room = MAX(room / box_width(own, axis), 1);
    }
    return moving < AXES;
}

static double *new_buffer(const Partition *partition) {
    return NEW(double, MIN(box_cells(&partition->own), CELLS_AT_ONCE));
}

void cells_write(Store *store, int array, const Region *where, const Partition *partition,
                 const double *field) {
    double *packed = new_buffer(partition);
    for (Box piece = {0}; next_piece(&partition->own, &piece);) {
        Region region = cells_region(where, partition->space, &piece);
        partition_pack(partition, &piece, field, packed);
        store_write(store, array, &region, packed);
    }
    free(packed);
}

void cells_read(Store *store, int array, const Region *where, const Partition *partition,
                double *field) {
    double *packed = new_buffer(partition);
    for (Box piece = {0}; next_piece(&partition->own, &piece);) {
        Region region = cells_region(where, partition->space, &piece);
        store_read(store, array, &region, packed);
        partition_unpack(partition, &piece, packed, field);
    }
    free(packed);
}
