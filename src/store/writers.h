/* How many ranks write a file, and which. The number follows from the file's size, never from the
 * number of ranks, so neither do the syncs and locks that the file system sees. */
#ifndef POPDYN_STORE_WRITERS_H
#define POPDYN_STORE_WRITERS_H

#include "base/error.h"

#include <stdint.h>

/* The most that a file should have; POPDYN_WRITERS overrides it. Ranks may differ in their
 * environment, so only one should ask. 0 on failure. */
int writers_for(double bytes, Error *error);

/* Writers are spread evenly over the ranks, and so over the hosts. The first is rank 0. `writers`
 * is at most `ranks`. */
static inline int writers_rank(int writer, int writers, int ranks) {
    return (int)(((int64_t)writer * ranks + writers - 1) / writers);
}

static inline bool writers_include(int rank, int writers, int ranks) {
    return writers_rank((int)((int64_t)rank * writers / ranks), writers, ranks) == rank;
}

/* Collective. A communicator of at most that many writers, for them to free; MPI_COMM_NULL on the
 * other ranks. */
MPI_Comm writers_split(MPI_Comm comm, int writers);

#endif
