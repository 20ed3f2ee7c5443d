/* Moving a field between a partition's boxes and the slabs that a transform works on. */
#ifndef POPDYN_SPACE_SPECTRAL_SLAB_H
#define POPDYN_SPACE_SPECTRAL_SLAB_H

#include "space/partition.h"

/* Rank r holds the cells from r*thickness along `axis`, and all cells along the other axes. */
typedef struct {
    int axis;
    int64_t thickness;
    ptrdiff_t stride[AXES]; /* of the array that holds a slab */
} SlabLayout;

typedef struct Slab Slab;

/* Every call is collective over the partition's team. The partition outlives the slab. */
Slab *slab_create(const Partition *partition, const SlabLayout *layout);
void slab_destroy(Slab *slab);

/* Whether this rank's slab is just its box, so that no other rank waits for it to move a field. */
bool slab_is_own_box(const Slab *slab);

void slab_gather(Slab *slab, const double *array, double *values);
void slab_scatter(Slab *slab, const double *values, double *array);

#endif
