#include "space/spectral/fourier.h"

#include "base/vectorised.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A transform there and back errs by a few roundings of the largest value. */
#define NOISE (16 * DBL_EPSILON)
/* A field that dips below 0 by less than this share of its peak is taken to be a density. */
#define FAINT 1e-9

static bool has_small_factors(int64_t size) {
    static const int PRIMES[] = {2, 3, 5};
    for (int i = 0; i < COUNT_OF(PRIMES); i++)
        while (size % PRIMES[i] == 0)
            size /= PRIMES[i];
    return size == 1;
}

/* Long enough that no two cells meet around the back, and quick to transform. */
static int64_t padded_size(int64_t extent) {
    while (!has_small_factors(extent))
        extent++;
    return 2 * extent;
}

/* An axis of one cell needs no transform. */
static void choose_shape(Fourier *fourier, Continuation continuation) {
    const Space *space = fourier->partition->space;
    FftShape *shape = &fourier->shape;
    fourier->normal = 1;
    for (int axis = AXES - 1; axis >= 0; axis--) {
        int64_t extent = space->extent[axis];
        bool walled = extent > 1 && !space->periodic[axis];
        bool cosine = walled && continuation == FOURIER_MIRRORED;
        fourier->size[axis] = walled && !cosine ? padded_size(extent) : extent;
        fourier->normal /= (double)fourier->size[axis] * (cosine ? 2 : 1);
        if (extent == 1 && (axis > 0 || shape->count > 0))
            continue;
        fourier->axes[shape->count] = axis;
        shape->cosine[shape->count] = cosine;
        shape->size[shape->count++] = fourier->size[axis];
    }
}

double fourier_slab_bytes(const Partition *partition, Continuation continuation) {
    Fourier fourier = {.partition = partition};
    choose_shape(&fourier, continuation);
    const FftShape *shape = &fourier.shape;
    if (shape->count == 1)
        return partition->rank ? 0 : (double)shape->size[0] * sizeof(double);
    double layers = ceil((double)shape->size[0] / partition->ranks);
    return layers * (double)(shape->size[1] * MAX(shape->size[2], 1)) * sizeof(double);
}

/* Along a line, FFTW's tables of twiddle factors and its buffers are as long as the data. */
double fourier_bytes(const Partition *partition, Continuation continuation) {
    enum { OWN_SLABS = 2, LINE_SLABS = 2 };
    const int64_t *extent = partition->space->extent;
    bool line = MAX(MAX(extent[0], extent[1]), extent[2]) == partition->space->sites;
    int exchanged = partition->ranks > 1;
    return (OWN_SLABS + (line ? LINE_SLABS : exchanged)) *
           fourier_slab_bytes(partition, continuation);
}

static SlabLayout layout_of(const Fourier *fourier) {
    SlabLayout layout = {fourier->axes[0], fourier->fft.thickness, {1, 1, 1}};
    ptrdiff_t stride = fourier->fft.row;
    for (int i = fourier->shape.count - 2; i >= 0; i--) {
        layout.stride[fourier->axes[i]] = stride;
        stride *= fourier->shape.size[i];
    }
    return layout;
}

/* The spectrum as nested loops. Where its last dimension is complex and moved to the front, the
 * real and imaginary parts are a loop of their own, innermost. So are a plane's pairs of cosines.
 */
static bool has_parts_apart(const Fourier *fourier) {
    return fourier->fft.plane ||
           (fourier->fft.is_complex && fourier->shape.count == 2 && fourier->fft.order[0] == 1);
}

static ptrdiff_t loop_length(const Fourier *fourier, int level) {
    int dimension = fourier->fft.order[level];
    if (level == 0)
        return fourier->fft.count;
    return dimension == fourier->shape.count - 1 ? fourier->fft.row
                                                 : fourier->shape.size[dimension];
}

Fourier *fourier_create(const Partition *partition, Continuation continuation, const char *purpose,
                        Error *error) {
    Fourier *fourier = NEW(Fourier, 1);
    fourier->partition = partition;
    choose_shape(fourier, continuation);
    if (!fft_make(&fourier->fft, partition->comm, &fourier->shape, purpose, error)) {
        fourier_destroy(fourier);
        return NULL;
    }
    fourier->layout = layout_of(fourier);
    fourier->slab = slab_create(partition, &fourier->layout);
    fourier->values = fourier->fft.values;
    fourier->spectrum = fourier->fft.spectrum;
    fourier->value_count = fourier->fft.value_count;
    fourier->mode_count = has_parts_apart(fourier) ? 2 : 1;
    for (int level = 0; level < fourier->shape.count; level++)
        fourier->mode_count *= loop_length(fourier, level);
    return fourier;
}

