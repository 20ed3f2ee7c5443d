/* The engine for programs without space: each vector lane holds another case. What one lane
 * computes depends on no other lane, nor on which lane it is. */
#ifndef POPDYN_ENGINE_LANES_LANES_H
#define POPDYN_ENGINE_LANES_LANES_H

#include "program/program.h"

typedef struct Lanes Lanes;

/* Collective; nothing else here is. The program holds only maps and loops, and outlives it. */
Lanes *lanes_create(MPI_Comm comm, const Program *program, int capacity, Error *error);
void lanes_destroy(Lanes *lanes);

/* Gives the first `count` lanes their parameters, `stride` doubles apart (0: the same for all),
 * and makes them the lanes in use. lanes_start also sets the kept slots to their initial values. */
void lanes_set_parameters(Lanes *lanes, int count, const double *parameters, int stride);
void lanes_start(Lanes *lanes, int count, const double *parameters, int stride);

/* One value for each lane, to read or write. Only kept slots have any. */
double *lanes_slot(Lanes *lanes, int slot);

/* Runs a routine `steps` times, the i-th at time `start + (first + i)*dt`. */
void lanes_advance(Lanes *lanes, int routine, double start, double dt, int64_t first,
                   int64_t steps);

#endif
