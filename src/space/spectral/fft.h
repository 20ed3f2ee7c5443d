/* FFTW's plans for one shape, serial or distributed: with plane.c, the only code that calls FFTW.
 * They are made by estimate, never by timing, so the same job always does the same arithmetic. */
#ifndef POPDYN_SPACE_SPECTRAL_FFT_H
#define POPDYN_SPACE_SPECTRAL_FFT_H

#include "base/box.h"
#include "base/error.h"
#include "space/spectral/plane.h"

#include <stddef.h>

/* Dimensions go slowest first, as in FFTW. With no cosine among them the spectrum is complex, and
 * halved along the last; otherwise it is real, in half-complex order along the periodic ones. */
typedef struct {
    int count;
    ptrdiff_t size[AXES];
    bool cosine[AXES];
} FftShape;

typedef struct {
    bool is_complex;
    ptrdiff_t thickness;    /* of the ranks' slabs of `values`, along the first dimension */
    ptrdiff_t row;          /* doubles from one row of `values` to the next */
    ptrdiff_t value_count;  /* doubles in this rank's slab, padding included */
    int order[AXES];        /* the spectrum's dimensions, slowest first */
    ptrdiff_t first, count; /* this rank's part of the spectrum's slowest dimension */
    double *values, *spectrum;
    struct fftw_plan_s *forward, *backward;
    Plane *plane; /* in their place, or NULL */
} Fft;

/* Collective. A line is transformed whole, by the first rank. `purpose` names what needs the
 * transform, for messages. Release it even after a failure. */
bool fft_make(Fft *fft, MPI_Comm comm, const FftShape *shape, const char *purpose, Error *error);
void fft_release(Fft *fft);

/* Collective and unnormalised. Each spoils its input. */
void fft_forward(const Fft *fft);
void fft_backward(const Fft *fft);

#endif
