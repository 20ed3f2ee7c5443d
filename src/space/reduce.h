/* Single numbers from whole fields, the same on any number of ranks. Every call is collective. */
#ifndef POPDYN_SPACE_REDUCE_H
#define POPDYN_SPACE_REDUCE_H

#include "space/partition.h"

/* Exact sums of `count` arrays, in one message. */
void reduce_sums(const Partition *partition, const double *const *arrays, int count, double *sums);

/* The lowest `site*count + array` whose value is not finite, or -1. */
int64_t reduce_first_not_finite(const Partition *partition, const double *const *arrays, int count);

#endif
