/* Statements: what a model's step is made of, before and after it is turned into a program. */
#ifndef POPDYN_EXPR_STAGE_H
#define POPDYN_EXPR_STAGE_H

#include "expr/transform.h"

typedef enum {
    STAGE_MAP,      /* simultaneous assignments */
    STAGE_REPEAT,   /* `body`, `count` times */
    STAGE_WHILE,    /* `body`, as long as `count` is not 0 */
    STAGE_CALL,     /* C code that works on whole fields: see space/operator.h. A `duration`
                       replaces the length of the step */
    STAGE_DISPERSE, /* the assignments give the fraction that leaves; lowered by transport */
    STAGE_FLOW,     /* the assignments give rates, for `duration` in `count` substeps (NO_EXPR:
                       adaptive); lowered by integrate */
    STAGE_EVENT, /* `body`, whenever the trigger `count` rises; lowered by integrate, as are those
                    in the `body` of a flow */
} StageKind;

typedef struct {
    int slot;
    Expr value;
} Assignment;

typedef struct Stage Stage;

/* Starts as {0}, and lives in the graph's arena. */
typedef struct {
    Stage *stages;
    int count;
} Block;

typedef struct {
    const struct Operator *operation;
    const void *settings; /* calls with the same operation and settings share one state */
    int argument;
    const int *inputs, *outputs; /* slots; one may be in both */
    int input_count, output_count;
} Call;

struct Stage {
    StageKind kind;
    Assignment *assignments;
    int assignment_count;
    Expr count, duration;
    Block body;
    Call call;
    /* Not 0 in a STAGE_DISPERSE that moves whole individuals at random. In a program it is the
     * stage's number, which keys its draws, and `count` is their occasion. */
    int scatters;
    bool unanimous; /* see stage_add_unanimous */
    Place place;
};

/* The pointer holds until the block grows again. */
Stage *stage_add(Graph *graph, Block *block, StageKind kind);
void stage_assign(Graph *graph, Stage *stage, int slot, Expr value);

/* The same for a slot that is held as its leaf. */
static inline void stage_set(Graph *graph, Stage *stage, Expr slot, Expr value) {
    stage_assign(graph, stage, (int)graph_node(graph, slot).index, value);
}

/* Appends a map with that one assignment. */
void stage_put(Graph *graph, Block *block, Expr slot, Expr value);

/* Appends a loop, and returns its body, which holds until the block grows again. A repeat whose
 * count is a condition runs once or not at all. */
Block *stage_add_loop(Graph *graph, Block *block, StageKind kind, Expr count);

/* A body that runs once if the condition is not 0. The caller promises that runs which have been
 * here equally often agree on that, so a kernel may ask one lane for all, and needs no masks. */
Block *stage_add_unanimous(Graph *graph, Block *block, Expr condition);

/* Moves the block's stages of one kind to the block that is returned. */
Block stage_take(Graph *graph, Block *block, StageKind kind);

/* Appends deep copies of the stages of `from`. */
void stage_append(Graph *graph, Block *block, const Block *from);

/* Visits, and may replace, every expression in the block and in the bodies inside it. */
typedef Expr ExprVisitor(Graph *graph, Expr expr, void *context);
void stage_visit(Graph *graph, Block *block, ExprVisitor *visitor, void *context);

/* graph_reach from the expressions of the stage itself, not of its body. */
Expr *stage_nodes(const Graph *graph, const Stage *stage, NodeTest *opaque, void *context,
                  int *count);

/* Sets the flag of each slot that maps and loops read, and of each that they assign. Either array
 * may be NULL. */
void stage_find_slots(const Graph *graph, const Block *block, bool *read, bool *assigned);

/* The union of the USES_ flags in the block. */
unsigned stage_uses(const Graph *graph, const Block *block);
bool stage_contains(const Block *block, StageKind kind);

#endif
