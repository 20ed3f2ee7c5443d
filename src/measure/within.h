/* The option `within: {VAR: [lo, hi]}`: a box of states. */
#ifndef POPDYN_MEASURE_WITHIN_H
#define POPDYN_MEASURE_WITHIN_H

#include "study/study.h"

/* Fills a range for every variable. One that `within` (which may be NULL) leaves out runs from 0,
 * or from below it if it starts negative, to far beyond every number of the study. */
bool within_read(const Study *study, const Option *within, double *lo, double *hi, Error *error);

#endif
