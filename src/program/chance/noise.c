#include "program/chance/noise.h"

#include "base/text.h"
#include "expr/index_logic.h"
#include "expr/random/draw.h"
#include "program/chance/keys.h"
#include "program/chance/noise_terms.h"

#include <math.h>

/* In standard deviations of a step. Further off, a step passes the edge about once in 1e9. Under a
 * root, the noise of the second-order scheme fades on the way, so it may start from nearer. */
static const double EULER_REACH = 6, SECOND_ORDER_REACH = 3;

static bool has_noise(const Graph *graph, const Flow *flow) {
    for (int i = 0; i < flow->count; i++)
        if (graph_uses(graph, flow->rates[i].value) & USES_NOISE)
            return true;
    return false;
}

static double intensity_of(const Study *study, const Noise *noise) {
    return noise->global ? 1 : 1 / study->space.cell_volume;
}

/* The elements of a noise are given signs at random, so that they do not all cancel. */
Expr noise_size(const Study *study, int variable) {
    Graph *g = study->graph;
    const Model *model = &study->model;
    Expr variance = graph_constant(g, 0);
    for (int k = 0; model->with_chance && k < model->noise_count; k++) {
        const Noise *noise = &model->noises[k];
        Expr draw = graph_binary(g, OP_DRAW, graph_constant(g, 0),
                                 index_number(g, graph_shape(g, noise->leaf)));
        Expr sign = graph_if(g, graph_less(g, draw, graph_constant(g, 0.5)), graph_constant(g, -1),
                             graph_constant(g, 1));
        Expr size = transform_derive(g, model->with_chance->variables[variable].rate, &noise->leaf,
                                     &sign, 1);
        variance = graph_add(g, variance,
                             graph_scale(g, intensity_of(study, noise), graph_mul(g, size, size)));
    }
    return graph_unary(g, OP_SQRT, variance);
}

static NoiseTerms list_terms(Program *program, const Flow *flow) {
    const Study *study = program->study;
    Arena *arena = graph_arena(program->graph);
    int count = study->model.noise_count;
    NoiseTerms terms = {program,
                        program->graph,
                        flow,
                        count,
                        ARENA_NEW(arena, Expr, count),
                        ARENA_NEW(arena, double, count),
                        ARENA_NEW(arena, Expr, count),
                        ARENA_NEW(arena, Expr, count)};
    for (int k = 0; k < count; k++) {
        const Noise *noise = &study->model.noises[k];
        terms.leaves[k] = noise->leaf;
        terms.intensities[k] = intensity_of(study, noise);
    }
    return terms;
}

/* No two steps start at the same time, since none is ever tried again. */
static Expr normal_of(const NoiseTerms *terms, int k, int which) {
    const Study *study = terms->program->study;
    const Noise *noise = &study->model.noises[k];
    int64_t stream = draw_place(text_hash(noise->name)) | (noise->global ? CHANCE_EVERYWHERE : 0);
    Expr element = index_number(terms->graph, graph_shape(terms->graph, noise->leaf));
    return keys_normal(study, (DrawKey){stream, 0, element, terms->flow->start}, which);
}

static Expr slot_like_noise(const NoiseTerms *terms, int k, int slot) {
    Shape shape = graph_shape(terms->graph, terms->leaves[k]);
    return program_slot(terms->program, program_shaped(terms->program, slot, shape));
}

/* Normals come in fours, so most steps draw none, and take theirs from the front of a queue of kept
 * slots. Infinity fills it from behind. On a field, each of those would cost an array. */
