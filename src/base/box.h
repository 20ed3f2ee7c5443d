/* A rectangular set of cells. Axes are x, y, z; a network's sites lie along x. */
#ifndef POPDYN_BASE_BOX_H
#define POPDYN_BASE_BOX_H

#include <stdbool.h>
#include <stdint.h>

enum { AXES = 3 };

/* From `lo` up to but excluding `hi`. An unused axis runs from 0 to 1. */
typedef struct {
    int64_t lo[AXES], hi[AXES];
} Box;

static inline int64_t box_width(const Box *box, int axis) {
    return box->hi[axis] > box->lo[axis] ? box->hi[axis] - box->lo[axis] : 0;
}

static inline int64_t box_cells(const Box *box) {
    return box_width(box, 0) * box_width(box, 1) * box_width(box, 2);
}

static inline Box box_overlap(const Box *a, const Box *b) {
    Box both;
    for (int axis = 0; axis < AXES; axis++) {
        both.lo[axis] = a->lo[axis] > b->lo[axis] ? a->lo[axis] : b->lo[axis];
        both.hi[axis] = a->hi[axis] < b->hi[axis] ? a->hi[axis] : b->hi[axis];
    }
    return both;
}

#endif
