#include "job/distribute/tally.h"

#include <string.h>

Tally tally_make(MPI_Comm comm) {
    Tally tally = {.comm = comm, .round = MPI_REQUEST_NULL};
    CHECK_MPI(MPI_Comm_size(comm, &tally.ranks));
    return tally;
}

static void start_round(Tally *tally) {
    memcpy(tally->sent, tally->mine, sizeof tally->sent);
    CHECK_MPI(MPI_Iallreduce(tally->sent, tally->arriving, TALLY_ENTRIES, MPI_DOUBLE, MPI_SUM,
                             tally->comm, &tally->round));
}

void tally_poll(Tally *tally) {
    if (tally_is_over(tally))
        return;
    if (tally->round == MPI_REQUEST_NULL)
        start_round(tally);
    int done = 0;
    CHECK_MPI(MPI_Test(&tally->round, &done, MPI_STATUS_IGNORE));
    if (done)
        memcpy(tally->totals, tally->arriving, sizeof tally->totals);
}

bool tally_is_over(const Tally *tally) {
    return tally->totals[TALLY_RESTING] == tally->ranks;
}