static void draw_normals(const NoiseTerms *terms, Block *block, Expr *const *wanted, int count) {
    Program *program = terms->program;
    Graph *g = terms->graph;
    Stage take = {.kind = STAGE_MAP}, draw = take;
    Expr none = graph_constant(g, INFINITY), queue[KEYS_NORMALS];
    int length = program->spatial ? count : KEYS_NORMALS;
    for (int k = 0; k < terms->count; k++) {
        for (int i = 0; i < length; i++) {
            const char *name = arena_format(graph_arena(g), "noise/%s/%d",
                                            program->study->model.noises[k].name, i);
            queue[i] = slot_like_noise(terms, k,
                                       i < count ? program_temporary(program)
                                                 : program_keep(program, name, none));
            stage_set(g, &draw, queue[i], normal_of(terms, k, i));
        }
        for (int i = 0; i < length; i++)
            stage_set(g, &take, queue[i], i + count < length ? queue[i + count] : none);
        for (int i = 0; i < count; i++)
            wanted[i][k] = queue[i];
    }
    if (length > count) {
        *stage_add(g, block, STAGE_MAP) = take;
        block = stage_add_unanimous(g, block, index_any(g, graph_equal(g, wanted[0][0], none)));
    }
    *stage_add(g, block, STAGE_MAP) = draw;
}

/* With the noises held, a convergent method gives Stratonovich's solution. Euler's single step
 * gives Ito's, and so does whatever was applied near an edge. */
static Assignment *rates_to_solve(const NoiseTerms *terms, bool second_order) {
    Graph *g = terms->graph;
    const Flow *flow = terms->flow;
    Assignment *rates =
        arena_copy(graph_arena(g), flow->rates, (size_t)flow->count, sizeof(Assignment));
    bool stratonovich = terms->program->study->time.stratonovich;
    for (int k = 0; k < terms->count; k++) {
        Expr after_ito = second_order ? terms->near_edge[k] : graph_constant(g, 1);
        noise_drift_add(terms, k, stratonovich ? after_ito : graph_not(g, after_ito),
                        stratonovich ? 1 : -1, rates);
    }
    return rates;
}

/* One of `parts` equal parts of the step. `normals` are the noises' means over it, in standard
 * deviations of the mean over the whole step. */
static Flow held_flow(const NoiseTerms *terms, const Assignment *rates, const Expr *normals,
                      int part, int parts) {
    Graph *g = terms->graph;
    Flow flow = *terms->flow;
    Expr *values = ARENA_NEW(graph_arena(g), Expr, terms->count);
    for (int k = 0; k < terms->count; k++) {
        Expr size = graph_unary(
            g, OP_SQRT, graph_div(g, graph_constant(g, terms->intensities[k]), flow.duration));
        values[k] = graph_where(g, graph_not(g, terms->near_edge[k]),
                                graph_mul(g, graph_where(g, flow.duration, size), normals[k]));
    }
    Assignment *held = arena_copy(graph_arena(g), rates, (size_t)flow.count, sizeof(Assignment));
    for (int i = 0; i < flow.count; i++)
        held[i].value = transform_substitute(g, held[i].value, terms->leaves, values, terms->count);
    flow.rates = held;
    flow.duration = graph_scale(g, 1.0 / parts, flow.duration);
    flow.start = graph_add(g, flow.start, graph_scale(g, part, flow.duration));
    return flow;
}

/* The scheme of Ninomiya and Ninomiya (2009). The path of each noise has a bend halfway, which
 * gives its areas with time and with the other noises the moments that weak order 2 asks for. */
void noise_step(Program *program, Block *block, const Flow *flow, const NoiseScheme *scheme) {
    Graph *g = program->graph;
    if (!has_noise(g, flow)) {
        scheme->solve(program, block, flow);
        return;
    }
    NoiseTerms terms = list_terms(program, flow);
    Expr *bends = ARENA_NEW(graph_arena(g), Expr, terms.count);
    int parts = scheme->second_order ? 2 : 1;
    draw_normals(&terms, block, (Expr *[]){terms.normals, bends}, parts);
    noise_edges_add(&terms, block, scheme->second_order ? SECOND_ORDER_REACH : EULER_REACH);
    const Assignment *rates = rates_to_solve(&terms, scheme->second_order);
    Expr *normals = ARENA_NEW(graph_arena(g), Expr, terms.count);
    for (int part = 0; part < parts; part++) {
        for (int k = 0; k < terms.count; k++)
            normals[k] = !bends[k] ? terms.normals[k]
                                   : graph_add(g, terms.normals[k],
                                               graph_scale(g, part ? -M_SQRT2 : M_SQRT2, bends[k]));
        Flow held = held_flow(&terms, rates, normals, part, parts);
        scheme->solve(program, block, &held);
    }
}
