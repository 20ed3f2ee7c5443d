#include "study/chance/chance.h"

#include "expr/logic.h"
#include "expr/operation.h"
#include "expr/random/draw.h"
#include "expr/random/variate.h"
#include "expr/root.h"
#include "study/model/equations.h"
#include "study/sections.h"

#include <stdlib.h>

static bool declare_noise(Study *study, NameDeclarer *declare, const char *text, Place place,
                          bool global, Error *error) {
    Model *model = &study->model;
    Name *name = NULL;
    if (!declare(study, text, NAME_NOISE, place, &name, error))
        return false;
    if (!name)
        return refuse(error, place,
                      "the brackets of a noise take the model's 'indices', as in xi[i]");
    name->value = graph_array(study->graph, OP_NOISE, model->noise_count, names_shape(name));
    *ARENA_PUSH(graph_arena(study->graph), model->noises, model->noise_count) =
        (Noise){name->text, name->value, global, place};
    return true;
}

bool chance_declare_noises(Study *study, NameDeclarer *declare, Error *error) {
    static const char *const KINDS[] = {"local", "global", NULL};
    const Option *section = option_find(option_find(study->document, "model"), "noise");
    if (!section || section->kind == OPTION_EMPTY)
        return true;
    if (!study->model.continuous)
        return refuse(error, section->key_place,
                      "noise goes with 'rates'; within a step, draw with normal(0, 1)");
    bool single = section->kind == OPTION_SCALAR;
    for (int i = 0; i < (single ? 1 : section->count); i++) {
        const Option *item = single ? section : &section->items[i];
        const char *text = item->key;
        int global = 0;
        bool keyed = section->kind == OPTION_MAP;
        if (!(keyed ? option_choice(item, KINDS, &global, error)
                    : option_text(item, &text, error)) ||
            !declare_noise(study, declare, text, keyed ? item->key_place : item->place, global,
                           error))
            return false;
    }
    return true;
}

/* Given that its arguments are linear in the noises. */
static bool stays_linear(const Graph *graph, const Node *node) {
    bool noisy[3];
    for (int k = 0; k < 3; k++)
        noisy[k] = graph_uses(graph, node->args[k]) & USES_NOISE;
    switch (node->op) {
    case OP_NOISE:
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_NEGATE:
    case OP_INDEX_SUM:
        return true;
    case OP_MULTIPLY:
        return !noisy[0] || !noisy[1];
    case OP_DIVIDE:
    case OP_ELEMENT:
        return !noisy[1];
    case OP_IF:
        return !noisy[0];
    default:
        return false;
    }
}

static bool check_linear(const Study *study, const Variable *variable, Error *error) {
    const Graph *graph = study->graph;
    int count = 0;
    Expr *nodes = graph_reach(graph, &variable->rate, 1, NULL, NULL, &count), culprit = NO_EXPR;
    for (int i = 0; i < count && !culprit; i++) {
        Node node = graph_node(graph, nodes[i]);
        culprit = node.uses & USES_NOISE && !stays_linear(graph, &node) ? nodes[i] : NO_EXPR;
    }
    free(nodes);
    if (!culprit)
        return true;
    Place place = graph_place(graph, culprit);
    Op op = graph_node(graph, culprit).op;
    if (operation_spans_sites(op) || op == OP_DELAY)
        return refuse(error, place.file ? place : variable->place,
                      "a white noise acts here and now, so it cannot stand inside mean, total, "
                      "convolve or delay; for one that all sites share, declare it global");
    return refuse(error, place.file ? place : variable->place,
                  "the rate of '%s' must be linear in the noises, as in f + g*xi: white noise has "
                  "no value to put into a function, a comparison or a product with noise. For a "
                  "fluctuating parameter, add a variable with the rate -e/tau + sigma*xi",
                  variable->name);
}

static bool check_noise(const Study *study, const Noise *noise, Error *error) {
    if (!names_find(study, noise->name)->used)
        return refuse(error, noise->place, "the noise '%s' is unused: no rate reads it",
                      noise->name);
    for (int i = 0; !noise->global && i < study->model.variable_count; i++) {
        Expr coefficient =
            transform_partial(study->graph, study->model.variables[i].rate, noise->leaf);
        if (graph_mentions(study->graph, &coefficient, 1, OP_CONVOLVE, ANY_INDEX))
            return refuse(error, noise->place,
                          "the size of the local noise '%s' cannot depend on convolve(): popdyn "
                          "does not work out the drift that this adds between Ito's and "
                          "Stratonovich's readings; let a fast variable follow the convolution",
                          noise->name);
    }
    return true;
}

