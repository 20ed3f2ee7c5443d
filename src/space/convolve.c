/* convolve(): the sum over cells of kernel(distance)*value*volume; declared in operator.h.
 *
 * A transform gives every cell an error that is a rounding of the LARGEST value, so it knows
 * nothing of the thin tail that pulls an invasion along. On a line, the small results are therefore
 * summed again directly. Elsewhere that would cost too much, and those that are noise become 0. */
#include "expr/tape.h"
#include "space/fourier.h"
#include "space/operator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Relative to the largest possible result: below this a transform has fewer than ten digits. */
#define DOUBTFUL 1e-6
/* Relative to the largest: factors below this are dropped, so that no product is subnormal. */
#define NEGLIGIBLE 1e-140
/* The most products that summing a whole line directly may take. */
#define DIRECT_BUDGET 2e9

enum { CHUNK = 128 };

typedef struct {
    const Study *study;
    const Kernel *kernel;
    Fourier *fourier;
    Tape *tape;
    double *response; /* the kernel's spectrum, normalised */
    double mass;      /* the sum of the weights' sizes */
    /* On the rank that holds a line: its weights by distance in cells, and a copy of the input. */
    double *weights, *line;
    int64_t reach; /* the last weight that matters */
} Convolution;

static void destroy(void *state) {
    Convolution *convolution = state;
    if (!convolution)
        return;
    fourier_destroy(convolution->fourier);
    tape_destroy(convolution->tape);
    free(convolution->response);
    free(convolution->weights);
    free(convolution->line);
    free(convolution);
}

static void *create(const Study *study, const Partition *partition, const void *settings,
                    Error *error) {
    const Kernel *kernel = settings;
    Fourier *fourier = fourier_create(partition, FOURIER_PADDED, "convolve()", error);
    if (!fourier)
        return NULL;
    Convolution *convolution = NEW(Convolution, 1);
    *convolution = (Convolution){.study = study,
                                 .kernel = kernel,
                                 .fourier = fourier,
                                 .tape = tape_create(study->graph, &kernel->shape, 1, CHUNK),
                                 .response = memory_doubles((size_t)fourier->mode_count, error)};
    if (fourier->shape.count == 1 && fourier->value_count) {
        convolution->weights = memory_doubles((size_t)fourier->value_count, error);
        convolution->line = memory_doubles((size_t)study->space.sites, error);
    }
    if (error_agree(partition->comm, error))
        return convolution;
    destroy(convolution);
    return NULL;
}

/* From the first cell, the short way round; NAN if no two cells of the grid are that far apart. */
static double distance_to(const Fourier *fourier, ptrdiff_t index) {
    const Space *space = fourier->partition->space;
    int64_t cell[AXES];
    if (!fourier_cell(fourier, index, cell))
        return NAN;
    double squared = 0;
    for (int axis = 0; axis < space->dimensions; axis++) {
        int64_t steps = MIN(cell[axis], fourier->size[axis] - cell[axis]);
        if (steps >= space->extent[axis])
            return NAN;
        squared += (double)steps * space->spacing[axis] * ((double)steps * space->spacing[axis]);
    }
    return sqrt(squared);
}

/* In a sweep, weights that are not finite make only their own point diverge. */
static void weigh_chunk(Convolution *convolution, ptrdiff_t first, int count, Error *error) {
    const Study *study = convolution->study;
    Tape *tape = convolution->tape;
    double distances[CHUNK], *weights = convolution->fourier->values + first;
    for (int i = 0; i < count; i++)
        distances[i] = distance_to(convolution->fourier, first + i);
    for (int input = 0; input < tape_input_count(tape); input++)
        if (tape_input_node(tape, input)->op == OP_DISTANCE)
            memcpy(tape_input(tape, input), distances, (size_t)count * sizeof(double));
    tape_run(tape, count);
    for (int i = 0; i < count; i++) {
        weights[i] = isnan(distances[i]) ? 0 : tape_output(tape, 0)[i] * study->space.cell_volume;
        convolution->mass += fabs(weights[i]);
        if (!isfinite(weights[i]) && study->points == 1)
            error_set(error, STATUS_BAD_INPUT, "the kernel '%s' is not finite at dist = %g",
                      convolution->kernel->name, distances[i]);
    }
}

