/* Sums over all ranks, taken again and again while they work. No rank ever waits for another, and
 * none has more to do than the rest. All ranks see the same rounds, so they end on the same one. */
#ifndef POPDYN_JOB_DISTRIBUTE_TALLY_H
#define POPDYN_JOB_DISTRIBUTE_TALLY_H

#include "base/error.h"

enum {
    TALLY_STOPPING, /* ranks that want the job to stop, or have failed */
    TALLY_RESTING,  /* ranks that will do nothing more, and expect no message */
    TALLY_TAKEN,    /* tasks */
    TALLY_COMPUTED, /* points, fractions included */
    TALLY_RESTORED, /* fractions of points that checkpoints gave */
    TALLY_BUSY,     /* seconds */
    TALLY_ENTRIES
};

typedef struct {
    MPI_Comm comm;
    int ranks;
    MPI_Request round;
    double mine[TALLY_ENTRIES];   /* to be changed at any time */
    double totals[TALLY_ENTRIES]; /* of the latest round */
    double sent[TALLY_ENTRIES], arriving[TALLY_ENTRIES];
} Tally;

/* Every rank must then poll now and then until the tally is over, without moving it. */
Tally tally_make(MPI_Comm comm);
void tally_poll(Tally *tally);

/* All ranks are resting, so the totals are final. */
bool tally_is_over(const Tally *tally);

#endif
