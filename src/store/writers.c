#include "store/writers.h"

#include "base/memory.h"

#include <limits.h>
#include <stdlib.h>

/* One writer takes about a second over this much. */
static const double BYTES_PER_WRITER = 256 << 20;

/* At a gigabyte a second each, these fill most parallel file systems. */
enum { MOST_WRITERS = 64 };

int writers_for(double bytes, Error *error) {
    const char *setting = getenv("POPDYN_WRITERS");
    if (!setting || !*setting)
        return (int)MIN(1 + bytes / BYTES_PER_WRITER, MOST_WRITERS);
    char *rest = NULL;
    long writers = strtol(setting, &rest, 10);
    if (!*rest && writers >= 1)
        return (int)MIN(writers, INT_MAX);
    error_set(error, STATUS_BAD_INPUT, "POPDYN_WRITERS is '%s'; it must be a whole number from 1",
              setting);
    return 0;
}

MPI_Comm writers_split(MPI_Comm comm, int writers) {
    int rank = 0, ranks = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    bool writes = writers_include(rank, MIN(writers, ranks), ranks);
    MPI_Comm chosen = MPI_COMM_NULL;
    CHECK_MPI(MPI_Comm_split(comm, writes ? 0 : MPI_UNDEFINED, rank, &chosen));
    return chosen;
}