void fourier_destroy(Fourier *fourier) {
    if (!fourier)
        return;
    slab_destroy(fourier->slab);
    fft_release(&fourier->fft);
    free(fourier);
}

/* FFTW leaves what it likes between the rows. */
static void clear_gaps(Fourier *fourier) {
    ptrdiff_t row = fourier->fft.row, used = fourier->shape.size[fourier->shape.count - 1];
    for (ptrdiff_t start = 0; start < fourier->value_count && used < row; start += row)
        fourier->values[start + used] = fourier->values[start + row - 1] = 0;
}

void fourier_load(Fourier *fourier, const double *array) {
    const int64_t *size = fourier->size;
    if (size[0] * size[1] * size[2] > fourier->partition->space->sites)
        memset(fourier->values, 0, (size_t)fourier->value_count * sizeof(double));
    clear_gaps(fourier);
    slab_gather(fourier->slab, array, fourier->values);
}

void fourier_store(Fourier *fourier, double *array) {
    slab_scatter(fourier->slab, fourier->values, array);
}

void fourier_forward(Fourier *fourier) {
    fft_forward(&fourier->fft);
}

void fourier_backward(Fourier *fourier) {
    fft_backward(&fourier->fft);
    clear_gaps(fourier);
}

/* A plane can work on an array in place of `values` if it has the same rows. */
static bool is_taken_directly(const Fourier *fourier, const double *array) {
    return array && fourier->fft.plane && fourier->axes[1] == 0 && slab_is_own_box(fourier->slab);
}

static Rows rows_of(const Fourier *fourier, const double *array) {
    return is_taken_directly(fourier, array)
               ? (Rows){(double *)array, fourier->partition->stride[fourier->axes[0]]}
               : (Rows){fourier->values, fourier->fft.row};
}

/* `to` is NULL if there is no way back. */
static void visit(Fourier *fourier, const double *from, const Rows *to, SpectrumVisitor *visitor,
                  void *context) {
    if (from && !is_taken_directly(fourier, from))
        fourier_load(fourier, from);
    if (fourier->fft.plane) {
        plane_filter(fourier->fft.plane, rows_of(fourier, from), to, visitor, context);
        return;
    }
    fourier_forward(fourier);
    visitor(context, 0, fourier->mode_count, fourier->spectrum);
    if (to)
        fourier_backward(fourier);
}

void fourier_inspect(Fourier *fourier, const double *from, SpectrumVisitor *visitor,
                     void *context) {
    visit(fourier, from, NULL, visitor, context);
}

void fourier_filter(Fourier *fourier, const double *from, double *to, SpectrumVisitor *visitor,
                    void *context) {
    Rows rows = rows_of(fourier, to);
    visit(fourier, from, &rows, visitor, context);
    if (to && !is_taken_directly(fourier, to))
        fourier_store(fourier, to);
}

int fourier_parts(const Fourier *fourier) {
    return fourier->fft.is_complex ? 2 : 1;
}

bool fourier_is_zero(Fourier *fourier, const double *array) {
    const Partition *partition = fourier->partition;
    const Box *own = &partition->own;
    int zero = true;
    for (int64_t z = own->lo[2]; zero && z < own->hi[2]; z++)
        for (int64_t y = own->lo[1]; zero && y < own->hi[1]; y++)
            for (int64_t x = own->lo[0]; zero && x < own->hi[0]; x++)
                zero = array[partition_offset(partition, x, y, z)] == 0;
    if (partition->ranks > 1)
        CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &zero, 1, MPI_INT, MPI_LAND, partition->comm));
    return zero;
}

/* How far the team's values go above 0, and how far below. */
static void find_reach(Fourier *fourier, double reach[2]) {
    enum { WAYS = 8 }; /* independent comparisons, to keep the processor busy */
    const double *values = fourier->values;
    double most[WAYS] = {0}, least[WAYS] = {0};
    ptrdiff_t i = 0;
    for (; i + WAYS <= fourier->value_count; i += WAYS)
#pragma GCC unroll 8
        for (int way = 0; way < WAYS; way++) {
            most[way] = MAX(values[i + way], most[way]);
            least[way] = MIN(values[i + way], least[way]);
        }
    for (; i < fourier->value_count; i++) {
        most[0] = MAX(values[i], most[0]);
        least[0] = MIN(values[i], least[0]);
    }
    reach[0] = reach[1] = 0;
    for (int way = 0; way < WAYS; way++) {
        reach[0] = MAX(most[way], reach[0]);
        reach[1] = MAX(-least[way], reach[1]);
    }
    if (fourier->partition->ranks > 1)
        CHECK_MPI(
            MPI_Allreduce(MPI_IN_PLACE, reach, 2, MPI_DOUBLE, MPI_MAX, fourier->partition->comm));
}

