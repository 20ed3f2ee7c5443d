/* The radial power spectrum of a field on a grid: its variance, split among shells of wavenumber.
 * The waves are Fourier modes along periodic axes and cosines along the others. */
#ifndef POPDYN_SPACE_SPECTRAL_POWER_H
#define POPDYN_SPACE_SPECTRAL_POWER_H

#include "space/partition.h"

/* Shell i holds the wavenumbers |k| (radians per unit length) that are nearest to i*width. The
 * last reaches the corner of the grid's spectrum. */
typedef struct {
    int count;
    double width; /* the longest wave's wavenumber, unless there would be over 2049 shells */
} Shells;

Shells power_shells(const Space *space);

typedef struct Power Power;

/* These are collective over the partition's team. It holds about two arrays, and the partition
 * outlives it. */
Power *power_create(const Partition *partition, Error *error);
void power_destroy(Power *power);

/* Fills one value for each shell on every rank. `variance` adds up to the variance of `array` over
 * all cells: the mean is left out. `wavenumber`, unless NULL, is the mean |k| within the shell,
 * weighted by variance, which for a single wave is its exact wavenumber. */
void power_spectrum(Power *power, const double *array, double *variance, double *wavenumber);

#endif
