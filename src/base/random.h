/* Counter-based random numbers: a value depends on its key alone, not on who asks or when. */
#ifndef POPDYN_BASE_RANDOM_H
#define POPDYN_BASE_RANDOM_H

#include <stdint.h>

/* Uniform, and never 0 or 1. */
double random_uniform(uint64_t seed, uint64_t stream, uint64_t position);

#endif
