/* Filling the cells around a rank's own with their owners' values. A halo may be deeper than the
 * neighbouring subdomain is wide, and may wrap around a periodic axis more than once. */
#ifndef POPDYN_SPACE_HALO_H
#define POPDYN_SPACE_HALO_H

#include "space/partition.h"

typedef struct Halo Halo;

/* Not collective. The partition outlives it; `depth` is at most the partition's. */
Halo *halo_create(const Partition *partition, int depth);
void halo_destroy(Halo *halo);

/* The buffers that exchanging so many arrays takes. */
double halo_bytes(const Halo *halo, int count);

/* Collective, as a pair. In between, own cells may be read but not written, and halo_progress keeps
 * messages moving. Cells that wrap around to this same rank are ready after halo_start. */
void halo_start(Halo *halo, double *const *arrays, int count);
void halo_progress(Halo *halo);
void halo_finish(Halo *halo, double *const *arrays, int count);

/* The own cells that need no message, cut at whole vectors along x. It may be empty. */
Box halo_interior(const Halo *halo);

/* All of the above, once, at the partition's depth. */
void halo_fill(const Partition *partition, double *const *arrays, int count);

#endif
