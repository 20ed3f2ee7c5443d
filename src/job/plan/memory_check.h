/* Whether a job fits in memory. Asking the allocator would not tell: Linux promises memory freely,
 * and kills the job when it is touched. */
#ifndef POPDYN_JOB_PLAN_MEMORY_CHECK_H
#define POPDYN_JOB_PLAN_MEMORY_CHECK_H

#include "base/error.h"

/* Bytes that this process's host and control groups can still give; INFINITY if nothing says.
 * `root` is the folder that holds proc/ and sys/: "" except in tests. */
double memory_check_available(const char *root);

/* Collective. Fails if the ranks of some host need more in all, `bytes` being this rank's need. */
bool memory_check_fits(MPI_Comm world, double bytes, Error *error);

#endif
