#include "space/spectral/fft.h"

#include "base/memory.h"

#include <limits.h>
#include <stdlib.h>

#ifdef POPDYN_WITHOUT_FFTW_MPI
#include <fftw3.h>
#else
#include <fftw3-mpi.h>
#endif

#define FLAGS (FFTW_ESTIMATE | FFTW_DESTROY_INPUT)

/* In a narrower plane, calling FFTW for each row would take longer than the transforms. */
enum { NARROWEST = 16 };

typedef struct {
    fftw_r2r_kind forward[AXES], backward[AXES];
} Kinds;

static Kinds kinds_of(const FftShape *shape) {
    Kinds kinds = {0};
    for (int i = 0; i < shape->count; i++) {
        kinds.forward[i] = shape->cosine[i] ? FFTW_REDFT10 : FFTW_R2HC;
        kinds.backward[i] = shape->cosine[i] ? FFTW_REDFT01 : FFTW_HC2R;
    }
    return kinds;
}

/* The doubles in a slab of that thickness. */
static ptrdiff_t slab_size(const Fft *fft, const FftShape *shape, ptrdiff_t thickness) {
    if (shape->count == 1)
        return thickness ? fft->row : 0;
    return thickness * (shape->count == 3 ? shape->size[1] : 1) * fft->row;
}

static bool allocate(Fft *fft, MPI_Comm comm, ptrdiff_t doubles, Error *error) {
    fft->values = memory_doubles((size_t)doubles, error);
    fft->spectrum = memory_doubles((size_t)doubles, error);
    return error_agree(comm, error);
}

static void plan_alone(Fft *fft, const FftShape *shape) {
    int count = shape->count, size[AXES], padded[AXES];
    for (int i = 0; i < count; i++)
        size[i] = padded[i] = (int)shape->size[i];
    padded[count - 1] = (int)fft->row;
    double *values = fft->values;
    if (fft->is_complex) {
        fftw_complex *spectrum = (fftw_complex *)fft->spectrum;
        fft->forward = fftw_plan_many_dft_r2c(count, size, 1, values, padded, 1, 0, spectrum, NULL,
                                              1, 0, FLAGS);
        fft->backward = fftw_plan_many_dft_c2r(count, size, 1, spectrum, NULL, 1, 0, values, padded,
                                               1, 0, FLAGS);
    } else {
        Kinds kinds = kinds_of(shape);
        fft->forward = fftw_plan_r2r(count, size, values, fft->spectrum, kinds.forward, FLAGS);
        fft->backward = fftw_plan_r2r(count, size, fft->spectrum, values, kinds.backward, FLAGS);
    }
}

static bool make_serial(Fft *fft, MPI_Comm comm, const FftShape *shape, Error *error) {
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    fft->thickness = shape->size[0];
    fft->value_count = slab_size(fft, shape, rank ? 0 : fft->thickness);
    fft->count = rank ? 0 : shape->count == 1 ? fft->row : shape->size[0];
    if (!allocate(fft, comm, fft->value_count, error))
        return false;
    if (!rank)
        plan_alone(fft, shape);
    return true;
}

static ptrdiff_t slab_thickness(MPI_Comm comm, const FftShape *shape) {
    int ranks = 0;
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    return (shape->size[0] + ranks - 1) / ranks;
}

static bool make_plane(Fft *fft, MPI_Comm comm, const FftShape *shape, Error *error) {
    fft->plane = plane_create(comm, shape->size[1], shape->size[0], shape->cosine[0], error);
    if (!fft->plane)
        return false;
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    fft->thickness = slab_thickness(comm, shape);
    ptrdiff_t rows = MIN(fft->thickness, shape->size[0] - rank * fft->thickness);
    fft->value_count = slab_size(fft, shape, MAX(rows, 0));
    PlaneSpectrum spectrum = plane_spectrum(fft->plane);
    fft->first = spectrum.first;
    fft->count = spectrum.count;
    fft->spectrum = spectrum.amplitudes;
    fft->order[0] = 1;
    fft->order[1] = 0;
    fft->values = memory_doubles((size_t)fft->value_count, error);
    return error_agree(comm, error);
}

