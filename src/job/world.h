/* Starting and ending MPI. */
#ifndef POPDYN_JOB_WORLD_H
#define POPDYN_JOB_WORLD_H

#include "base/error.h"

/* Whether mpirun, srun or the like started this process. It needs no MPI. */
bool world_is_launched(void);

/* Collective. Starts MPI unless it is running, in which case ending it is left to whoever did. */
bool world_start(Error *error);
void world_end(void);

/* Collective. A communicator of all ranks that no other code uses; the caller frees it. */
MPI_Comm world_create(void);

#endif
