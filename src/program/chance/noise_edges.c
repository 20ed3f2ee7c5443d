/* Under a noise such as sqrt(n)*xi a density can run out, and a normal increment would overshoot.
 * Cutting it off at 0 would add individuals. So near such an edge the increment is drawn from a law
 * with the same mean and variance that ends at the edge: the quadratic-exponential law of Andersen
 * (2008). It is the noise that is changed, so what one variable loses another still gains. Declared
 * in noise_terms.h. */
#include "program/chance/noise_terms.h"

#include "expr/index_logic.h"
#include "expr/operation.h"

#include <stdlib.h>

enum { EDGES = 2 }; /* 0, and for a frequency also 1 */

/* The squared coefficient of variation from which the law has an atom at the edge. */
static const double ATOM_FROM = 1.5;
/* A value that ends within this share of its distance from the edge was meant to be on it. */
static const double ROUNDING = 1e-12;

/* Of one noise. A spread is the standard deviation of a step over the distance to an edge; the
 * largest among the edges that a fall of the noise would approach, and among those for a rise. */
typedef struct {
    Expr spread[2];
    Expr on_edge;
    bool found;
} Exposure;

static Expr number(const NoiseTerms *terms, double value) {
    return graph_constant(terms->graph, value);
}

/* The coefficient of the noise's like element alone. */
static Expr own_coefficient(const NoiseTerms *terms, Expr rate, Expr leaf) {
    Graph *g = terms->graph;
    int count = 0;
    Expr *nodes = graph_reach(g, &rate, 1, NULL, NULL, &count), *changes = NEW(Expr, count);
    for (int i = 0; i < count; i++)
        if (nodes[i] == leaf || operation_is_indexing(graph_node(g, nodes[i]).op))
            changes[i] = number(terms, nodes[i] == leaf);
    Expr coefficient = transform_derive(g, rate, nodes, changes, count);
    free(nodes);
    free(changes);
    return coefficient;
}

static Expr fold_zero_powers(Graph *g, const Node *node, void *context) {
    (void)context;
    return node->op == OP_POWER && graph_is(g, node->args[0], 0) ? node->args[0] : NO_EXPR;
}

/* Whether the coefficient has a root of the variable, and is 0 when the variable is at the edge. */
static bool runs_out(const NoiseTerms *terms, Expr coefficient, int slot, int edge) {
    Graph *g = terms->graph;
    int count = 0;
    Expr *nodes = graph_reach(g, &coefficient, 1, NULL, NULL, &count);
    bool has_root = false;
    for (int i = 0; i < count && !has_root; i++) {
        Node node = graph_node(g, nodes[i]);
        has_root = (node.op == OP_SQRT || node.op == OP_POWER) &&
                   graph_mentions(g, node.args, 1, OP_SLOT, slot);
    }
    free(nodes);
    Expr leaf = program_slot(terms->program, slot), value = number(terms, edge);
    Expr there = transform_substitute(g, coefficient, &leaf, &value, 1);
    return has_root && graph_is(g, transform_rewrite(g, there, fold_zero_powers, NULL), 0);
}

static Expr deviation(const NoiseTerms *terms, int k) {
    return graph_unary(terms->graph, OP_SQRT,
                       graph_scale(terms->graph, terms->intensities[k], terms->flow->duration));
}

static Expr at_start(const NoiseTerms *terms, Expr expr) {
    Expr time = graph_leaf(terms->graph, OP_TIME, 0);
    return transform_substitute(terms->graph, expr, &time, &terms->flow->start, 1);
}

static Expr distance_to(const NoiseTerms *terms, int slot, int edge) {
    Expr value = program_slot(terms->program, slot);
    return edge ? graph_sub(terms->graph, number(terms, edge), value) : value;
}

