/* Tells a pattern from the trend that it lies on, in the power spectrum of a field. */
#ifndef POPDYN_MEASURE_PATTERN_WAVELENGTH_H
#define POPDYN_MEASURE_PATTERN_WAVELENGTH_H

#include "space/spectral/power.h"

typedef struct {
    double length; /* at most the grid's longest side */
    bool repeats;  /* it fits twice into that side */
    double cutoff; /* the wavenumber under which there is a trend to remove; 0 if there is none */
} Wavelength;

Wavelength wavelength_find(const Space *space, const Shell *shells);

#endif
