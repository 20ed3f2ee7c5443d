/* Whether a job fits in memory. Asking the allocator would not tell: Linux promises memory freely,
 * and kills the job when it is touched. */
#ifndef POPDYN_SWEEP_HEADROOM_H
#define POPDYN_SWEEP_HEADROOM_H

#include "base/error.h"

/* Bytes that this process's host and control groups can still give; INFINITY if nothing says.
 * `root` is the folder that holds proc/ and sys/: "" except in tests. */
double headroom_bytes(const char *root);

/* Collective. Fails if the ranks of some host need more in all, `bytes` being this rank's need. */
bool headroom_check(MPI_Comm world, double bytes, Error *error);

#endif