/* The noises share the distance by their sizes. Returns whether any can reach the edge. */
static bool expose(const NoiseTerms *terms, Assignment rate, int edge, Exposure *exposures) {
    Graph *g = terms->graph;
    Expr *coefficients = NEW(Expr, terms->count), zero = number(terms, 0), all = zero;
    for (int k = 0; k < terms->count; k++) {
        Expr own = at_start(terms, own_coefficient(terms, rate.value, terms->leaves[k]));
        if (!runs_out(terms, own, rate.slot, edge))
            continue;
        coefficients[k] = edge ? graph_negate(g, own) : own;
        all = graph_add(g, all, graph_mul(g, graph_abs(g, own), deviation(terms, k)));
    }
    Expr distance = distance_to(terms, rate.slot, edge);
    Expr spread = graph_where(g, graph_less(g, zero, distance), graph_div(g, all, distance));
    for (int k = 0; k < terms->count; k++) {
        if (!coefficients[k])
            continue;
        Exposure *e = &exposures[k];
        Shape lacking = graph_shape(g, distance) & ~graph_shape(g, terms->leaves[k]);
        Expr sides[] = {graph_less(g, zero, coefficients[k]), graph_less(g, coefficients[k], zero)};
        for (int side = 0; side < 2; side++) {
            Expr here = index_max(g, graph_where(g, sides[side], spread), lacking);
            e->spread[side] = e->found ? graph_max(g, e->spread[side], here) : here;
        }
        Expr on_edge = index_max(g, graph_not(g, distance), lacking);
        e->on_edge = e->found ? graph_or(g, e->on_edge, on_edge) : on_edge;
        e->found = true;
    }
    free(coefficients);
    return all != zero;
}

/* Mean 0, variance 1, and never below -1/spread. */
static Expr bounded_below(const NoiseTerms *terms, Expr z, Expr spread) {
    Graph *g = terms->graph;
    Expr one = number(terms, 1), square = graph_mul(g, spread, spread);
    Expr root = graph_unary(g, OP_SQRT, graph_sub(g, one, graph_scale(g, 0.5, square)));
    Expr bend = graph_div(g, graph_scale(g, 0.5, spread), graph_add(g, one, root));
    Expr slope =
        graph_unary(g, OP_SQRT, graph_sub(g, one, graph_scale(g, 2, graph_mul(g, bend, bend))));
    Expr quadratic = graph_add(g, graph_mul(g, slope, z),
                               graph_mul(g, bend, graph_sub(g, graph_mul(g, z, z), one)));
    Expr survival = graph_div(g, number(terms, 2), graph_add(g, square, one));
    Expr tail = graph_scale(
        g, 0.5, graph_sub(g, one, graph_unary(g, OP_ERF, graph_scale(g, M_SQRT1_2, z))));
    tail = graph_max(g, tail, number(terms, 0x1p-54));
    Expr relative =
        graph_where(g, graph_less(g, tail, survival),
                    graph_div(g, graph_unary(g, OP_LOG, graph_div(g, survival, tail)), survival));
    return graph_if(g, graph_less(g, square, number(terms, ATOM_FROM)), quadratic,
                    graph_div(g, graph_sub(g, relative, one), spread));
}

static Expr keep(const NoiseTerms *terms, Stage *map, int k, Expr value) {
    int slot = program_temporary_like(terms->program,
                                      (int)graph_node(terms->graph, terms->normals[k]).index);
    stage_assign(terms->graph, map, slot, value);
    return program_slot(terms->program, slot);
}

/* The law is worked out only for vectors in which some lane needs it. Returns the increment. */
static Expr draw_near_edge(NoiseTerms *terms, Block *block, int k, const Exposure *e,
                           double reach) {
    Graph *g = terms->graph;
    Stage *map = stage_add(g, block, STAGE_MAP);
    Expr close = graph_less(g, number(terms, 1 / reach), graph_max(g, e->spread[0], e->spread[1]));
    Expr near = terms->near_edge[k] = keep(terms, map, k, graph_or(g, close, e->on_edge));
    Expr fall = keep(terms, map, k, e->spread[0]), rise = keep(terms, map, k, e->spread[1]);
    Expr drawn = keep(terms, map, k, terms->normals[k]), nearer = graph_max(g, fall, rise);
    Expr sign = graph_if(g, graph_less(g, fall, rise), number(terms, -1), number(terms, 1));
    Expr away = graph_min(g, bounded_below(terms, graph_mul(g, sign, drawn), nearer),
                          graph_div(g, number(terms, 1), graph_min(g, fall, rise)));
    Block *needed =
        stage_add_loop(g, block, STAGE_REPEAT,
                       index_any(g, graph_and(g, near, graph_less(g, number(terms, 0), nearer))));
    stage_put(g, needed, drawn, graph_mul(g, sign, away));
    return graph_where(g, near, graph_mul(g, deviation(terms, k), drawn));
}

