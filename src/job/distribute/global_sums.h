/* Sums over all ranks, taken again and again while they work. No rank ever waits for another, and
 * none has more to do than the rest. All ranks see the same rounds, so they end on the same one. */
#ifndef POPDYN_JOB_DISTRIBUTE_GLOBAL_SUMS_H
#define POPDYN_JOB_DISTRIBUTE_GLOBAL_SUMS_H

#include "base/error.h"

enum {
    TOTAL_STOPPING,        /* ranks that want the job to stop, or have failed */
    TOTAL_FINISHED,        /* ranks that will do nothing more, and expect no message */
    TOTAL_TAKEN,           /* tasks */
    TOTAL_COMPUTED,        /* points, fractions included */
    TOTAL_RESTORED,        /* fractions of points that checkpoints gave */
    TOTAL_BUSY,            /* seconds */
    TOTAL_EVALUATIONS,     /* of the model, in analyses */
    TOTAL_LONG_ACTIVITIES, /* ranks that are in one */
    TOTAL_ENTRIES
};

typedef struct {
    MPI_Comm comm;
    int ranks;
    MPI_Request round;
    double mine[TOTAL_ENTRIES];   /* to be changed at any time */
    double totals[TOTAL_ENTRIES]; /* of the latest round */
    double arriving[TOTAL_ENTRIES];
} GlobalSums;

/* Every rank must then poll now and then until the sums are final, without moving them. */
GlobalSums global_sums_make(MPI_Comm comm);
bool global_sums_poll(GlobalSums *sums); /* true if a round has just ended */

/* True once all ranks have finished. */
bool global_sums_are_final(const GlobalSums *sums);

#endif
