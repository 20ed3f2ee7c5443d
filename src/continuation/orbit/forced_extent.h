/* The extent of a forced flow between the points of a cycle of its period map. */
#ifndef POPDYN_CONTINUATION_ORBIT_FORCED_EXTENT_H
#define POPDYN_CONTINUATION_ORBIT_FORCED_EXTENT_H

#include "continuation/orbit/orbit.h"

/* Widens each variable's least and greatest value to those of the whole orbit. */
void forced_extent_find(const Orbit *orbit, const double *x, double *low, double *high);

#endif
