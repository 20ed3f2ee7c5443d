#include "job/distribute/global_sums.h"

#include <string.h>

GlobalSums global_sums_make(MPI_Comm comm) {
    GlobalSums sums = {.comm = comm, .round = MPI_REQUEST_NULL};
    CHECK_MPI(MPI_Comm_size(comm, &sums.ranks));
    return sums;
}

bool global_sums_poll(GlobalSums *sums) {
    if (global_sums_are_final(sums))
        return false;
    if (sums->round == MPI_REQUEST_NULL) {
        memcpy(sums->arriving, sums->mine, sizeof sums->mine);
        CHECK_MPI(MPI_Iallreduce(MPI_IN_PLACE, sums->arriving, TOTAL_ENTRIES, MPI_DOUBLE, MPI_SUM,
                                 sums->comm, &sums->round));
    }
    int done = 0;
    CHECK_MPI(MPI_Test(&sums->round, &done, MPI_STATUS_IGNORE));
    if (done)
        memcpy(sums->totals, sums->arriving, sizeof sums->totals);
    return done;
}

bool global_sums_are_final(const GlobalSums *sums) {
    return sums->totals[TOTAL_FINISHED] == sums->ranks;
}
