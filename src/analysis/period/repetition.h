/* The period of a sequence of states, by comparison alone. */
#ifndef POPDYN_ANALYSIS_PERIOD_REPETITION_H
#define POPDYN_ANALYSIS_PERIOD_REPETITION_H

#include "analysis/period/cycle.h"

/* The fewest rows after which values[rows][n] repeat, at most half of them; else 0. */
int repetition_period(int rows, int n, const double *values);

/* Moves `state` on until it repeats, and so do the durations of the steps. Returns the duration of
 * the cycle, if that takes at most `steps` steps and the time `longest`; else 0. */
double repetition_follow(const ReturnMap *map, double *state, int steps, double longest);

#endif
