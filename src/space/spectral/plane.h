/* The transform of a two-dimensional field, into waves or cosines along both axes. It
 * is put together from FFTW's complex transforms along lines, which is quicker than the plan that
 * FFTW estimates for the whole, gives the same bits on any number of ranks, and lets a caller work
 * on the spectrum while it is in the cache. Every call is collective. */
#ifndef POPDYN_SPACE_SPECTRAL_PLANE_H
#define POPDYN_SPACE_SPECTRAL_PLANE_H

#include "base/error.h"

#include <stddef.h>

typedef struct Plane Plane;

/* This rank's rows of a field, each aligned to 16 bytes and `stride` doubles after the last. */
typedef struct {
    double *first;
    ptrdiff_t stride;
} Rows;

/* Sees, and may change, `count` doubles of a spectrum, which begin at `first` in this rank's part.
 */
typedef void SpectrumVisitor(void *context, ptrdiff_t first, ptrdiff_t count, double *amplitudes);

/* The width is even. Rank r has the rows from r*ceil(height/ranks). */
Plane *plane_create(MPI_Comm comm, ptrdiff_t width, ptrdiff_t height, bool cosine, Error *error);
void plane_destroy(Plane *plane);

/* The whole spectrum is [width/2 + 1][height][2], where the two parts are real and imaginary, or as
 * cosine_turn_real leaves them. This rank has `count` of the first dimension, from `first`. */
typedef struct {
    ptrdiff_t first, count;
    double *amplitudes;
} PlaneSpectrum;

PlaneSpectrum plane_spectrum(const Plane *plane);

/* Unnormalised. The way back spoils the spectrum. */
void plane_forward(const Plane *plane, Rows from);
void plane_backward(const Plane *plane, Rows to);

/* Shows the spectrum of `from` to the visitor piece by piece, and transforms the result back into
 * `to` unless that is NULL. Spoils the plane's own spectrum. */
void plane_filter(const Plane *plane, Rows from, const Rows *to, SpectrumVisitor *visitor,
                  void *context);

#endif
