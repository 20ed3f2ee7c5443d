/* The equations of an interval say that at each stage the polynomial's slope equals the rates. */
#include "continuation/collocation.h"

#include <lapacke.h>

struct Collocation {
    int n, size;                   /* of the system for the stages of one interval */
    double slopes[STAGES][STAGES]; /* at a stage, due to a stage */
    double ends[STAGES];
    double *matrix; /* by columns */
    lapack_int *order;
    /* For each interval, and each column of its link: what that does to the stages. */
    double *responses;
};

Collocation *collocation_create(Arena *arena, int n, int most_nodes) {
    Collocation *collocation = ARENA_NEW(arena, Collocation, 1);
    int size = STAGES * n;
    collocation->n = n;
    collocation->size = size;
    for (int stage = 0; stage < STAGES; stage++)
        shape_basis(shape_gauss_points[stage], NULL, collocation->slopes[stage]);
    shape_basis(1, collocation->ends, NULL);
    collocation->matrix = ARENA_NEW(arena, double, (size_t)size *size);
    collocation->order = ARENA_NEW(arena, lapack_int, size);
    collocation->responses =
        ARENA_NEW(arena, double, (size_t)most_nodes *chain_link_width(n) * size);
    return collocation;
}

static double *response(const Collocation *collocation, int interval, int column) {
    return ROW(collocation->responses, interval * chain_link_width(collocation->n) + column,
               collocation->size);
}

/* The sum of the stages' offsets from the node, each with its weight. */
static double weighted_offset(const Shape *shape, const double *x, int interval, int variable,
                              const double *weights) {
    double sum = 0;
    for (int stage = 0; stage < STAGES; stage++)
        sum += weights[stage] * (x[shape_stage(shape, interval, stage) + variable] -
                                 x[shape_node(shape, interval) + variable]);
    return sum;
}

static void write_equation(Collocation *collocation, const Shape *shape, const double *x,
                           int interval, int equation, const double *rate) {
    int n = collocation->n, size = collocation->size, stage = equation / n, i = equation % n;
    const double *slopes = collocation->slopes[stage];
    double share = shape->mesh[interval + 1] - shape->mesh[interval];
    double duration = share * x[AT_PERIOD], value = rate[n + CHAIN_SHARED];
    for (int j = 0; j < n; j++)
        ROW(collocation->matrix, stage * n + j, size)[equation] = -duration * rate[j];
    for (int column = 0; column < n + CHAIN_SHARED; column++)
        response(collocation, interval, column)[equation] =
            column < n ? 0 : duration * rate[column];
    for (int other = 0; other < STAGES; other++) {
        ROW(collocation->matrix, other * n + i, size)[equation] += slopes[other];
        response(collocation, interval, i)[equation] += slopes[other];
    }
    response(collocation, interval, n + AT_PERIOD)[equation] = share * value;
    response(collocation, interval, n + CHAIN_SHARED)[equation] =
        duration * value - weighted_offset(shape, x, interval, i, slopes);
}

static void scale_equation(Collocation *collocation, int interval, int equation, double factor) {
    for (int column = 0; column < collocation->size; column++)
        ROW(collocation->matrix, column, collocation->size)[equation] *= factor;
    for (int column = 0; column < chain_link_width(collocation->n); column++)
        response(collocation, interval, column)[equation] *= factor;
}

static void write_link(const Collocation *collocation, const Shape *shape, const double *x,
                       int interval, int i, double *row) {
    int n = collocation->n, width = chain_link_width(n);
    for (int column = 0; column < width; column++) {
        const double *stages = response(collocation, interval, column);
        row[column] = column == i;
        for (int stage = 0; stage < STAGES; stage++)
            row[column] += collocation->ends[stage] * (stages[stage * n + i] - (column == i));
    }
    row[width - 1] += weighted_offset(shape, x, interval, i, collocation->ends);
    row[width - 1] += x[shape_node(shape, interval) + i];
}

bool collocation_condense(Collocation *collocation, const Shape *shape, const double *x,
                          int interval, const double *rates, const double *scales, double *link) {
    int n = collocation->n, size = collocation->size, width = chain_link_width(n);
    vector_fill(size * size, collocation->matrix, 0);
    for (int equation = 0; equation < size; equation++) {
        write_equation(collocation, shape, x, interval, equation, ROW(rates, equation, width));
        scale_equation(collocation, interval, equation, 1 / scales[equation % n]);
    }
    /* Unblocked, as the matrix is small and there are many. */
    if (LAPACKE_dgetf2_work(LAPACK_COL_MAJOR, size, size, collocation->matrix, size,
                            collocation->order) ||
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', size, width, collocation->matrix, size,
                            collocation->order, response(collocation, interval, 0), size))
        return false;
    for (int i = 0; i < n; i++)
        write_link(collocation, shape, x, interval, i, ROW(link, i, width));
    return true;
}

void collocation_expand(const Collocation *collocation, const Shape *shape, bool with_residuals,
                        double *solution) {
    int n = collocation->n, size = collocation->size;
    for (int interval = 0; interval < shape->nodes; interval++) {
        double *stages = solution + shape_stage(shape, interval, 0);
        const double *node = solution + shape_node(shape, interval);
        vector_fill(size, stages, 0);
        for (int column = 0; column < n + CHAIN_SHARED; column++)
            vector_add(size, stages, column < n ? node[column] : solution[column - n],
                       response(collocation, interval, column));
        if (with_residuals)
            vector_add(size, stages, 1, response(collocation, interval, n + CHAIN_SHARED));
    }
}
