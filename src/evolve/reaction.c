#include "evolve/reaction.h"

#include "evolve/miniature.h"
#include "expr/operation.h"
#include "program/diffuse.h"
#include "program/stencil.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Movement brings this share of the largest density to sites that start empty. */
#define SEED 1e-3
/* A jump in time costs a method its order, so jumps count as this fast a wave. */
#define RADIANS_PER_JUMP 20

enum { POWER_ITERATIONS = 6 };

typedef struct {
    Expr *items;
    int count;
} List;

/* A sum over sites or a convolution. In the tapes its value is a slot, and so is its gain. */
typedef struct {
    Node node;
    double *weights;
} Span;

typedef struct {
    int row, column;
} Entry;

/* The outputs of the tape of slopes: these, the diagonal, then the sizes of the entries. */
enum { OUTPUT_FORCING, OUTPUT_LEAVING, OUTPUT_DIAGONAL };

struct Reaction {
    const Study *study;
    Arena *arena;
    Miniature miniature;
    int n, sites;
    List sources; /* everything that matters, as the model has it */
    Span *spans;
    int span_count;
    Entry *entries; /* of the Jacobian, those that are not always 0 */
    int entry_count;
    Tape *starts; /* initial values, then the same with fixed boundary values, then the habitat */
    Tape *rates;  /* the rates, then the spans' arguments */
    Tape *slopes;
    double *slots, time;
    double *vector, *product;
};

static void push(Reaction *reaction, List *list, Expr expr) {
    *ARENA_PUSH(reaction->arena, list->items, list->count) = expr;
}

static int span_slot(const Reaction *reaction, int span) {
    return reaction->n + 2 * span;
}

static Expr span_as_slot(Graph *graph, const Node *node, void *context) {
    Reaction *reaction = context;
    if (!operation_spans_sites(node->op))
        return NO_EXPR;
    int k = 0;
    for (; k < reaction->span_count; k++) {
        const Node *known = &reaction->spans[k].node;
        if (known->op == node->op && known->index == node->index && known->args[0] == node->args[0])
            break;
    }
    if (k == reaction->span_count)
        *ARENA_PUSH(reaction->arena, reaction->spans, reaction->span_count) =
            (Span){*node, ARENA_NEW(reaction->arena, double, MINIATURE_SITES *MINIATURE_SITES)};
    return graph_slot(graph, span_slot(reaction, k));
}

static Expr localise(Reaction *reaction, Expr expr) {
    push(reaction, &reaction->sources, expr);
    return transform_rewrite(reaction->study->graph, expr, span_as_slot, reaction);
}

static Expr size_of(Graph *graph, Expr expr) {
    return graph_unary(graph, OP_ABS, expr);
}

/* Fixed boundary values are states that the cells beside them will approach. */
static void list_starts(Reaction *reaction, List *starts) {
    const Study *study = reaction->study;
    Graph *graph = study->graph;
    for (int i = 0; i < 2 * reaction->n; i++) {
        int variable = i % reaction->n;
        Expr value = study->model.variables[variable].initial;
        value = value ? value : graph_constant(graph, 0);
        for (int side = 0; side < SIDES && i >= reaction->n; side++)
            if (study->space.kind == SPACE_GRID && stencil_is_open(study, variable, side))
                value = graph_binary(graph, OP_MAX, value,
                                     stencil_at_side(study, graph_slot(graph, variable), side));
        push(reaction, starts, localise(reaction, stencil_in_habitat(study, value)));
    }
    push(reaction, starts, stencil_in_habitat(study, graph_constant(graph, 1)));
}

/* How fast a function of time alone changes its course; NO_EXPR for other nodes. */
static Expr frequency_of(Graph *graph, Node node) {
    bool wave = node.op == OP_SIN || node.op == OP_COS || node.op == OP_TAN;
    bool ramp = node.op == OP_EXP || node.op == OP_TANH || node.op == OP_ERF;
    if (!(node.uses & USES_TIME) || node.uses & USES_ALL_SITES ||
        !(wave || ramp || node.op == OP_FLOOR))
        return NO_EXPR;
    Expr time = graph_leaf(graph, OP_TIME, 0);
    Expr pace = transform_partial(graph, node.args[0], time);
    Expr bend = transform_partial(graph, pace, time);
    if (ramp && !graph_is(graph, bend, 0)) /* a pulse: its far tails are steep but negligible */
        return graph_unary(graph, OP_SQRT, size_of(graph, bend));
    return graph_scale(graph, node.op == OP_FLOOR ? RADIANS_PER_JUMP : 1, size_of(graph, pace));
}

