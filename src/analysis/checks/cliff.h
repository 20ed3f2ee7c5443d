/* A potential such as -x is a steady current between walls. On a periodic axis it jumps where the
 * ends meet, and that cliff stops the current. */
#ifndef POPDYN_ANALYSIS_CHECKS_CLIFF_H
#define POPDYN_ANALYSIS_CHECKS_CLIFF_H

#include "study/study.h"

/* Sets `*axis` to one on which the variable's potential has such a cliff, or to -1. Not
 * collective. */
bool cliff_find(const Study *study, int variable, const double *parameters, int *axis,
                Error *error);

#endif