static bool check_noises(const Study *study, Error *error) {
    const Model *model = &study->model;
    for (int i = 0; i < model->variable_count; i++)
        if (!check_linear(study, &model->variables[i], error))
            return false;
    for (const Noise *noise = model->noises; noise && noise < model->noises + model->noise_count;
         noise++)
        if (!check_noise(study, noise, error))
            return false;
    return true;
}

/* Noise may carry the argument of a root below 0, where the root in a coefficient is taken as 0. */
static Expr floor_root(Graph *g, const Node *node, void *context) {
    (void)context;
    Expr base = node->args[0], power = node->args[1];
    if ((node->op != OP_SQRT && node->op != OP_POWER) || !(graph_uses(g, base) & USES_SLOT))
        return NO_EXPR;
    Expr floored = graph_max(g, graph_constant(g, 0), base);
    if (power)
        floored =
            graph_if(g, graph_equal(g, power, graph_unary(g, OP_FLOOR, power)), base, floored);
    return graph_make(g, node->op, 0, floored, power, NO_EXPR);
}

static Expr floor_coefficient(Graph *g, const Node *node, void *context) {
    (void)context;
    if (!(node->uses & USES_NOISE) || (node->op != OP_MULTIPLY && node->op != OP_DIVIDE))
        return NO_EXPR;
    Expr args[2];
    for (int k = 0; k < 2; k++)
        args[k] = graph_uses(g, node->args[k]) & USES_NOISE
                      ? node->args[k]
                      : transform_rewrite(g, node->args[k], floor_root, NULL);
    return graph_binary(g, node->op, args[0], args[1]);
}

static bool scatters(const Block *block) {
    for (int i = 0; i < block->count; i++)
        if (block->stages[i].scatters || scatters(&block->stages[i].body))
            return true;
    return false;
}

static void stop_scattering(Block *block) {
    for (int i = 0; i < block->count; i++) {
        block->stages[i].scatters = 0;
        stop_scattering(&block->stages[i].body);
    }
}

static Expr at_means(Graph *graph, Expr expr, void *context) {
    (void)context;
    return draw_at_means(graph, expr);
}

bool chance_set_aside(Study *study, Error *error) {
    Model *model = &study->model;
    Graph *graph = study->graph;
    if (!check_noises(study, error))
        return false;
    chance_warn_of_fixed_draws(study);
    unsigned uses = equations_list(study, PARTS_LOCAL | PART_DISPERSAL).uses;
    if (!(uses & (USES_CHANCE | USES_NOISE)) && !scatters(&model->step))
        return true;
    const Model *written = arena_copy(graph_arena(graph), model, 1, sizeof *model);
    model->with_chance = written;
    model->variables =
        arena_copy(graph_arena(graph), written->variables,
                   (size_t)model->variable_count + (size_t)model->scratch_count, sizeof(Variable));
    for (int i = 0; i < model->variable_count; i++) {
        Expr rate = model->variables[i].rate;
        model->variables[i].rate = draw_at_means(graph, rate);
        written->variables[i].rate = transform_rewrite(graph, rate, floor_coefficient, NULL);
    }
    model->step = (Block){0};
    stage_append(graph, &model->step, &written->step);
    stage_visit(graph, &model->step, at_means, NULL);
    stop_scattering(&model->step);
    return true;
}

bool chance_has_noise(const Study *study) {
    return study->model.with_chance && equations_list(study, PART_VALUES).uses & USES_NOISE;
}

bool chance_counts_follow_state(const Study *study) {
    if (!study->model.with_chance)
        return false;
    ExprList list = equations_list(study, PARTS_LOCAL | PART_DISPERSAL);
    int count = 0;
    Expr *nodes = graph_reach(study->graph, list.items, list.count, NULL, NULL, &count);
    bool found = study->space.kind != SPACE_POINT && scatters(&study->model.with_chance->step);
    for (int i = 0; i < count; i++) {
        Node node = graph_node(study->graph, nodes[i]);
        found |= variate_is_count(node.op) && node.uses & USES_SLOT;
    }
    free(nodes);
    return found;
}

bool chance_can_exhaust(const Study *study) {
    const Model *model = study->model.with_chance;
    for (int k = 0; model && k < study->model.noise_count; k++)
        for (int i = 0; i < model->variable_count; i++)
            if (root_of_slot_occurs(study->graph,
                                    transform_partial(study->graph, model->variables[i].rate,
                                                      study->model.noises[k].leaf),
                                    ANY_INDEX))
                return true;
    return chance_counts_follow_state(study);
}
