/* Seeded random expressions, for property tests. */
#ifndef POPDYN_TESTS_RANDOM_EXPR_H
#define POPDYN_TESTS_RANDOM_EXPR_H

#include "expr/graph.h"

typedef struct {
    Graph *graph;
    const Expr *leaves;
    int leaf_count;
    bool smooth; /* no steps or kinks */
    uint64_t seed, drawn;
} Generator;

double random_expr_number(Generator *generator, double lo, double hi);

/* Finite and of moderate size and slope where the leaves are within [-2, 2]. */
Expr random_expr(Generator *generator, int depth);

#endif
