/* A cosine transform is the Fourier transform of the same cells in another order, with each
 * amplitude then turned in the complex plane. These are the steps before and after. They scale as
 * FFTW's REDFT10 does, and on the way back as its REDFT01. */
#ifndef POPDYN_SPACE_SPECTRAL_COSINE_H
#define POPDYN_SPACE_SPECTRAL_COSINE_H

#include "space/spectral/twiddle.h"

#include <stddef.h>

/* For a line of `size` cells. Release with free(). */
Twiddle *cosine_twiddles(ptrdiff_t size, Error *error);

/* The order: the even cells, and then the odd ones backwards. */
static inline ptrdiff_t cosine_place(ptrdiff_t size, ptrdiff_t cell) {
    return cell % 2 ? size - 1 - cell / 2 : cell / 2;
}

/* Into that order and out of it, for an even size. */
void cosine_reorder(ptrdiff_t size, const double *line, double *reordered);
void cosine_restore(ptrdiff_t size, const double *reordered, double *line);

/* From the size/2 + 1 Fourier amplitudes of a real line of even size. Entry k then holds the
 * cosines k and size - k, but the second part of the first and of the last entry is unused. */
void cosine_turn_real(ptrdiff_t size, const Twiddle *twiddles, Complex *amplitudes, bool back);

/* From the Fourier amplitudes of a complex line, to the cosines of its two parts. */
void cosine_turn_complex(ptrdiff_t size, const Twiddle *twiddles, Complex *amplitudes, bool back);

#endif