static void keep_weights(Convolution *convolution) {
    const Fourier *fourier = convolution->fourier;
    int64_t reach = fourier->shape.size[0] / 2;
    memcpy(convolution->weights, fourier->values, (size_t)(reach + 1) * sizeof(double));
    while (reach > 0 && fabs(convolution->weights[reach]) <= NEGLIGIBLE * convolution->mass)
        reach--;
    convolution->reach = reach;
}

static bool prepare(void *state, const double *parameters, Error *error) {
    Convolution *convolution = state;
    Fourier *fourier = convolution->fourier;
    MPI_Comm comm = fourier->partition->comm;
    tape_set(convolution->tape, OP_PARAMETER, parameters);
    convolution->mass = 0;
    for (ptrdiff_t first = 0; first < fourier->value_count; first += CHUNK)
        weigh_chunk(convolution, first, (int)MIN(CHUNK, fourier->value_count - first), error);
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &convolution->mass, 1, MPI_DOUBLE, MPI_SUM, comm));
    if (convolution->line)
        keep_weights(convolution);
    fourier_forward(fourier);
    /* The kernel is even, so its spectrum is real, and scales both parts of an amplitude. */
    for (ptrdiff_t i = 0; i < fourier->mode_count; i++)
        convolution->response[i] = fourier->normal * fourier->spectrum[i - i % 2];
    return error_agree(comm, error);
}

/* Over the distances from `first` to `last`, going one way from the cell `start`. */
static double dot(const double *weights, const double *values, int64_t start, int direction,
                  int64_t first, int64_t last) {
    double sums[4] = {0};
    int64_t i = first;
    for (; i + 3 <= last; i += 4)
        for (int way = 0; way < 4; way++)
            sums[way] += weights[i + way] * values[start + (i + way) * direction];
    for (; i <= last; i++)
        sums[0] += weights[i] * values[start + i * direction];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* What the cells from `lo` to `hi` give to a cell, which may be an image beyond either end. */
static double sum_from(const Convolution *convolution, int64_t cell, int64_t lo, int64_t hi) {
    int64_t size = convolution->fourier->shape.size[0];
    /* Half way round a ring of even length, one cell lies both left and right. */
    int64_t left = convolution->reach, right = MIN(left, (size - 1) / 2);
    return dot(convolution->weights, convolution->line, cell, -1, MAX(cell - hi, 0),
               MIN(cell - lo, left)) +
           dot(convolution->weights, convolution->line, cell, 1, MAX(lo - cell, 1),
               MIN(hi - cell, right));
}

static void sum_small_results(Convolution *convolution, double largest) {
    const Fourier *fourier = convolution->fourier;
    int64_t cells = convolution->study->space.sites, size = fourier->shape.size[0];
    int64_t lo = cells, hi = -1;
    for (int64_t i = 0; i < cells; i++)
        if (fabs(convolution->line[i]) > NEGLIGIBLE * largest) {
            lo = MIN(lo, i);
            hi = i;
        } else {
            convolution->line[i] = 0;
        }
    for (int64_t i = 0; i < cells; i++)
        if (fabs(fourier->values[i]) < DOUBTFUL * largest * convolution->mass) {
            fourier->values[i] = sum_from(convolution, i, lo, hi);
            if (size == cells)
                fourier->values[i] += sum_from(convolution, i - size, lo, hi) +
                                      sum_from(convolution, i + size, lo, hi);
        }
}

static void apply(void *state, const Operands *operands) {
    Convolution *convolution = state;
    Fourier *fourier = convolution->fourier;
    int64_t cells = convolution->study->space.sites;
    bool direct = convolution->line &&
                  (double)cells * (double)MIN(2 * convolution->reach, cells) <= DIRECT_BUDGET;
    fourier_load(fourier, operands->inputs[0]);
    double largest = fourier_largest(fourier);
    if (direct)
        memcpy(convolution->line, fourier->values, (size_t)cells * sizeof(double));
    fourier_forward(fourier);
    for (ptrdiff_t i = 0; i < fourier->mode_count; i++)
        fourier->spectrum[i] *= convolution->response[i];
    fourier_backward(fourier);
    if (direct)
        sum_small_results(convolution, largest);
    else
        fourier_silence(fourier, largest * convolution->mass);
    fourier_store(fourier, operands->outputs[0]);
}

/* Three arrays, each doubled along every walled axis: this is the figure for a walled plane. */
const Operator operator_convolve = {create, prepare, apply, destroy, .arrays = 12};
