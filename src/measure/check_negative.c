/* The check for a density that a step has carried below 0. Under a root such as sqrt(n), a density
 * can run out in a finite time. It should then stay at 0, but a step overshoots a little, and
 * growth per head makes the negative value grow. */
#include "expr/operation.h"
#include "expr/root.h"
#include "expr/transform.h"
#include "measure/initial_values.h"
#include "measure/measure.h"
#include "study/model/flat_state.h"

#include <stdlib.h>

/* Up to this share of the initial value, a negative one is only the overshoot of a step. */
static const double OVERSHOOT = 1e-4;

typedef struct {
    bool *watched; /* by element of the state; NULL if none is */
    InitialValues *initial;
    int warning;
} Negative;

/* An exponent that is a parameter keeps a power of 0 from being worked out. */
static Expr drop_powers_of_zero(Graph *graph, const Node *node, void *context) {
    (void)context;
    return node->op == OP_POWER && graph_is(graph, node->args[0], 0) ? node->args[0] : NO_EXPR;
}

/* When one element runs out, the others need not. */
static Expr hide_other_elements(Graph *graph, const Node *node, void *context) {
    (void)context;
    return operation_is_indexing(node->op) ? graph_leaf(graph, OP_TIME, 0) : NO_EXPR;
}

static bool stays_at_zero(Graph *graph, Expr rate, int variable, Shape shape) {
    Expr slot = graph_array(graph, OP_SLOT, variable, shape), zero = graph_constant(graph, 0);
    if (shape)
        rate = transform_rewrite(graph, rate, hide_other_elements, NULL);
    rate = transform_substitute(graph, rate, &slot, &zero, 1);
    return graph_is(graph, transform_rewrite(graph, rate, drop_powers_of_zero, NULL), 0);
}

static bool is_assigned(const Block *block, int variable) {
    for (const Stage *stage = block->stages; stage < block->stages + block->count; stage++) {
        for (int i = 0; stage->kind == STAGE_MAP && i < stage->assignment_count; i++)
            if (stage->assignments[i].slot == variable)
                return true;
        if (is_assigned(&stage->body, variable))
            return true;
    }
    return false;
}

static bool prepare(Measure *measure, MPI_Comm world, Run *run, Error *error) {
    (void)run;
    Negative *negative = measure->state;
    const Model *model = &measure->study->model;
    model = model->with_chance ? model->with_chance : model;
    Graph *graph = measure->study->graph;
    int end = 0;
    for (int i = 0; model->continuous && i < model->variable_count; i++) {
        Expr rate = model->variables[i].rate;
        int size = (int)index_size(graph, model->variables[i].shape);
        end += size;
        if (!rate || !root_of_slot_occurs(graph, rate, i) ||
            !stays_at_zero(graph, rate, i, model->variables[i].shape) ||
            is_assigned(&model->step, i))
            continue;
        if (!negative->watched)
            negative->watched =
                ARENA_NEW(graph_arena(graph), bool, flat_state_count(measure->study));
        for (int k = end - size; k < end; k++)
            negative->watched[k] = true;
    }
    if (!negative->watched)
        return true;
    negative->initial = initial_values_create(measure->study, error);
    return error_agree(world, error);
}

static void declare(Measure *measure, Output *output) {
    Negative *negative = measure->state;
    if (negative->watched)
        negative->warning = output_declare_warning(
            output, "negative_density",
            "a density ended below 0, which its equation cannot reach: a step overshot when it ran "
            "out; write max(..., 0) for it in all its terms, or shorten time.dt");
}

static bool finish(Measure *measure, Run *run, Output *output, Error *error) {
    (void)error;
    const Negative *negative = measure->state;
    const Study *study = measure->study;
    int n = flat_state_count(study);
    double *final = NEW(double, 2 * n), *initial = final + n;
    for (int lane = 0; negative->watched && lane < run->count; lane++) {
        bool wrong = false;
        run_mean_state(run, lane, final);
        for (int i = 0; i < n && !wrong; i++) {
            if (!negative->watched[i] || !(final[i] < 0))
                continue;
            initial_values_mean(negative->initial,
                                run->parameters + (ptrdiff_t)lane * study->parameter_count,
                                initial);
            wrong = initial[i] > 0 && final[i] < -OVERSHOOT * initial[i];
        }
        if (wrong)
            output_warn(output, negative->warning, lane);
    }
    free(final);
    return true;
}

static void destroy(Measure *measure) {
    initial_values_destroy(((Negative *)measure->state)->initial);
}

const MeasureKind check_negative = {
    .name = "negative",
    .state_size = sizeof(Negative),
    .prepare = prepare,
    .declare = declare,
    .finish = finish,
    .destroy = destroy,
};
