/* One sweep over a field's cells as a PassKernel: stages that need nothing from other sites but the
 * values that the nearest neighbours had when the pass began. */
#ifndef POPDYN_KERNEL_CODEGEN_PASS_H
#define POPDYN_KERNEL_CODEGEN_PASS_H

#include "kernel/codegen/emit.h"

typedef struct {
    Block block;
    /* The job's views are those of the inputs, then those of the outputs. */
    int *inputs, *outputs;
    int input_count, output_count;
    int reach; /* 1 if it looks at neighbours, else 0 */
    Numbers numbers;
    int cost; /* in operations, as emit_size counts them */
} Pass;

/* Adds the function "passN", and fills in the pass's numbers and cost. It serves rows of any
 * length, but is quickest for `row_length`. */
bool pass_write(Text *source, Graph *graph, Pass *pass, int index, int slot_count,
                int64_t row_length, Error *error);

#endif
