/* A program in which each group of a network moves as one, and the exponents of its disturbances.
 * It is the reduced system in lanes where that is small enough. Otherwise it is the whole network,
 * levelled within groups after every step. */
#ifndef POPDYN_MEASURE_SYNCHRONY_SYNCHRONOUS_H
#define POPDYN_MEASURE_SYNCHRONY_SYNCHRONOUS_H

#include "engine/run.h"

/* Lives in the graph's arena. */
typedef struct Synchronous Synchronous;

typedef struct {
    double value, error;
} Exponent;

/* Collective. Refuses, naming the group, a network or parameters under which one cannot move as
 * one. Each group starts from the initial values of its first site. */
Synchronous *synchronous_create(MPI_Comm comm, const Study *study, Place place, Error *error);

/* With transport; synchronous_extend then readies it for integrate_program. */
Program *synchronous_program(const Synchronous *synchronous);
void synchronous_extend(Synchronous *synchronous, const Clock *clock);

/* Gives a run of that program, once started with one point, the state `values[variable][group]`. */
void synchronous_place(Run *run, const double *values);

/* As a measure's `next` and `sample`, for a run of that program. */
int64_t synchronous_next(const Synchronous *synchronous, int64_t tick);
void synchronous_sample(const Synchronous *synchronous, Run *run);

/* After the last sample. `by_group` is NaN for a group that has no exponent of its own. */
void synchronous_read(const Synchronous *synchronous, Run *run, int lane, Exponent *parallel,
                      Exponent *transverse, double *by_group);

#endif
