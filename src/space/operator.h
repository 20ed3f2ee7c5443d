/* C code that a program applies to whole fields, through STAGE_CALL: network gathers and FFTs. */
#ifndef POPDYN_SPACE_OPERATOR_H
#define POPDYN_SPACE_OPERATOR_H

#include "space/partition.h"

/* Arrays are in the partition's layout. Only own cells are valid, and only they need writing.
 * Outputs never overlap inputs. */
typedef struct {
    int argument;
    double dt;
    const double *const *inputs;
    double *const *outputs;
} Operands;

/* Every function is collective over the partition's team, and agrees on failure. Nothing that
 * matters may live in the state from one step to the next: checkpoints hold only slots. */
typedef struct Operator {
    void *(*create)(const Study *study, const Partition *partition, const void *settings,
                    Error *error);
    /* Before each sweep point; may be NULL. */
    bool (*prepare)(void *state, const double *parameters, Error *error);
    void (*apply)(void *state, const Operands *operands);
    void (*destroy)(void *state);
    double arrays; /* roughly how many field-sized arrays the state holds */
    bool padded;   /* they are twice as long along each axis that has walls */
} Operator;

/* One input and one output each. OP_INFLOW has no settings; those of OP_CONVOLVE are its Kernel. */
extern const Operator operator_inflow, operator_convolve;

#endif