double fourier_largest(Fourier *fourier) {
    double reach[2];
    find_reach(fourier, reach);
    return MAX(reach[0], reach[1]);
}

VECTORISED static void fourier_zero_below(double *values, ptrdiff_t count, double noise) {
    for (ptrdiff_t i = 0; i < WHOLE_VECTORS(count); i++)
        values[i] = fabs(values[i]) < noise ? 0 : values[i];
    for (ptrdiff_t i = WHOLE_VECTORS(count); i < count; i++)
        values[i] = fabs(values[i]) < noise ? 0 : values[i];
}

void fourier_silence(Fourier *fourier, double scale) {
    fourier_zero_below(fourier->values, fourier->value_count, isfinite(scale) ? NOISE * scale : 0);
}

void fourier_silence_ripples(Fourier *fourier) {
    double reach[2];
    find_reach(fourier, reach);
    double ripple = reach[1] < FAINT * reach[0] ? reach[1] : 0;
    fourier_silence(fourier, MAX(MAX(reach[0], reach[1]), 2 * ripple / NOISE));
}

bool fourier_cell(const Fourier *fourier, ptrdiff_t index, int64_t cell[AXES]) {
    cell[0] = cell[1] = cell[2] = 0;
    for (int i = 0; i < fourier->shape.count; i++) {
        ptrdiff_t stride = fourier->layout.stride[fourier->axes[i]];
        cell[fourier->axes[i]] = index / stride;
        index %= stride;
    }
    cell[fourier->layout.axis] += fourier->partition->rank * fourier->layout.thickness;
    int last = fourier->axes[fourier->shape.count - 1];
    return cell[last] < fourier->size[last];
}

static double fundamental(const Space *space, int axis, int64_t size, bool cosine) {
    return (cosine ? M_PI : 2 * M_PI) / ((double)size * space->spacing[axis]);
}

double fourier_fundamental(const Space *space, int axis) {
    return fundamental(space, axis, space->extent[axis], !space->periodic[axis]);
}

/* Accounts for the amplitude's place along one dimension. */
static void add_dimension(const Fourier *fourier, int dimension, ptrdiff_t place,
                          FourierMode *mode) {
    ptrdiff_t size = fourier->shape.size[dimension];
    bool cosine = fourier->shape.cosine[dimension];
    ptrdiff_t number = cosine ? place : MIN(place, size - place);
    double wavenumber = (double)number * fundamental(fourier->partition->space,
                                                     fourier->axes[dimension], size, cosine);
    mode->squared_wavenumber += wavenumber * wavenumber;
    bool halved = !fourier->fft.is_complex || dimension == fourier->shape.count - 1;
    if (halved && number > 0 && (cosine || 2 * number != size))
        mode->weight *= 2; /* it stands for -k too */
}

static FourierMode paired_cosine(const Fourier *fourier, ptrdiff_t index, FourierMode mode) {
    ptrdiff_t height = fourier->shape.size[0], width = fourier->shape.size[1];
    ptrdiff_t pair = index / 2 / height + fourier->fft.first;
    bool second = index % 2, unused = second && (pair == 0 || 2 * pair == width);
    add_dimension(fourier, 0, index / 2 % height, &mode);
    add_dimension(fourier, 1, second && !unused ? width - pair : pair, &mode);
    mode.weight *= !unused;
    return mode;
}

FourierMode fourier_mode(const Fourier *fourier, ptrdiff_t index) {
    FourierMode mode = {0, fourier->normal * fourier->normal};
    if (fourier->fft.plane && !fourier->fft.is_complex)
        return paired_cosine(fourier, index, mode);
    int last = fourier->shape.count - 1;
    bool apart = has_parts_apart(fourier);
    index /= apart ? 2 : 1;
    for (int level = last; level >= 0; level--) {
        int dimension = fourier->fft.order[level];
        ptrdiff_t place = level ? index % loop_length(fourier, level) : index + fourier->fft.first;
        index /= loop_length(fourier, level);
        bool interleaved = fourier->fft.is_complex && dimension == last && !apart;
        add_dimension(fourier, dimension, interleaved ? place / 2 : place, &mode);
    }
    return mode;
}