static Expr forcing(Reaction *reaction) {
    Graph *graph = reaction->study->graph;
    int count = 0;
    Expr *nodes =
        graph_reach(graph, reaction->sources.items, reaction->sources.count, NULL, NULL, &count);
    Expr fastest = graph_constant(graph, 0);
    for (int i = 0; i < count; i++) {
        Expr frequency = frequency_of(graph, graph_node(graph, nodes[i]));
        fastest = frequency ? graph_binary(graph, OP_MAX, fastest, frequency) : fastest;
    }
    free(nodes);
    return fastest;
}

/* How much the expression would change if the whole state doubled. */
static Expr swing(const Reaction *reaction, Expr expr) {
    Graph *graph = reaction->study->graph;
    Expr sum = graph_constant(graph, 0);
    for (int slot = 0; slot < span_slot(reaction, reaction->span_count); slot++) {
        Expr leaf = graph_slot(graph, slot);
        Expr change = graph_mul(graph, leaf, transform_partial(graph, expr, leaf));
        sum = graph_add(graph, sum, size_of(graph, change));
    }
    return sum;
}

/* A potential that follows the state acts as a diffusion as large as its swing. */
static Expr leaving(Reaction *reaction) {
    const Study *study = reaction->study;
    Graph *graph = study->graph;
    Expr zero = graph_constant(graph, 0), fastest = zero;
    for (int i = 0; i < reaction->n && study->space.kind != SPACE_POINT; i++) {
        Expr diffusion = study->model.variables[i].diffusion;
        Expr potential = study->model.variables[i].potential;
        unsigned uses = graph_uses(graph, diffusion) | graph_uses(graph, potential);
        if (!(uses & (USES_SLOT | USES_ALL_SITES | USES_TIME)))
            continue;
        diffusion = diffusion ? localise(reaction, diffusion) : zero;
        potential = potential ? localise(reaction, potential) : zero;
        if (!(uses & (USES_SLOT | USES_ALL_SITES)))
            continue; /* it counts only as forcing */
        Expr swings = graph_add(graph, swing(reaction, diffusion), swing(reaction, potential));
        double unit = study->space.kind == SPACE_GRID ? diffuse_unit_leaving(study, i) : 1;
        fastest = graph_binary(graph, OP_MAX, fastest,
                               graph_scale(graph, unit, graph_add(graph, diffusion, swings)));
    }
    return fastest;
}

/* The part of a derivative that comes through the spans, when all sites change alike. */
static Expr through_spans(const Reaction *reaction, Expr rate, Expr variable) {
    Graph *graph = reaction->study->graph;
    Expr *leaves = NEW(Expr, reaction->span_count + 1);
    Expr *changes = NEW(Expr, reaction->span_count + 1);
    leaves[0] = variable;
    changes[0] = graph_constant(graph, 1);
    for (int k = 0; k < reaction->span_count; k++) {
        Expr inner = reaction->spans[k].node.args[0];
        leaves[k + 1] = graph_slot(graph, span_slot(reaction, k));
        changes[k + 1] = graph_mul(graph, graph_slot(graph, span_slot(reaction, k) + 1),
                                   transform_derive(graph, inner, leaves, changes, k + 1));
    }
    Expr part = transform_derive(graph, rate, leaves + 1, changes + 1, reaction->span_count);
    free(leaves);
    free(changes);
    return part;
}

static void list_jacobian(Reaction *reaction, const Expr *rates, List *slopes) {
    Graph *graph = reaction->study->graph;
    for (int i = 0; i < reaction->n; i++)
        push(reaction, slopes, transform_partial(graph, rates[i], graph_slot(graph, i)));
    for (int row = 0; row < reaction->n; row++)
        for (int column = 0; column < reaction->n; column++) {
            Expr variable = graph_slot(graph, column);
            Expr size = size_of(graph, transform_partial(graph, rates[row], variable));
            if (reaction->span_count)
                size = graph_add(graph, size,
                                 size_of(graph, through_spans(reaction, rates[row], variable)));
            if (graph_is(graph, size, 0))
                continue;
            push(reaction, slopes, size);
            *ARENA_PUSH(reaction->arena, reaction->entries, reaction->entry_count) =
                (Entry){row, column};
        }
}

