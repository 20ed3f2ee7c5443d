/* The transform of a two-dimensional field on one rank, into waves or cosines along both axes. It
 * is put together from FFTW's complex transforms along lines, which is quicker than the plan that
 * FFTW estimates for the whole, and lets a caller work on the spectrum while it is in the cache. */
#ifndef POPDYN_SPACE_SPECTRAL_PLANE_H
#define POPDYN_SPACE_SPECTRAL_PLANE_H

#include "base/error.h"

#include <stddef.h>

typedef struct Plane Plane;

/* Rows of a field, each aligned to 16 bytes and `stride` doubles after the last. */
typedef struct {
    double *first;
    ptrdiff_t stride;
} Rows;

/* Sees, and may change, `count` doubles of a spectrum, which begin at `first` in the whole. */
typedef void SpectrumVisitor(void *context, ptrdiff_t first, ptrdiff_t count, double *amplitudes);

/* The doubles that the spectrum's array needs, a little more than the spectrum. The width is even.
 */
ptrdiff_t plane_room(ptrdiff_t width, ptrdiff_t height);

/* The array outlives the plane. */
Plane *plane_create(ptrdiff_t width, ptrdiff_t height, bool cosine, double *spectrum, Error *error);
void plane_destroy(Plane *plane);

/* Unnormalised. The spectrum is [width/2 + 1][height][2], where the two parts are real and
 * imaginary, or as cosine_turn_real leaves them. The way back spoils it. */
void plane_forward(const Plane *plane, Rows from);
void plane_backward(const Plane *plane, Rows to);

/* Shows the spectrum of `from` to the visitor piece by piece, and transforms the result back into
 * `to` unless that is NULL. Spoils the spectrum's array. */
void plane_filter(const Plane *plane, Rows from, const Rows *to, SpectrumVisitor *visitor,
                  void *context);

#endif
