/* C code that works on a field a piece at a time, between compiled passes, while that piece is in
 * the cache. It never communicates. */
#ifndef POPDYN_SPACE_VISITOR_H
#define POPDYN_SPACE_VISITOR_H

#include <stdint.h>

/* Neighbouring cells along x. Each own cell is visited once; a network's in ascending order. */
typedef struct {
    int64_t first, count;                   /* `first` counts from the rank's first cell along x */
    double *const *inputs, *const *outputs; /* at that cell; they never overlap */
    int input_count;
} Strip;

typedef void Visitor(void *state, const Strip *strip);

#endif
