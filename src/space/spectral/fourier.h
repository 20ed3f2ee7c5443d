/* A field as a sum of waves, on a grid of any size that a team of any size shares. Each rank holds
 * a slab of the field and a slab of the spectrum; only a one-dimensional grid sits on one rank.
 *
 * The spectrum is a plain array of doubles, each the amplitude of a product of sines and cosines,
 * so an operator that treats k and -k alike along each axis just multiplies them. */
#ifndef POPDYN_SPACE_SPECTRAL_FOURIER_H
#define POPDYN_SPACE_SPECTRAL_FOURIER_H

#include "space/spectral/fft.h"
#include "space/spectral/slab.h"

/* How the field goes on past a side that is not periodic. */
typedef enum { FOURIER_MIRRORED, FOURIER_PADDED } Continuation;

typedef struct {
    const Partition *partition;
    int64_t size[AXES]; /* of the transform: more than the grid where it is padded with zeros */
    double *values;     /* this rank's slab, `value_count` doubles with padding between the rows */
    double *spectrum;   /* this rank's `mode_count` amplitudes */
    ptrdiff_t value_count, mode_count;
    double normal; /* the factor that makes a forward and a backward transform the identity */
    /* The rest is private. */
    FftShape shape;
    int axes[AXES]; /* of the shape's dimensions */
    SlabLayout layout;
    Fft fft;
    Slab *slab;
} Fourier;

/* About the size of this rank's `values`, and of all that a Fourier holds. */
double fourier_slab_bytes(const Partition *partition, Continuation continuation);
double fourier_bytes(const Partition *partition, Continuation continuation);

/* Collective, as is every call that takes a Fourier that is not const. `purpose` is for messages.
 */
Fourier *fourier_create(const Partition *partition, Continuation continuation, const char *purpose,
                        Error *error);
void fourier_destroy(Fourier *fourier);

/* Between an array in the partition's layout and `values`, whose padding becomes 0. */
void fourier_load(Fourier *fourier, const double *array);
void fourier_store(Fourier *fourier, double *array);

/* Between `values` and `spectrum`. Each spoils its input. */
void fourier_forward(Fourier *fourier);
void fourier_backward(Fourier *fourier);

/* The quick way through all of those, for a mirrored transform. The visitor sees the spectrum of
 * the array `from`, perhaps in pieces, and what it leaves is transformed into the array `to`. NULL
 * for an array means `values`, which is spoilt otherwise. fourier_inspect stops at the spectrum. */
void fourier_filter(Fourier *fourier, const double *from, double *to, SpectrumVisitor *visitor,
                    void *context);
void fourier_inspect(Fourier *fourier, const double *from, SpectrumVisitor *visitor, void *context);

/* How many amplitudes in a row belong to one wavenumber: 2 if they are complex, else 1. */
int fourier_parts(const Fourier *fourier);

/* Whether an array is 0 in every cell of the team. */
bool fourier_is_zero(Fourier *fourier, const double *array);

/* The largest size among the team's `values`. */
double fourier_largest(Fourier *fourier);

/* Zeroes the `values` that are no more than rounding noise beside `scale`. Left alone, such noise
 * would found populations, or negative ones, far ahead of an invasion. */
void fourier_silence(Fourier *fourier, double scale);

/* Likewise beside the largest value, and if there are only faint negative values, up to twice their
 * size: those are the ripples that a sharp front leaves. */
void fourier_silence_ripples(Fourier *fourier);

/* The cell that `values[index]` holds; false between rows. */
bool fourier_cell(const Fourier *fourier, ptrdiff_t index, int64_t cell[AXES]);

typedef struct {
    double squared_wavenumber;
    double weight; /* the field's mean square is the sum of weight*amplitude^2 */
} FourierMode;

FourierMode fourier_mode(const Fourier *fourier, ptrdiff_t index);

/* The step between the wavenumbers along an axis of a mirrored transform. */
double fourier_fundamental(const Space *space, int axis);

#endif
