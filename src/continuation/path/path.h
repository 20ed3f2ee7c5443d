/* Pseudo-arclength continuation. */
#ifndef POPDYN_CONTINUATION_PATH_PATH_H
#define POPDYN_CONTINUATION_PATH_PATH_H

#include "continuation/path/system.h"

/* Follows a system's path from x, roughly along `direction`, until it ends. Where x is singular, as
 * where two paths cross, give a `leap`: the first point is then sought at most that far on. */
Ending path_follow(System *system, const double *x, const double *direction, double leap);

#endif
