/* A path with white noise may cross a threshold and come back between the ends of a step. To
 * overlook that would delay every passage by a time of the order of the root of the step. So the
 * path is taken to be a Brownian bridge, which between ends at distances a and b from the threshold
 * reaches it with probability exp(-2ab / variance), and a draw decides. */
#ifndef POPDYN_MEASURE_PASSAGE_BRIDGE_H
#define POPDYN_MEASURE_PASSAGE_BRIDGE_H

#include "measure/course.h"

/* For observers: the variance that the noise gives an expression's change over the step, halfway
 * between its values and 0. Warns if a noise has to be left out. */
Expr bridge_variance(const Course *course, Expr margin);

/* Whether the probability is worth a draw, and whether the margin reached 0. Different `streams`
 * draw independently. */
Expr bridge_may_reach(const Course *course, Expr margin, Expr variance);
Expr bridge_reaches(const Course *course, Expr margin, Expr variance, int stream);

#endif
