/* For each threshold, the unknowns are the state and the share of time spent above it. The
 * equations are the mixed rates and the distance from the threshold. */
#include "analysis/equilibria/sliding.h"

#include "expr/tape.h"
#include "linalg/newton.h"
#include "linalg/vector.h"

#include <float.h>
#include <stdlib.h>

enum { STARTS = 48, ITERATIONS = 40, SETBACKS = 6 };

/* With a share this near 0 or 1, the state is an ordinary equilibrium of one side. */
static const double ONE_SIDED = 1e-9;
/* A jump below this share of the rates' terms is rounding: the equations only bend. */
static const double LEAST_JUMP = 1e-9;

struct Sliding {
    int n, count;
    Tape **tapes; /* by threshold: the equations, then their Jacobian */
    Tape *tape;   /* the one being solved */
    const Totals *totals;
};

typedef struct {
    Expr lower, upper; /* of the comparison */
    bool above;
} Side;

static bool is_threshold(const Node *node) {
    return (node->op == OP_LESS || node->op == OP_LESS_EQUAL) && node->uses & USES_SLOT;
}

static Expr take_side(Graph *graph, const Node *node, void *context) {
    const Side *side = context;
    bool same = node->args[0] == side->lower && node->args[1] == side->upper;
    bool reversed = node->args[1] == side->lower && node->args[0] == side->upper;
    return is_threshold(node) && (same || reversed) ? graph_constant(graph, same == side->above)
                                                    : NO_EXPR;
}

static Tape *compile(Graph *graph, int n, const Expr *rates, const Node *threshold) {
    int size = n + 1;
    Expr *outputs = NEW(Expr, (size_t)size * (size + 1)), share = graph_slot(graph, n);
    for (int i = 0; i < n; i++) {
        Side side = {threshold->args[0], threshold->args[1], false};
        Expr below = transform_rewrite(graph, rates[i], take_side, &side);
        side.above = true;
        Expr jump = graph_sub(graph, transform_rewrite(graph, rates[i], take_side, &side), below);
        outputs[i] = graph_add(graph, below, graph_mul(graph, share, jump));
    }
    outputs[n] = graph_sub(graph, threshold->args[1], threshold->args[0]);
    for (int k = 0; k < size * size; k++)
        outputs[size + k] =
            transform_partial(graph, outputs[k / size], graph_slot(graph, k % size));
    Tape *tape = tape_create(graph, outputs, size * (size + 1), 1);
    free(outputs);
    return tape;
}

Sliding *sliding_create(const Study *study) {
    if (!study->model.continuous)
        return NULL;
    Graph *graph = study->graph;
    int n = study->model.variable_count, count = 0;
    Expr *rates = ARENA_NEW(graph_arena(graph), Expr, n);
    for (int i = 0; i < n; i++) {
        Expr rate = study->model.variables[i].rate;
        rates[i] = rate ? transform_rewrite(graph, rate, transform_lone_site, NULL)
                        : graph_constant(graph, 0);
    }
    Expr *nodes = graph_reach(graph, rates, n, NULL, NULL, &count);
    Sliding *sliding = ARENA_NEW(graph_arena(graph), Sliding, 1);
    sliding->n = n;
    for (int k = 0; k < count; k++) {
        Node node = graph_node(graph, nodes[k]);
        if (is_threshold(&node))
            *ARENA_PUSH(graph_arena(graph), sliding->tapes, sliding->count) =
                compile(graph, n, rates, &node);
    }
    free(nodes);
    return sliding->count ? sliding : NULL;
}

void sliding_destroy(Sliding *sliding) {
    for (int k = 0; sliding && k < sliding->count; k++)
        tape_destroy(sliding->tapes[k]);
}

static void run(const Sliding *sliding, const double *point) {
    tape_set(sliding->tape, OP_SLOT, point);
    tape_run(sliding->tape, 1);
}

static double derivative(const Sliding *sliding, int equation, int unknown) {
    return *tape_output(sliding->tape, (sliding->n + 1) * (equation + 1) + unknown);
}

static void equations(void *context, int count, const double *points, double *values,
                      double *jacobians) {
    const Sliding *sliding = context;
    const Totals *totals = sliding->totals;
    int n = sliding->n, size = n + 1;
    for (int c = 0; c < count; c++) {
        double *value = ROW(values, c, size), *jacobian = ROW(jacobians, c, size * size);
        run(sliding, ROW(points, c, size));
        for (int i = 0; i < size; i++)
            value[i] = *tape_output(sliding->tape, i);
        for (int k = 0; k < size * size; k++)
            jacobian[k] = derivative(sliding, k / size, k % size);
        for (int k = 0; k < totals->count; k++) {
            double *row = ROW(jacobian, totals->pivots[k], size);
            value[totals->pivots[k]] = totals_excess(totals, k, ROW(points, c, size));
            vector_copy(n, row, ROW(totals->weights, k, n));
            row[n] = 0;
        }
    }
}

/* Going above the threshold must turn the motion back, and by more than a mere bend would. */
static bool pushes_from_both_sides(const Sliding *sliding, const double *point) {
    int n = sliding->n;
    double turn = 0, bend = 0;
    run(sliding, point);
    for (int i = 0; i < n; i++) {
        turn += derivative(sliding, n, i) * derivative(sliding, i, n);
        for (int j = 0; j < n; j++)
            bend += fabs(derivative(sliding, n, i) * derivative(sliding, i, j) * point[j]);
    }
    return turn < -LEAST_JUMP * bend && point[n] > ONE_SIDED && point[n] < 1 - ONE_SIDED;
}

bool sliding_has_rest(Sliding *sliding, const double *parameters, const Totals *totals,
                      const StartBox *box, const double *typical) {
    int n = sliding->n, size = n + 1;
    double *lo = NEW(double, (size_t)(STARTS + 3) * size), *hi = lo + size, *scale = hi + size;
    double *points = scale + size;
    bool rests = false;
    for (int i = 0; i < size; i++) {
        lo[i] = i < n ? box->lo[i] : -1;
        hi[i] = i < n ? box->hi[i] : 2;
        scale[i] = hi[i] - lo[i];
    }
    Newton newton = {size,  equations,   sliding,    lo,       hi,
                     scale, DBL_EPSILON, ITERATIONS, SETBACKS, false};
    sliding->totals = totals;
    for (int k = 0; k < sliding->count && !rests; k++) {
        sliding->tape = sliding->tapes[k];
        tape_set(sliding->tape, OP_PARAMETER, parameters);
        for (int start = 0; start < STARTS; start++) {
            starts_inside(box, start, ROW(points, start, size));
            points[start * size + n] = 0.5;
        }
        vector_copy(n, points, typical);
        for (int found = newton_solve(&newton, STARTS, points); found-- > 0 && !rests;)
            rests = pushes_from_both_sides(sliding, ROW(points, found, size));
    }
    free(lo);
    return rests;
}