static Expr snapped(const NoiseTerms *terms, Expr value, int slot, int edge) {
    Graph *g = terms->graph;
    Expr miss = graph_abs(g, graph_sub(g, value, number(terms, edge)));
    Expr slack = graph_scale(g, ROUNDING, distance_to(terms, slot, edge));
    return graph_if(g, graph_less(g, miss, slack), number(terms, edge), value);
}

/* A root that a variable feels through a sum over an index, or through another element's noise, has
 * no edge that one increment could be kept from. */
static bool has_indirect_edge(const NoiseTerms *terms, Assignment rate) {
    Graph *g = terms->graph;
    for (int k = 0; k < terms->count; k++) {
        Expr whole = transform_partial(g, rate.value, terms->leaves[k]);
        if (whole != own_coefficient(terms, rate.value, terms->leaves[k]) &&
            runs_out(terms, whole, rate.slot, 0))
            return true;
    }
    return false;
}

static void watch_indirect_edges(const NoiseTerms *terms, Block *block) {
    Graph *g = terms->graph;
    for (int i = 0; i < terms->flow->count; i++) {
        Assignment rate = terms->flow->rates[i];
        if (rate.slot >= program_state_count(terms->program) || !has_indirect_edge(terms, rate))
            continue;
        Expr mark = graph_slot(
            g, program_warning(terms->program, "noise_below_zero",
                               "noise that comes through a sum over an index, or from another "
                               "element, carried a density below 0, which biases it when it is "
                               "rare; check the result with a shorter time.dt"));
        Expr below = graph_less(g, program_slot(terms->program, rate.slot), number(terms, 0));
        stage_put(g, block, mark, graph_or(g, mark, index_any(g, below)));
    }
}

void noise_edges_add(NoiseTerms *terms, Block *block, double reach) {
    Graph *g = terms->graph;
    const Flow *flow = terms->flow;
    watch_indirect_edges(terms, block);
    Exposure *exposures = NEW(Exposure, terms->count);
    bool *reached = NEW(bool, EDGES * flow->count);
    for (int i = 0; i < EDGES * flow->count; i++)
        reached[i] = flow->rates[i / EDGES].slot < program_state_count(terms->program) &&
                     expose(terms, flow->rates[i / EDGES], i % EDGES, exposures);
    Expr *increments = NEW(Expr, terms->count);
    for (int k = 0; k < terms->count; k++) {
        terms->near_edge[k] = increments[k] = number(terms, 0);
        if (exposures[k].found)
            increments[k] = draw_near_edge(terms, block, k, &exposures[k], reach);
    }
    Stage map = {.kind = STAGE_MAP};
    for (int i = 0; i < flow->count; i++) {
        int slot = flow->rates[i].slot;
        Expr change = transform_derive(g, at_start(terms, flow->rates[i].value), terms->leaves,
                                       increments, terms->count);
        Expr value = graph_add(g, program_slot(terms->program, slot), change);
        for (int edge = 0; edge < EDGES; edge++)
            value = reached[EDGES * i + edge] ? snapped(terms, value, slot, edge) : value;
        if (!graph_is(g, change, 0))
            stage_assign(g, &map, slot, value);
    }
    if (map.assignment_count)
        *stage_add(g, block, STAGE_MAP) = map;
    free(exposures);
    free(reached);
    free(increments);
}
