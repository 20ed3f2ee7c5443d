/* Let there be at most N cells, each smaller than P, where both are powers of two. Running sums
 * that start at 3NP keep their exponent, so their parts of the total add up exactly, to `high`.
 * What they round off is at most NP/2^52 for each cell. It adds up to `low`, which never exceeds
 * L = N^2 P/2^52 and is therefore wrong by less than NL/2^53. If that cannot change how high + low
 * rounds, we have the nearest double to the exact sum. */
#include "engine/field/direct_reduction.h"

#include "kernel/codegen/job.h"

#include <math.h>
#include <stdlib.h>

/* Between these, nothing overflows, and what underflows is far below the error allowed for. */
static const double SMALLEST = 0x1p-800, LARGEST = 0x1p800;

/* P is kept from the last reading while it is above every cell, but by no more than the square of
 * this. Otherwise the array is read again. */
static const double HEADROOM = 16;

typedef struct {
    int slot;
    bool summed;
    double bound; /* P */
    double results[AGGREGATE_KINDS];
} Input;

struct DirectReduction {
    ReductionKernel *reduce;
    CellTest *has_irregular_cell;
    ReductionJob job;
    double most_cells; /* N */
    Input *inputs;
    int input_count, count;
    const double **results; /* each among those of the inputs */
};

static double power_of_two_above(double value) {
    return ldexp(2, ilogb(value));
}

static Input *input_for(DirectReduction *reduction, int slot) {
    for (int i = 0; i < reduction->input_count; i++)
        if (reduction->inputs[i].slot == slot)
            return &reduction->inputs[i];
    reduction->inputs[reduction->input_count] = (Input){.slot = slot, .bound = HEADROOM};
    return &reduction->inputs[reduction->input_count++];
}

DirectReduction *direct_reduction_create(const Library *library, const Partition *partition,
                                         const AggregateKind *kinds, const int *slots, int count) {
    const Box *own = &partition->own;
    DirectReduction *reduction = NEW(DirectReduction, 1);
    *reduction = (DirectReduction){
        .reduce = (ReductionKernel *)library_function(library, "reduce_cells"),
        .has_irregular_cell = (CellTest *)library_function(library, "has_irregular_cell"),
        .job = {NULL, box_width(own, 0), box_width(own, 1), box_width(own, 2), partition->stride[1],
                partition->stride[2]},
        .most_cells = power_of_two_above((double)box_cells(own)),
        .inputs = NEW(Input, count),
        .count = count,
        .results = NEW(const double *, count)};
    for (int i = 0; i < count; i++) {
        Input *input = input_for(reduction, slots[i]);
        input->summed |= kinds[i] == AGGREGATE_SUM;
        reduction->results[i] = &input->results[kinds[i]];
    }
    return reduction;
}

void direct_reduction_destroy(DirectReduction *reduction) {
    if (!reduction)
        return;
    free(reduction->inputs);
    free(reduction->results);
    free(reduction);
}

static Reduction read_cells(const DirectReduction *reduction, const Input *input) {
    return reduction->reduce(&reduction->job, 3 * reduction->most_cells * input->bound);
}

static bool find_sum(const DirectReduction *reduction, Input *input, Reduction found) {
    double size = MAX(-found.least, found.greatest), cells = reduction->most_cells;
    input->results[AGGREGATE_SUM] = 0;
    if (!(size >= SMALLEST && size <= LARGEST))
        return size == 0;
    if (size >= input->bound || size * HEADROOM * HEADROOM < input->bound) {
        input->bound = HEADROOM * power_of_two_above(size);
        found = read_cells(reduction, input);
    }
    /* No cell of at least L has a digit that `low` could lose. That settles even the ties. */
    double most_low = cells * cells * input->bound * 0x1p-52;
    bool exact = found.least >= most_low || found.greatest <= -most_low;
    double doubt = exact ? 0 : cells * most_low * 0x1p-52; /* doubled, since it is rounded too */
    input->results[AGGREGATE_SUM] = found.high + (found.low + doubt);
    return input->results[AGGREGATE_SUM] == found.high + (found.low - doubt);
}

/* Vector comparisons pass over NaN, which shows in the sum as an infinity does, and they take
 * subnormal numbers for 0. */
static bool reduce_input(const DirectReduction *reduction, Input *input) {
    Reduction found = read_cells(reduction, input);
    if ((isnan(found.low) || found.least == 0 || found.greatest == 0) &&
        reduction->has_irregular_cell(&reduction->job))
        return false;
    input->results[AGGREGATE_LARGEST] = found.greatest + 0.0; /* rather than -0 */
    input->results[AGGREGATE_LARGEST_NEGATED] = 0.0 - found.least;
    return !input->summed || find_sum(reduction, input, found);
}

bool direct_reduction_run(DirectReduction *reduction, Arrays *arrays, double *results) {
    for (int i = 0; i < reduction->input_count; i++) {
        reduction->job.cells = arrays_get(arrays, reduction->inputs[i].slot);
        if (!reduce_input(reduction, &reduction->inputs[i]))
            return false;
    }
    for (int i = 0; i < reduction->count; i++)
        results[i] = *reduction->results[i];
    return true;
}
