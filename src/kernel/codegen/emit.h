/* Maps and loops as vector C: the part that lane kernels and field passes share. Only numbers and
 * indices are written, never anything that a user typed. */
#ifndef POPDYN_KERNEL_CODEGEN_EMIT_H
#define POPDYN_KERNEL_CODEGEN_EMIT_H

#include "base/text.h"
#include "expr/stage.h"

/* Subexpressions that a kernel is handed ready-made, in this order. In the graph's arena. */
typedef struct {
    Expr *exprs;
    int count;
} Numbers;

/* The code that surrounds a block provides, for each vector u in flight:
 *
 *     sS_u                   the variable for slot S
 *     active0_u              the lanes whose loops matter
 *     NUMBER(i, u)           a ready-made value
 *     columns                the graph's
 *     t                      the time, unless it is among those
 *     BESIDE(S, x, y, z, u)  slot S in a neighbour; each offset is given as 0, 1 or 2
 *     WALL(side, u)          a mask */
typedef struct {
    Graph *graph;
    Text *source;
    Numbers *numbers;
    unsigned varying; /* what does not use any of these is ready-made */
    int flights;
} Emitter;

void emit_block(const Emitter *emitter, const Block *block);

/* The same for a processor with 16 vector registers. The vectors in flight usually advance
 * together, but go one after another through a map that has too many values for that. */
void emit_block_sparing_registers(const Emitter *emitter, const Block *block);

/* The operations written for one vector; those in a loop count once. */
int emit_size(const Emitter *emitter, const Block *block);

/* Refuses a block that would keep the compiler busy for minutes. */
bool emit_check_size(const Emitter *emitter, const Block *block, Error *error);

#endif
