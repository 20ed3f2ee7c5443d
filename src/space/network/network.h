/* The built-in networks as a few shares for each group, never as a matrix of sites. */
#ifndef POPDYN_SPACE_NETWORK_NETWORK_H
#define POPDYN_SPACE_NETWORK_NETWORK_H

#include "space/partition.h"

/* The shares of one site's migrants that reach each other site. */
typedef struct {
    double within;    /* a site of its own group */
    double to_last;   /* a site of the last group, from another group */
    double elsewhere; /* any other site */
    double next;      /* the next site on its ring, on top of the above */
    double previous;  /* likewise */
} Shares;

Shares network_shares(const Space *space, int group);

/* The sites of the ring that a group lies on: its own, or in a `ring` network all of them. */
Box network_ring(const Space *space, int group);

/* For looking over all sites once, each rank of `comm` taking a part. */
Partition network_partition(MPI_Comm comm, const Space *space);

static inline int64_t network_group_size(const Space *space, int group) {
    return space->group_starts[group + 1] - space->group_starts[group];
}

static inline Box network_group_box(const Space *space, int group) {
    return (Box){{space->group_starts[group], 0, 0}, {space->group_starts[group + 1], 1, 1}};
}

#endif
