/* One state that stands for a study's initial values: their mean along the middle row of the space.
 */
#ifndef POPDYN_MEASURE_DISPERSION_TRANSECT_H
#define POPDYN_MEASURE_DISPERSION_TRANSECT_H

#include "study/study.h"

typedef struct Transect Transect;

/* Nothing here is collective. */
Transect *transect_create(const Study *study, Error *error);
void transect_destroy(Transect *transect);
void transect_mean(Transect *transect, const double *parameters, double *state);

#endif