#ifdef POPDYN_WITHOUT_FFTW_MPI
static bool make_distributed(Fft *fft, MPI_Comm comm, const FftShape *shape, const char *purpose,
                             Error *error) {
    (void)fft, (void)comm, (void)shape;
    return fail(error, STATUS_BAD_INPUT,
                "this popdyn was built without FFTW's MPI library, so %s needs one rank per grid "
                "(see docs/install.md)",
                purpose);
}
#else
/* The spectrum is left with its first two dimensions swapped, which saves half the messages. */
static void plan_together(Fft *fft, MPI_Comm comm, const FftShape *shape) {
    unsigned there = FLAGS | FFTW_MPI_TRANSPOSED_OUT, back = FLAGS | FFTW_MPI_TRANSPOSED_IN;
    int count = shape->count;
    const ptrdiff_t *size = shape->size;
    double *values = fft->values, *spectrum = fft->spectrum;
    if (fft->is_complex) {
        fft->forward =
            fftw_mpi_plan_dft_r2c(count, size, values, (fftw_complex *)spectrum, comm, there);
        fft->backward =
            fftw_mpi_plan_dft_c2r(count, size, (fftw_complex *)spectrum, values, comm, back);
    } else {
        Kinds kinds = kinds_of(shape);
        fft->forward = fftw_mpi_plan_r2r(count, size, values, spectrum, comm, kinds.forward, there);
        fft->backward =
            fftw_mpi_plan_r2r(count, size, spectrum, values, comm, kinds.backward, back);
    }
}

static bool make_distributed(Fft *fft, MPI_Comm comm, const FftShape *shape, const char *purpose,
                             Error *error) {
    int parts = fft->is_complex ? 2 : 1;
    fftw_mpi_init();
    ptrdiff_t size[AXES] = {shape->size[0], shape->size[1], shape->size[2]}, own = 0, start = 0;
    size[shape->count - 1] = fft->row / parts;
    ptrdiff_t room = fftw_mpi_local_size_transposed(shape->count, size, comm, &own, &start,
                                                    &fft->count, &fft->first);
    fft->thickness = slab_thickness(comm, shape);
    fft->value_count = slab_size(fft, shape, own);
    fft->order[0] = 1;
    fft->order[1] = 0;
    if (!allocate(fft, comm, room * parts, error))
        return false;
    plan_together(fft, comm, shape);
    if (!fft->forward || !fft->backward)
        error_set(error, STATUS_FAILED, "FFTW could not plan the transform for %s", purpose);
    return error_agree(comm, error);
}
#endif

bool fft_make(Fft *fft, MPI_Comm comm, const FftShape *shape, const char *purpose, Error *error) {
    *fft = (Fft){.is_complex = true, .order = {0, 1, 2}};
    for (int i = 0; i < shape->count; i++) {
        fft->is_complex &= !shape->cosine[i];
        if (shape->size[i] > INT_MAX / 2)
            return fail(error, STATUS_BAD_INPUT, "an axis of the grid is too long for %s", purpose);
    }
    ptrdiff_t last = shape->size[shape->count - 1];
    fft->row = fft->is_complex ? 2 * (last / 2 + 1) : last;
    int ranks = 0;
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    if (shape->count == 2 && shape->cosine[0] == shape->cosine[1] && last % 2 == 0 &&
        last >= NARROWEST)
        return make_plane(fft, comm, shape, error);
    return ranks == 1 || shape->count == 1 ? make_serial(fft, comm, shape, error)
                                           : make_distributed(fft, comm, shape, purpose, error);
}

void fft_release(Fft *fft) {
    if (fft->forward)
        fftw_destroy_plan(fft->forward);
    if (fft->backward)
        fftw_destroy_plan(fft->backward);
    if (!fft->plane)
        free(fft->spectrum);
    plane_destroy(fft->plane);
    free(fft->values);
}

void fft_forward(const Fft *fft) {
    if (fft->plane)
        plane_forward(fft->plane, (Rows){fft->values, fft->row});
    else if (fft->forward)
        fftw_execute(fft->forward);
}

void fft_backward(const Fft *fft) {
    if (fft->plane)
        plane_backward(fft->plane, (Rows){fft->values, fft->row});
    else if (fft->backward)
        fftw_execute(fft->backward);
}
