/* What each operation of the graph means for plain numbers. */
#ifndef POPDYN_EXPR_OPERATION_H
#define POPDYN_EXPR_OPERATION_H

#include "expr/graph.h"

typedef struct {
    const char *sleef; /* its name in SLEEF, or NULL if it is no elementary function */
    const char *ulps;  /* SLEEF's accuracy class */
    double (*unary)(double);
    double (*binary)(double, double);
} Elementary;

const Elementary *operation_elementary(Op op);

/* Whether the value follows from the arguments' values at the same site. */
static inline bool operation_is_arithmetic(Op op) {
    return op >= OP_ADD && op <= OP_DRAW;
}

static inline bool operation_is_reduction(Op op) {
    return op >= OP_SUM && op <= OP_LARGEST;
}

static inline bool operation_spans_sites(Op op) {
    return op >= OP_SUM && op <= OP_CONVOLVE;
}

double operation_apply(Op op, int64_t index, double a, double b, double c);

#endif
