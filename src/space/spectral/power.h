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

typedef struct {
    double variance;
    double wavenumber; /* the mean |k|, weighted by variance: for a single wave, its exact one */
    double modes;      /* in proportion to how many the shell holds */
} Shell;

/* Returns the shells on every rank, until the next call. Their variances add up to that of `array`
 * over all cells: the mean is left out. */
const Shell *power_spectrum(Power *power, const double *array);

/* Takes out of `array` its mean and every wave with a smaller wavenumber than `cutoff`. */
void power_remove_below(Power *power, double *array, double cutoff);

#endif
