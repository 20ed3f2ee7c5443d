/* Single numbers from whole fields, the same on any number of ranks. Every call is collective. */
#ifndef POPDYN_SPACE_REDUCE_H
#define POPDYN_SPACE_REDUCE_H

#include "space/partition.h"

/* Each takes `count` arrays in one message. A NaN anywhere makes the result NaN. */
void reduce_sums(const Partition *partition, const double *const *arrays, int count, double *sums);
void reduce_largest(const Partition *partition, const double *const *arrays, int count,
                    double *largest);

/* The lowest `site*count + array` whose value is not finite, or -1. */
int64_t reduce_first_not_finite(const Partition *partition, const double *const *arrays, int count);

#endif