static bool make_tapes(MPI_Comm comm, Reaction *reaction, Error *error) {
    const Study *study = reaction->study;
    List starts = {0}, rates = {0}, slopes = {0};
    list_starts(reaction, &starts);
    for (int i = 0; i < reaction->n; i++) {
        Expr rate = study->model.variables[i].rate;
        rate = rate ? rate : graph_constant(study->graph, 0);
        push(reaction, &rates, localise(reaction, stencil_in_habitat(study, rate)));
    }
    Expr movement = leaving(reaction);
    push(reaction, &slopes, forcing(reaction));
    push(reaction, &slopes, movement);
    list_jacobian(reaction, rates.items, &slopes);
    for (int k = 0; k < reaction->span_count; k++)
        push(reaction, &rates, stencil_in_habitat(study, reaction->spans[k].node.args[0]));
    for (int k = 0; k < study->model.kernel_count; k++)
        push(reaction, &reaction->sources, study->model.kernels[k].shape);
    Miniature *miniature = &reaction->miniature;
    return miniature_choose(comm, study, reaction->sources.items, reaction->sources.count,
                            miniature, error) &&
           (reaction->starts =
                miniature_tape(comm, miniature, starts.items, starts.count, error)) &&
           (reaction->rates = miniature_tape(comm, miniature, rates.items, rates.count, error)) &&
           (reaction->slopes = miniature_tape(comm, miniature, slopes.items, slopes.count, error));
}

Reaction *reaction_create(MPI_Comm comm, const Study *study, Error *error) {
    Arena *arena = arena_create();
    Reaction *reaction = ARENA_NEW(arena, Reaction, 1);
    *reaction = (Reaction){.study = study, .arena = arena, .n = study->model.variable_count};
    if (!make_tapes(comm, reaction, error)) {
        reaction_destroy(reaction);
        return NULL;
    }
    reaction->sites = reaction->miniature.count;
    reaction->slots =
        ARENA_NEW(arena, double, span_slot(reaction, reaction->span_count) * reaction->sites);
    reaction->vector = ARENA_NEW(arena, double, reaction->n);
    reaction->product = ARENA_NEW(arena, double, reaction->n);
    return reaction;
}

void reaction_destroy(Reaction *reaction) {
    tape_destroy(reaction->starts);
    tape_destroy(reaction->rates);
    tape_destroy(reaction->slopes);
    arena_destroy(reaction->arena);
}

int reaction_sites(const Reaction *reaction) {
    return reaction->sites;
}

Selection reaction_select(const Reaction *reaction, double budget) {
    return scout_select(reaction->study, reaction->sources.items, reaction->sources.count, budget);
}

static double *slot_values(const Reaction *reaction, int64_t slot) {
    return reaction->slots + slot * reaction->sites;
}

static void evaluate(const Reaction *reaction, Tape *tape) {
    tape_set(tape, OP_TIME, &reaction->time);
    for (int i = 0; i < tape_input_count(tape); i++)
        if (tape_input_node(tape, i)->op == OP_SLOT)
            memcpy(tape_input(tape, i), slot_values(reaction, tape_input_node(tape, i)->index),
                   (size_t)reaction->sites * sizeof(double));
    tape_run(tape, reaction->sites);
}

static void start_variable(const Reaction *reaction, int variable, double *values) {
    int last = reaction->sites - 1;
    memcpy(values, tape_output(reaction->starts, variable), (size_t)last * sizeof *values);
    values[last] = tape_output(reaction->starts, reaction->n + variable)[last];
    const double *habitat = tape_output(reaction->starts, 2 * reaction->n);
    double largest = 0;
    for (int site = 0; site <= last; site++)
        largest = fmax(largest, values[site]);
    bool spreads = reaction->study->model.variables[variable].diffusion && !reaction->span_count;
    for (int site = 0; site <= last && spreads; site++)
        if (values[site] >= 0)
            values[site] = fmax(values[site], habitat[site] * SEED * largest);
}

