/* A program: numbered slots and the stages that change them. Space, tangent vectors, integrators
 * and measures are all rewritings of it, made in this order:
 *
 *     program_of_model, transport_*, program_add_tangent and observers, integrate_program
 *
 * What is left is maps and loops, which both engines run, and calls, which need a field. */
#ifndef POPDYN_PROGRAM_PROGRAM_H
#define POPDYN_PROGRAM_PROGRAM_H

#include "expr/index.h"
#include "study/study.h"

typedef struct {
    /* Named slots are kept from step to step and saved in checkpoints under that name, which is
     * therefore part of the format. Others hold nothing once a routine returns. */
    const char *name;
    /* One value for all sites. A map assigns either such slots or others, never both, and gives
     * them only what is the same everywhere: parameters, t, uniform slots, sums over sites. */
    bool uniform;
    /* Or NULL. Checkpoints then hold each element as they would a plain slot of that name. */
    const char *const *element_names;
    Shape shape;  /* of an array; whatever is assigned to it has no other indices */
    Expr initial; /* of parameters and site names; NO_EXPR is 0 */
    Expr rate;    /* in continuous time; NO_EXPR for a slot that the integrator leaves alone */
    /* Tangents: the slot this is a change of, and which vector it belongs to; -1 otherwise. */
    int tangent_of, vector;
    bool tally;          /* steps only add whole numbers to it, and read it for nothing else */
    bool optional;       /* see program_optional */
    const char *warning; /* the message, of a slot from program_warning */
} Slot;

/* Further routines are a measure's own. */
enum { ROUTINE_STEP, ROUTINE_START };

/* The values of the fault slot. */
enum { FAULT_NONE, FAULT_DIVERGED, FAULT_STIFF, FAULT_PILE_UP };

/* What an observer asks of the rates, which are not final until they are integrated. */
typedef struct {
    Expr stand_in;
    Expr of;
    int order;
    const Expr *state; /* by variable */
    Expr time;
} RateRequest;

/* Lives in the graph's arena. */
typedef struct {
    const Study *study;
    Graph *graph;
    bool spatial; /* runs on the study's space, not in lanes */
    /* The state is the first `variable_count * copies` slots, at `variable * copies + copy`.
     * There are several copies only where each group of a network is reduced to one site. */
    int variable_count, copies;
    Slot *slots;
    int slot_count;
    bool continuous; /* until integrate_program has turned the rates into a step */
    /* ROUTINE_STEP advances by OP_DT. ROUTINE_START runs once, after the initial values are set. */
    Block *routines;
    int routine_count;
    /* Observers, which integrate_program places after every step that the method takes. In them
     * OP_DT is that step's length and OP_TIME its start. A jump counts as a step of length 0. */
    Block after;
    RateRequest *requests;
    int request_count;
    int fault_slot; /* uniform; an integrator that gives up sets it */
    /* In lanes: turns NaN for good once the state is not finite; in a single run, also the last
     * time at which it was. -1 if absent. */
    int watch_slot, finite_until_slot;
    int vector_count;
    struct History *history; /* NULL until a delay is replaced: see history/history.h */
} Program;

/* The model as written. Scratch variables are zeroed at the start of the step. */
Program *program_of_model(const Study *study);

/* No slots and empty routines, to be filled by hand; `fault_slot` is -1 until it is asked for. */
Program *program_create(const Study *study);

/* Adding to or rewriting the copy leaves the original alone. */
Program *program_copy(const Program *program);

int program_keep(Program *program, const char *name, Expr initial);
int program_keep_uniform(Program *program, const char *name, Expr initial);
int program_temporary(Program *program);
int program_temporary_uniform(Program *program);
int program_keep_like(Program *program, const char *name, Expr initial, int slot);
int program_temporary_like(Program *program, int slot); /* its shape, but never uniform */
int program_fault_slot(Program *program);

/* The kept slot of that name, or -1. */
int program_find_slot(const Program *program, const char *name);

/* Makes a new slot an array, and returns it. */
int program_shaped(Program *program, int slot, Shape shape);

/* The slot as an expression, and the number of its elements. */
static inline Expr program_slot(const Program *program, int slot) {
    return graph_array(program->graph, OP_SLOT, slot, program->slots[slot].shape);
}
static inline int64_t program_slot_size(const Program *program, int slot) {
    return index_size(program->graph, program->slots[slot].shape);
}

/* Lets a checkpoint lack a kept slot, which then holds what it did at the start of the run. Every
 * slot that a study of release 1.0.1 has gained since must be optional. Returns the slot. */
int program_optional(Program *program, int slot);

/* An optional kept slot that starts at 0 and has no tangent. If at the end of the run it is not 0,
 * at any site, the point is marked with the warning (see output_declare_warning). Asking for a name
 * again gives the same slot. */
int program_warning(Program *program, const char *name, const char *message);
int program_warning_uniform(Program *program, const char *name, const char *message);

/* For observers and routines: the first or second derivative in time of a variable, at that state
 * and time but on the present side of every switch. `state` must outlive the program. */
Expr program_rate_at(Program *program, int slot, int order, const Expr *state, Expr time);

/* The same for any expression of the variables and time. */
Expr program_derivative_at(Program *program, Expr of, int order, const Expr *state, Expr time);

int program_add_routine(Program *program, const Block *block);

static inline int program_state_count(const Program *program) {
    return program->variable_count * program->copies;
}

/* Applies the rewriter to every expression: stages, rates and initial values. */
void program_rewrite(Program *program, Rewriter *rewriter, void *context);

/* Turns a parameter into a kept slot that starts at its value, so that it can have a tangent. */
int program_free_parameter(Program *program, int parameter);

/* Adds one tangent vector: for each of the `count` first slots, a slot that follows the linearised
 * step, rates and flows. Those of kept slots are kept, named "PREFIX/NAME", and start at 0. Fills
 * `tangents[slot]` (-1 for uniform slots). With `count` covering earlier tangents, the new vector
 * carries higher derivatives. */
void program_add_tangent(Program *program, const char *prefix, int count, int *tangents);

/* The same for as many vectors as the new index `bundle` has positions. They count as one vector,
 * whose slots have that index too. */
void program_add_tangents(Program *program, const char *prefix, int count, Shape bundle,
                          int *tangents);

/* The change in an expression along one of the tangent vectors. */
Expr program_change_along(const Program *program, Expr expr, int vector);

#endif
