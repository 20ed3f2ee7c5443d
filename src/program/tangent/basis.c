#include "program/tangent/basis.h"

#include "expr/cancellation.h"

#include <math.h>

Expr basis_component(const Basis *basis, int vector, int i) {
    return graph_slot(basis->program->graph, basis->components[vector * basis->length + i]);
}

static void set_component(const Basis *basis, Stage *stage, int vector, int i, Expr value) {
    stage_assign(basis->program->graph, stage, basis->components[vector * basis->length + i],
                 value);
}

/* A vector that the dynamics have sent to zero stays there, and must not spoil the others. */
static Expr inverse_or_zero(Graph *g, Expr value) {
    Expr zero = graph_constant(g, 0);
    return graph_if(g, graph_binary(g, OP_EQUAL, value, zero), zero,
                    graph_div(g, graph_constant(g, 1), value));
}

static Expr largest_component(const Basis *basis, int vector) {
    Graph *g = basis->program->graph;
    Expr size = basis_component(basis, vector, 0);
    if (basis->length > 1 || basis->program->spatial) /* a binade ignores the sign by itself */
        size = graph_unary(g, OP_ABS, size);
    for (int i = 1; i < basis->length; i++)
        size = graph_binary(g, OP_MAX, size,
                            graph_unary(g, OP_ABS, basis_component(basis, vector, i)));
    return size;
}

static void rescale(const Basis *basis, Block *block, int vector) {
    Graph *g = basis->program->graph;
    Expr size = graph_unary(g, OP_LARGEST, largest_component(basis, vector));
    int largest = program_temporary_uniform(basis->program), binades = basis->binades[vector];
    Stage *count = stage_add(g, block, STAGE_MAP);
    stage_assign(g, count, largest, size);
    stage_assign(g, count, binades,
                 graph_add(g, graph_slot(g, binades), graph_unary(g, OP_BINADE, size)));
    Expr factor = graph_unary(g, OP_BINADE_INVERSE, graph_slot(g, largest));
    Stage *scale = stage_add(g, block, STAGE_MAP);
    for (int i = 0; i < basis->length; i++)
        set_component(basis, scale, vector, i,
                      graph_mul(g, basis_component(basis, vector, i), factor));
}

/* The component of `vector` at the place where `pivot` is largest. */
static Expr at_pivot(const Basis *basis, int vector, const Expr *is_pivot) {
    Expr value = graph_constant(basis->program->graph, 0);
    for (int i = 0; i < basis->length; i++)
        value =
            graph_if(basis->program->graph, is_pivot[i], basis_component(basis, vector, i), value);
    return value;
}

/* Gaussian elimination sets the pivot's place to exactly zero. Gram-Schmidt would leave rounding
 * errors of the larger vector there, which swamp an exponent far below it. */
static void eliminate_from_later(const Basis *basis, Block *block, int pivot) {
    Graph *g = basis->program->graph;
    Expr *is_pivot = ARENA_NEW(graph_arena(g), Expr, basis->length);
    Expr zero = graph_constant(g, 0), best = zero, place = graph_constant(g, -1);
    for (int i = 0; i < basis->length; i++) {
        Expr size = graph_unary(g, OP_ABS, basis_component(basis, pivot, i));
        place = graph_if(g, graph_binary(g, OP_LESS, best, size), graph_constant(g, i), place);
        best = i ? graph_binary(g, OP_MAX, best, size) : size;
    }
    for (int i = 0; i < basis->length; i++)
        is_pivot[i] = graph_binary(g, OP_EQUAL, place, graph_constant(g, i));
    Expr inverse = inverse_or_zero(g, at_pivot(basis, pivot, is_pivot));
    Stage *stage = stage_add(g, block, STAGE_MAP);
    for (int later = pivot + 1; later < basis->count; later++) {
        Expr multiple = graph_mul(g, at_pivot(basis, later, is_pivot), inverse);
        for (int i = 0; i < basis->length; i++) {
            Expr own = basis_component(basis, later, i),
                 part = graph_mul(g, multiple, basis_component(basis, pivot, i));
            Expr rest = basis->collapses ? cancellation_sum(g, own, graph_unary(g, OP_NEGATE, part))
                                         : graph_sub(g, own, part);
            set_component(basis, stage, later, i, graph_if(g, is_pivot[i], zero, rest));
        }
    }
}

void basis_eliminate(const Basis *basis, Block *block) {
    for (int vector = 0; vector < basis->count; vector++) {
        rescale(basis, block, vector);
        if (vector + 1 < basis->count)
            eliminate_from_later(basis, block, vector);
    }
}

static Expr inner_product(const Basis *basis, int a, int b) {
    Graph *g = basis->program->graph;
    Expr sum = graph_constant(g, 0);
    for (int i = 0; i < basis->length; i++)
        sum = graph_add(g, sum,
                        graph_mul(g, basis_component(basis, a, i), basis_component(basis, b, i)));
    return graph_unary(g, OP_SUM, sum);
}

/* One round of modified Gram-Schmidt. */
static void normalise_and_project(const Basis *basis, Block *block, int vector) {
    Graph *g = basis->program->graph;
    int growth = basis->growth[vector], binades = basis->binades[vector];
    Expr square = inner_product(basis, vector, vector);
    Expr taken = graph_add(g, graph_scale(g, M_LN2, graph_slot(g, binades)),
                           graph_scale(g, 0.5, graph_unary(g, OP_LOG, square)));
    Stage *record = stage_add(g, block, STAGE_MAP);
    stage_assign(g, record, growth, graph_add(g, graph_slot(g, growth), taken));
    stage_assign(g, record, binades, graph_constant(g, 0));
    int first_factor = basis->program->slot_count;
    for (int other = vector; other < basis->count; other++)
        stage_assign(g, record, program_temporary_uniform(basis->program),
                     other == vector ? inverse_or_zero(g, graph_unary(g, OP_SQRT, square))
                                     : graph_mul(g, inner_product(basis, vector, other),
                                                 inverse_or_zero(g, square)));
    Stage *apply = stage_add(g, block, STAGE_MAP);
    for (int other = vector; other < basis->count; other++)
        for (int i = 0; i < basis->length; i++) {
            Expr part = graph_mul(g, graph_slot(g, first_factor + other - vector),
                                  basis_component(basis, vector, i));
            set_component(basis, apply, other, i,
                          other == vector ? part
                                          : graph_sub(g, basis_component(basis, other, i), part));
        }
}

void basis_orthonormalise(const Basis *basis, Block *block) {
    for (int vector = 0; vector < basis->count; vector++) {
        /* A field is not rescaled at every step, so its squares might overflow. */
        if (basis->program->spatial)
            rescale(basis, block, vector);
        normalise_and_project(basis, block, vector);
    }
}
