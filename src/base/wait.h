/* Waiting for other ranks without taking a core from them, as MPI's own waits do. */
#ifndef POPDYN_BASE_WAIT_H
#define POPDYN_BASE_WAIT_H

#include "base/error.h"

/* Seconds on a clock that only goes forward. It needs no MPI. */
double wait_now(void);

/* A pause for a loop that has been polling since `start`: the longer the wait, the longer it is. */
void wait_a_little(double start);

/* Calls activity_poll meanwhile. */
void wait_for(MPI_Request *request);

/* Collective. Put it before a collective call at which some ranks may arrive much later.
 * Afterwards they agree on activity_was_stopped. */
void wait_for_all(MPI_Comm comm);

#define STOPPED_WHILE_PREPARING                                                                    \
    "stopped while preparing; nothing was changed, so repeat the command"

/* Collective. As error_agree after wait_for_all, for the work that comes before a job's output is
 * opened. If that was cut short, this is the failure, whatever else it has led to. */
bool wait_to_agree(MPI_Comm comm, Error *error);

#endif
