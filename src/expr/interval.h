/* Interval arithmetic as expressions: bounds on a value while one leaf runs over a range. */
#ifndef POPDYN_EXPR_INTERVAL_H
#define POPDYN_EXPR_INTERVAL_H

#include "expr/graph.h"

/* The bounds may be infinite, or NaN where the value is undefined. They are not rounded outwards.
 */
typedef struct {
    Expr least, most;
} Interval;

Interval interval_of(Graph *graph, Expr expr, Expr leaf, Interval range);

#endif
