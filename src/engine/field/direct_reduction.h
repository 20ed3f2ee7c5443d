/* Sums and extremes of a small field that one rank holds whole, in one compiled reading of each
 * array. The results are those of space/aggregate.h, bit for bit. Nothing here is collective. */
#ifndef POPDYN_ENGINE_FIELD_DIRECT_REDUCTION_H
#define POPDYN_ENGINE_FIELD_DIRECT_REDUCTION_H

#include "engine/field/arrays.h"
#include "kernel/jit/library.h"
#include "space/aggregate.h"

typedef struct DirectReduction DirectReduction;

/* Result i is `kinds[i]` of slot `slots[i]`. The library holds what reduction_write wrote. */
DirectReduction *direct_reduction_create(const Library *library, const Partition *partition,
                                         const AggregateKind *kinds, const int *slots, int count);
void direct_reduction_destroy(DirectReduction *reduction);

/* False in the rare case that it cannot be sure of every result's last bit. */
bool direct_reduction_run(DirectReduction *reduction, Arrays *arrays, double *results);

#endif
