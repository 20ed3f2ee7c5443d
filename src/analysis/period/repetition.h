/* The period of a sequence of states, by comparison alone. */
#ifndef POPDYN_ANALYSIS_PERIOD_REPETITION_H
#define POPDYN_ANALYSIS_PERIOD_REPETITION_H

/* The fewest rows after which values[rows][n] repeat, at most half of them; else 0. */
int repetition_period(int rows, int n, const double *values);

#endif
