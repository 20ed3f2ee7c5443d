/* Waiting for other ranks without taking a core from them, as MPI's own waits do. */
#ifndef POPDYN_BASE_WAIT_H
#define POPDYN_BASE_WAIT_H

#include <mpi.h>

/* Seconds on a clock that only goes forward. It needs no MPI. */
double wait_now(void);

/* A pause for a loop that has been polling since `start`: the longer the wait, the longer it is. */
void wait_a_little(double start);

void wait_for(MPI_Request *request);

/* Collective. Put it before a collective call at which some ranks may arrive much later. */
void wait_for_all(MPI_Comm comm);

#endif
