/* Exact sums of doubles, so that a total depends neither on order nor on the number of ranks. */
#ifndef POPDYN_BASE_SUM_H
#define POPDYN_BASE_SUM_H

#include <mpi.h>
#include <stdint.h>

enum { SUM_WORDS = 72 };

/* Starts as {0}. */
typedef struct {
    int64_t words[SUM_WORDS]; /* a fixed-point number, then counts of infinities and NaNs */
    int64_t pending;          /* additions since carries were last propagated */
} Sum;

void sum_add(Sum *sum, double value);
void sum_add_all(Sum *sum, const double *values, int64_t count);

/* Collective. Every rank receives the totals. */
void sum_across(MPI_Comm comm, Sum *sums, int count);

/* The nearest double to the exact sum; infinities and NaNs propagate as in plain addition. */
double sum_value(const Sum *sum);

/* Collective. The value of each sum across the ranks; the sums are left empty. */
void sum_finish(MPI_Comm comm, Sum *sums, int count, double *totals);

#endif
