/* Finding roots and powers of the state, under which a density can run out. */
#ifndef POPDYN_EXPR_ROOT_H
#define POPDYN_EXPR_ROOT_H

#include "expr/graph.h"

/* Whether the expression takes a root or a power of something that reads the slot, which may be
 * ANY_INDEX. */
bool root_of_slot_occurs(const Graph *graph, Expr expr, int slot);

#endif
