/* How a grid or network is split among a team of ranks, and how a rank lays out its part. */
#ifndef POPDYN_SPACE_PARTITION_H
#define POPDYN_SPACE_PARTITION_H

#include "study/study.h"

#include <stddef.h>

/* Rows start on multiples of this many doubles, the widest vector. */
enum { ROW_ALIGNMENT = 8 };

typedef struct {
    const Space *space;
    MPI_Comm comm; /* borrowed */
    int rank, ranks;
    int parts[AXES]; /* ranks along each axis, x fastest; ranks beyond their product own nothing */
    Box own;         /* in global cells */
    int depth;       /* of the halo, on the axes that are split or periodic */
    /* An array points at its first own cell. Halo and padding lie around it: it is `length`
     * doubles in all, of which `lead` come before that cell. */
    ptrdiff_t stride[AXES], lead, length;
} Partition;

/* Not collective. With `comm` MPI_COMM_NULL it serves to plan for any number of ranks. */
Partition partition_make(const Space *space, MPI_Comm comm, int rank, int ranks, int depth);

Box partition_box(const Partition *partition, int rank);

/* Which of the `parts[axis]` slabs holds a cell, and where a slab starts. */
int partition_part(const Partition *partition, int axis, int64_t cell);
int64_t partition_start(const Partition *partition, int axis, int part);

bool partition_has_halo(const Partition *partition, int axis);

/* A stride of at least `length` that keeps rows aligned and out of each other's way in the cache.
 */
ptrdiff_t partition_pad(ptrdiff_t length);

/* The place in an array of a cell given in global coordinates. */
static inline ptrdiff_t partition_offset(const Partition *partition, int64_t x, int64_t y,
                                         int64_t z) {
    const int64_t *lo = partition->own.lo;
    return (x - lo[0]) + (y - lo[1]) * partition->stride[1] + (z - lo[2]) * partition->stride[2];
}

/* Copy a box of cells between an array and a buffer packed with x fastest. */
void partition_pack(const Partition *partition, const Box *box, const double *array,
                    double *packed);
void partition_unpack(const Partition *partition, const Box *box, const double *packed,
                      double *array);

/* Copies a box of cells within an array, to one that starts at `to` and does not overlap it. */
void partition_copy(const Partition *partition, const Box *box, const int64_t *to, double *array);

/* An aligned, zeroed array in this layout, or NULL. */
double *partition_array(const Partition *partition, Error *error);
void partition_free_array(const Partition *partition, double *array);

#endif
