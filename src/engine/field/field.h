/* The engine for spatial programs: one sweep point, its sites shared among a team of ranks and its
 * vector lanes holding neighbouring cells. Calls are collective over the team unless they only
 * read. */
#ifndef POPDYN_ENGINE_FIELD_FIELD_H
#define POPDYN_ENGINE_FIELD_FIELD_H

#include "program/program.h"
#include "space/partition.h"

typedef struct Field Field;

/* Compiles the program, collectively over `world`; allocates no array yet. */
Field *field_create(MPI_Comm world, MPI_Comm team, const Program *program, Error *error);
void field_destroy(Field *field);

const Partition *field_partition(const Field *field);
double field_memory_bytes(const Field *field);

/* Sets the kept slots to their initial values; the state too, unless it is to be kept. The
 * parameters must stay as they are until the next start. */
bool field_start(Field *field, const double *parameters, bool keep_state, Error *error);

/* Runs a routine `steps` times, the i-th at time `start + (first + i)*dt`. */
void field_advance(Field *field, int routine, double start, double dt, int64_t first,
                   int64_t steps);

/* A kept slot: an array in the partition's layout or, if uniform, one value. */
double *field_slot(Field *field, int slot);

#endif
