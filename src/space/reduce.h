/* Single numbers from whole fields, the same on any number of ranks. Every call is collective. */
#ifndef POPDYN_SPACE_REDUCE_H
#define POPDYN_SPACE_REDUCE_H

#include "space/partition.h"

/* Exact sums of `count` arrays, in one message. */
void reduce_sums(const Partition *partition, const double *const *arrays, int count, double *sums);

/* Whether any value is other than 0. */
bool reduce_any(const Partition *partition, const double *array);

/* The lowest `site*count + array` whose value is not finite, or -1. */
int64_t reduce_first_not_finite(const Partition *partition, const double *const *arrays, int count);

#endif
