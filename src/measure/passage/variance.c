/* A noise has independent parts: one for each of its elements and, if it is local, for each site.
 * The variance is the sum of the squared responses to the parts. So a sum over the parts is not
 * differentiated as a whole, but kept open: its response is that of each term to its own part. */
#include "measure/passage/variance.h"

#include "expr/index.h"
#include "expr/logic.h"
#include "expr/operation.h"
#include "measure/quantity.h"

#include <stdlib.h>

/* Which parts of the noise a response belongs to. If nothing is set, each element and site of the
 * expression responds to its own. */
typedef struct {
    Shape summed;    /* open sums over these indices */
    bool over_sites; /* an open sum over the sites */
    Expr selection;  /* the node that picks out an element */
} Parts;

typedef struct {
    Expr change; /* NO_EXPR if there is none */
    Parts parts;
} Response;

typedef struct {
    const Program *program;
    Graph *graph;
    Expr leaf;
    Shape shape;
    bool local;
    Response *responses; /* by node */
} Walk;

static bool are_same(Parts a, Parts b) {
    return a.summed == b.summed && a.over_sites == b.over_sites && a.selection == b.selection;
}

/* Whether a rate feels parts of the noise other than its own. */
static bool mixes_parts(const Walk *walk, Expr rate) {
    int count = 0, index = (int)graph_node(walk->graph, walk->leaf).index;
    Expr *nodes = graph_reach(walk->graph, &rate, 1, NULL, NULL, &count);
    bool mixes = false;
    for (int i = 0; walk->shape && i < count; i++) {
        Node node = graph_node(walk->graph, nodes[i]);
        mixes |= operation_is_indexing(node.op) &&
                 graph_mentions(walk->graph, node.args, 1, OP_NOISE, index);
    }
    free(nodes);
    return mixes;
}

static Expr site_weight(const Walk *walk, Op op) {
    const Space *space = &walk->program->study->space;
    Expr one = graph_constant(walk->graph, 1);
    if (op != OP_MEAN)
        return graph_constant(walk->graph, op == OP_TOTAL ? space->cell_volume : 1);
    return graph_div(walk->graph, one,
                     space->mask ? graph_unary(walk->graph, OP_SUM, one)
                                 : graph_constant(walk->graph, (double)space->sites));
}

/* These two fill in the response of a node, and return false if it mixes the parts. */
static bool follow_arguments(const Walk *walk, Expr expr, Response *response) {
    Node node = graph_node(walk->graph, expr);
    Expr changes[3];
    int count = 0;
    bool responds = false;
    for (; count < 3 && node.args[count]; count++) {
        Response argument = walk->responses[node.args[count]];
        changes[count] = argument.change ? argument.change : graph_constant(walk->graph, 0);
        if (argument.change && responds && !are_same(argument.parts, response->parts))
            return false;
        response->parts = argument.change ? argument.parts : response->parts;
        responds |= argument.change != NO_EXPR;
    }
    if (responds)
        response->change = transform_derive(walk->graph, expr, node.args, changes, count);
    return !(node.shape & response->parts.summed);
}

static bool follow(const Walk *walk, Expr expr, Response *response) {
    Node node = graph_node(walk->graph, expr);
    if (node.op == OP_SLOT && node.index < walk->program->variable_count) {
        Expr rate = walk->program->slots[node.index].rate;
        response->change = transform_partial(walk->graph, rate, walk->leaf);
        return !mixes_parts(walk, rate);
    }
    Response argument = walk->responses[node.args[0]];
    if (argument.change && walk->local && operation_spans_sites(node.op)) {
        *response = argument;
        response->change = graph_mul(walk->graph, site_weight(walk, node.op), argument.change);
        response->parts.over_sites = true;
        return operation_is_reduction(node.op) && !argument.parts.over_sites;
    }
    if (!argument.change || !walk->shape || !operation_is_indexing(node.op))
        return follow_arguments(walk, expr, response);
    Shape along = index_shape((int)node.index);
    if (node.op == OP_INDEX_SUM) {
        *response = argument;
        response->parts.summed |= along;
        return along & walk->shape && !(along & argument.parts.summed) && !argument.parts.selection;
    }
    bool follows = follow_arguments(walk, expr, response);
    response->parts.selection = expr;
    return follows;
}

/* NO_EXPR if it cannot be worked out. `by_site` says whether the expression differs between sites.
 */
static Expr squared_response(Walk *walk, Expr expr, bool by_site) {
    Graph *graph = walk->graph;
    int count = 0;
    Expr *nodes = graph_reach(graph, &expr, 1, NULL, NULL, &count);
    walk->responses = NEW(Response, expr + 1);
    bool followed = true;
    for (int i = 0; followed && i < count; i++) {
        Response *response = &walk->responses[nodes[i]];
        followed = follow(walk, nodes[i], response);
        if (response->change && graph_is(graph, response->change, 0))
            *response = (Response){0};
    }
    Response whole = walk->responses[expr];
    free(walk->responses);
    free(nodes);
    if (!followed || (whole.parts.over_sites && by_site))
        return NO_EXPR;
    if (!whole.change)
        return graph_constant(graph, 0);
    Expr square =
        index_sum(graph, graph_mul(graph, whole.change, whole.change), whole.parts.summed);
    return whole.parts.over_sites ? graph_unary(graph, OP_SUM, square) : square;
}

Expr variance_rate(const Program *program, Expr expr, bool *incomplete) {
    const Study *study = program->study;
    Graph *graph = program->graph;
    Expr rate = graph_constant(graph, 0);
    for (int k = 0; k < study->model.noise_count; k++) {
        const Noise *noise = &study->model.noises[k];
        Walk walk = {program,
                     graph,
                     noise->leaf,
                     graph_shape(graph, noise->leaf),
                     !noise->global && program->spatial,
                     NULL};
        Expr square = squared_response(&walk, expr, quantity_differs_by_site(study, expr));
        *incomplete |= !square;
        if (square)
            rate = graph_add(
                graph, rate,
                graph_scale(graph, noise->global ? 1 : 1 / study->space.cell_volume, square));
    }
    return rate;
}
