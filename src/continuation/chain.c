/* The nodes from the second on are eliminated in turn from a small front of equations: n carried
 * along, the n of the next link, and the dense ones. LAPACK solves what is left. */
#include "continuation/chain.h"

#include "continuation/pivot.h"

#include <lapacke.h>

struct Chain {
    int n, width;
    /* Where a row of the front has which columns. The node being eliminated comes first. */
    int next, first, shared, residual;
    double *front;
    double *pivots;         /* n rows of the front for each node eliminated */
    double *matrix, *right; /* the final system, by columns */
    lapack_int *order;
    double *known; /* during back substitution, the value that goes with each column */
};

Chain *chain_create(Arena *arena, int n, int most_nodes) {
    Chain *chain = ARENA_NEW(arena, Chain, 1);
    int size = n + CHAIN_SHARED, width = 3 * n + CHAIN_SHARED + 1;
    *chain = (Chain){
        .n = n, .width = width, .next = n, .first = 2 * n, .shared = 3 * n, .residual = width - 1};
    chain->front = ARENA_NEW(arena, double, (size_t)(n + size) * width);
    chain->pivots = ARENA_NEW(arena, double, (size_t)most_nodes *n *width);
    chain->matrix = ARENA_NEW(arena, double, (size_t)size *size);
    chain->right = ARENA_NEW(arena, double, (size_t)size *(CHAIN_SHARED + 1));
    chain->order = ARENA_NEW(arena, lapack_int, size);
    chain->known = ARENA_NEW(arena, double, width);
    return chain;
}

static double *front_row(const Chain *chain, int row) {
    return ROW(chain->front, row, chain->width);
}

/* Puts a link, and the dense equations' entries for the node after it, into the front. */
static void load_link(Chain *chain, const ChainSystem *system, int node) {
    int n = chain->n;
    for (int i = 0; i < n; i++) {
        const double *link = ROW(system->links, node * n + i, chain_link_width(n));
        double *row = front_row(chain, n + i);
        vector_fill(chain->shared, row, 0);
        vector_copy(n, row + (node ? 0 : chain->first), link);
        vector_copy(CHAIN_SHARED + 1, row + chain->shared, link + n);
        row[chain->next + i] = system->lone ? 0 : -1;
        vector_scale(chain->width, row, 1 / system->scales[node * n + i]);
    }
    for (int i = 0; i < CHAIN_SHARED && node + 1 < system->nodes; i++)
        vector_copy(n, front_row(chain, 2 * n + i) + chain->next,
                    ROW(system->rows[i] + CHAIN_SHARED, node + 1, n));
}

static void load_dense(Chain *chain, const ChainSystem *system) {
    for (int i = 0; i < CHAIN_SHARED; i++) {
        double *row = front_row(chain, 2 * chain->n + i);
        vector_fill(chain->first, row, 0);
        vector_copy(chain->n, row + chain->first, system->rows[i] + CHAIN_SHARED);
        vector_copy(CHAIN_SHARED, row + chain->shared, system->rows[i]);
        row[chain->residual] = system->residuals[i];
    }
}

static void include_pivot(Determinant *determinant, double pivot) {
    determinant->sign *= pivot < 0 ? -1 : 1;
    determinant->log += log(fabs(pivot));
}

/* The dense rows are never pivots, since they would fill the front. */
static void eliminate_node(Chain *chain, Determinant *determinant) {
    int links = 2 * chain->n;
    for (int column = 0; column < chain->n; column++)
        include_pivot(determinant, pivot_column(chain->front, links + CHAIN_SHARED, chain->width,
                                                links, column));
}

/* The next node becomes the present one, and the link's rows the carried ones. */
static void shift_front(Chain *chain) {
    int n = chain->n;
    for (int i = n; i < 2 * n + CHAIN_SHARED; i++) {
        double *row = front_row(chain, i);
        vector_copy(n, row, row + chain->next);
        vector_fill(n, row + chain->next, 0);
    }
    vector_copy(n * chain->width, chain->front, front_row(chain, n));
}

static void eliminate_nodes(Chain *chain, const ChainSystem *system, Determinant *determinant) {
    int block = chain->n * chain->width;
    load_dense(chain, system);
    for (int node = 0; node < system->nodes; node++) {
        load_link(chain, system, node);
        if (node > 0)
            eliminate_node(chain, determinant);
        vector_copy(block, ROW(chain->pivots, node, block), chain->front);
        shift_front(chain);
    }
}

/* The ring closes: the node that would be eliminated next is the first. */
static bool solve_rest(Chain *chain, int kernels, Determinant *determinant) {
    int n = chain->n, size = n + CHAIN_SHARED;
    vector_fill(size * (kernels + 1), chain->right, 0);
    for (int i = 0; i < size; i++) {
        const double *row = front_row(chain, n + i);
        for (int j = 0; j < size; j++)
            chain->matrix[j * size + i] = row[chain->first + j] + (j < n ? row[j] : 0);
        chain->right[i] = -row[chain->residual];
    }
    for (int i = 0; i < kernels; i++)
        chain->right[(i + 1) * size + n + i] = 1;
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, size, kernels + 1, chain->matrix, size, chain->order,
                           chain->right, size))
        return false;
    for (int i = 0; i < size; i++)
        include_pivot(determinant,
                      chain->matrix[i * size + i] * (chain->order[i] == i + 1 ? 1 : -1));
    return isfinite(determinant->log);
}

static void substitute(Chain *chain, int nodes, int which, double *solution) {
    int n = chain->n, width = chain->width;
    double *known = chain->known;
    vector_copy(n + CHAIN_SHARED, known + chain->first, ROW(chain->right, which, n + CHAIN_SHARED));
    known[chain->residual] = which == 0;
    vector_copy(CHAIN_SHARED, solution, known + chain->shared);
    vector_copy(n, solution + CHAIN_SHARED, known + chain->first);
    vector_copy(n, known, known + chain->first);
    for (int node = nodes - 1; node > 0; node--) {
        vector_copy(n, known + chain->next, known);
        for (int i = n - 1; i >= 0; i--) {
            const double *row = ROW(chain->pivots, node * n + i, width);
            known[i] = -vector_dot(width - i - 1, row + i + 1, known + i + 1) / row[i];
        }
        vector_copy(n, ROW(solution + CHAIN_SHARED, node, n), known);
    }
}

bool chain_solve(Chain *chain, const ChainSystem *system, int kernels, double *const *solutions,
                 Determinant *determinant) {
    *determinant = (Determinant){.sign = 1};
    eliminate_nodes(chain, system, determinant);
    if (!solve_rest(chain, kernels, determinant))
        return false;
    for (int which = 0; which <= kernels; which++)
        substitute(chain, system->nodes, which, solutions[which]);
    return true;
}
