/* One state that stands for a study's initial values: their mean along the middle row of the space.
 */
#ifndef POPDYN_MEASURE_DISPERSION_TRANSECT_H
#define POPDYN_MEASURE_DISPERSION_TRANSECT_H

#include "study/data/sites.h"

Sites *transect_create(const Study *study, Error *error);
void transect_mean(const Study *study, Sites *transect, const double *parameters, double *state);

#endif
