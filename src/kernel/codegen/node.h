/* One node of the graph as a line of vector C. Node N of vector u in flight is the constant eN_u,
 * and its operands must be in scope under such names. */
#ifndef POPDYN_KERNEL_CODEGEN_NODE_H
#define POPDYN_KERNEL_CODEGEN_NODE_H

#include "kernel/codegen/emitter.h"

bool node_is_ready_made(const Emitter *emitter, const Node *node);
NodeTest node_is_leaf; /* its context is the emitter */

/* Conditions are held as masks, and products are fused with the sums that use them. */
bool node_is_mask(const Emitter *emitter, Expr expr);
bool node_is_product(const Emitter *emitter, Expr expr);

/* The node's name, converted to a number or a mask if it is the other. */
Snippet node_value(const Emitter *emitter, Expr expr, int u);
Snippet node_mask(const Emitter *emitter, Expr expr, int u);
#define VALUE(expr) node_value(emitter, expr, u).text
#define MASK(expr) node_mask(emitter, expr, u).text

/* For all vectors in flight, and for some of them. */
void node_write(const Emitter *emitter, Expr expr);
void node_write_flights(const Emitter *emitter, Expr expr, int first, int count);

/* What the line of an arithmetic node names: its arguments, or the factors of one that is fused. */
int node_operands(const Emitter *emitter, const Node *node, Expr operands[3]);

#endif
