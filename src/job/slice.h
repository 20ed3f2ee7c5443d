/* How many ticks to take between looks at the clock, at signals and at messages. */
#ifndef POPDYN_JOB_SLICE_H
#define POPDYN_JOB_SLICE_H

#include <stdint.h>

/* While nothing is known of their cost. `sites` is one rank's share of a field, or 0 in lanes. */
int64_t slice_first(int64_t sites);

/* Given how long the last `ticks` took. */
int64_t slice_next(int64_t ticks, double seconds);

#endif