void reaction_start(Reaction *reaction, const double *parameters, double *state) {
    tape_set(reaction->starts, OP_PARAMETER, parameters);
    tape_set(reaction->rates, OP_PARAMETER, parameters);
    tape_set(reaction->slopes, OP_PARAMETER, parameters);
    for (int k = 0; k < reaction->span_count; k++) {
        const Span *span = &reaction->spans[k];
        double gain =
            miniature_coupling(&reaction->miniature, &span->node, parameters, span->weights);
        for (int site = 0; site < reaction->sites; site++) {
            slot_values(reaction, span_slot(reaction, k))[site] = 0;
            slot_values(reaction, span_slot(reaction, k) + 1)[site] = gain;
        }
    }
    reaction->time = 0;
    evaluate(reaction, reaction->starts);
    for (int i = 0; i < reaction->n; i++, state += reaction->sites)
        start_variable(reaction, i, state);
}

static void couple(const Reaction *reaction, int span) {
    const double *argument = tape_output(reaction->rates, reaction->n + span);
    const double *weights = reaction->spans[span].weights;
    for (int to = 0; to < reaction->sites; to++, weights += reaction->sites) {
        double sum = 0;
        for (int from = 0; from < reaction->sites; from++)
            sum += weights[from] * argument[from];
        slot_values(reaction, span_slot(reaction, span))[to] = sum;
    }
}

void reaction_rates(Reaction *reaction, double time, const double *state, double *rates) {
    size_t bytes = (size_t)reaction->sites * sizeof *state;
    memcpy(reaction->slots, state, (size_t)reaction->n * bytes);
    reaction->time = time;
    evaluate(reaction, reaction->rates);
    for (int k = 0; k < reaction->span_count; k++) {
        couple(reaction, k);
        evaluate(reaction, reaction->rates); /* a later span may contain this one */
    }
    for (int i = 0; i < reaction->n; i++, rates += reaction->sites)
        memcpy(rates, tape_output(reaction->rates, i), bytes);
}

/* Multiplies the vector by the sizes of the Jacobian's entries, and returns how much it grew. An
 * absent species stays absent, however fast it could grow. */
static double iterate(const Reaction *reaction, const double *rates, int site) {
    memset(reaction->product, 0, (size_t)reaction->n * sizeof(double));
    for (int i = 0; i < reaction->entry_count; i++) {
        Entry entry = reaction->entries[i];
        double size = tape_output(reaction->slopes, OUTPUT_DIAGONAL + reaction->n + i)[site];
        bool absent = slot_values(reaction, entry.row)[site] == 0 &&
                      rates[entry.row * reaction->sites + site] == 0 && reaction->time > 0;
        if (isfinite(size) && !absent)
            reaction->product[entry.row] += size * reaction->vector[entry.column];
    }
    double growth = 0;
    for (int i = 0; i < reaction->n; i++)
        growth = MAX(growth, reaction->product[i]);
    for (int i = 0; i < reaction->n; i++)
        reaction->vector[i] = growth > 0 ? reaction->product[i] / growth : 0;
    return growth;
}

/* Unlike a norm, this does not depend on the variables' units. Two iterations are averaged because
 * under an oscillator's matrix they alternate. */
static double spectral_radius(const Reaction *reaction, const double *rates, int site) {
    for (int i = 0; i < reaction->n; i++)
        reaction->vector[i] = 1;
    for (int i = 0; i < POWER_ITERATIONS - 2; i++)
        iterate(reaction, rates, site);
    double growth = iterate(reaction, rates, site);
    return sqrt(growth * iterate(reaction, rates, site));
}

static double larger_if_finite(double known, double value) {
    return isfinite(value) && value > known ? value : known;
}

Speeds reaction_speeds(Reaction *reaction, const double *rates, double *decay) {
    const Tape *slopes = reaction->slopes;
    evaluate(reaction, reaction->slopes);
    Speeds speeds = {0};
    for (int site = 0; site < reaction->sites; site++) {
        for (int i = 0; i < reaction->n; i++)
            decay[i * reaction->sites + site] =
                -larger_if_finite(0, -tape_output(slopes, OUTPUT_DIAGONAL + i)[site]);
        speeds.reaction = larger_if_finite(speeds.reaction, spectral_radius(reaction, rates, site));
        speeds.reaction =
            larger_if_finite(speeds.reaction, tape_output(slopes, OUTPUT_FORCING)[site]);
        speeds.leaving =
            larger_if_finite(speeds.leaving, tape_output(slopes, OUTPUT_LEAVING)[site]);
    }
    return speeds;
}
