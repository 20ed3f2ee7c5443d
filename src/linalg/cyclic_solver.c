/* The nodes from the second on are eliminated in turn from a small front of equations: n carried
 * along, the n of the next link, and the dense ones. LAPACK solves what is left. */
#include "linalg/cyclic_solver.h"

#include "linalg/pivot.h"

#include <lapacke.h>

struct CyclicSolver {
    int n, width;
    /* Where a row of the front has which columns. The node being eliminated comes first. */
    int next, first, shared, residual;
    double *front;
    double *pivots;         /* n rows of the front for each node eliminated */
    double *matrix, *right; /* the final system, by columns */
    lapack_int *order;
    double *known; /* during back substitution, the value that goes with each column */
};

CyclicSolver *cyclic_solver_create(Arena *arena, int n, int most_nodes) {
    CyclicSolver *solver = ARENA_NEW(arena, CyclicSolver, 1);
    int size = n + CYCLIC_SHARED, width = 3 * n + CYCLIC_SHARED + 1;
    *solver = (CyclicSolver){
        .n = n, .width = width, .next = n, .first = 2 * n, .shared = 3 * n, .residual = width - 1};
    solver->front = ARENA_NEW(arena, double, (size_t)(n + size) * width);
    solver->pivots = ARENA_NEW(arena, double, (size_t)most_nodes *n *width);
    solver->matrix = ARENA_NEW(arena, double, (size_t)size *size);
    solver->right = ARENA_NEW(arena, double, (size_t)size *(CYCLIC_SHARED + 1));
    solver->order = ARENA_NEW(arena, lapack_int, size);
    solver->known = ARENA_NEW(arena, double, width);
    return solver;
}

static double *front_row(const CyclicSolver *solver, int row) {
    return ROW(solver->front, row, solver->width);
}

/* Puts a link, and the dense equations' entries for the node after it, into the front. */
static void load_link(CyclicSolver *solver, const CyclicSystem *system, int node) {
    int n = solver->n;
    for (int i = 0; i < n; i++) {
        const double *link = ROW(system->links, node * n + i, cyclic_solver_link_width(n));
        double *row = front_row(solver, n + i);
        vector_fill(solver->shared, row, 0);
        vector_copy(n, row + (node ? 0 : solver->first), link);
        vector_copy(CYCLIC_SHARED + 1, row + solver->shared, link + n);
        row[solver->next + i] = system->lone ? 0 : -1;
        vector_scale(solver->width, row, 1 / system->scales[node * n + i]);
    }
    for (int i = 0; i < CYCLIC_SHARED && node + 1 < system->nodes; i++)
        vector_copy(n, front_row(solver, 2 * n + i) + solver->next,
                    ROW(system->rows[i] + CYCLIC_SHARED, node + 1, n));
}

static void load_dense(CyclicSolver *solver, const CyclicSystem *system) {
    for (int i = 0; i < CYCLIC_SHARED; i++) {
        double *row = front_row(solver, 2 * solver->n + i);
        vector_fill(solver->first, row, 0);
        vector_copy(solver->n, row + solver->first, system->rows[i] + CYCLIC_SHARED);
        vector_copy(CYCLIC_SHARED, row + solver->shared, system->rows[i]);
        row[solver->residual] = system->residuals[i];
    }
}

static void include_pivot(Determinant *determinant, double pivot) {
    determinant->sign *= pivot < 0 ? -1 : 1;
    determinant->log += log(fabs(pivot));
}

/* The dense rows are never pivots, since they would fill the front. */
static void eliminate_node(CyclicSolver *solver, Determinant *determinant) {
    int links = 2 * solver->n;
    for (int column = 0; column < solver->n; column++)
        include_pivot(determinant, pivot_column(solver->front, links + CYCLIC_SHARED, solver->width,
                                                links, column));
}

/* The next node becomes the present one, and the link's rows the carried ones. */
static void shift_front(CyclicSolver *solver) {
    int n = solver->n;
    for (int i = n; i < 2 * n + CYCLIC_SHARED; i++) {
        double *row = front_row(solver, i);
        vector_copy(n, row, row + solver->next);
        vector_fill(n, row + solver->next, 0);
    }
    vector_copy(n * solver->width, solver->front, front_row(solver, n));
}

static void eliminate_nodes(CyclicSolver *solver, const CyclicSystem *system,
                            Determinant *determinant) {
    int block = solver->n * solver->width;
    load_dense(solver, system);
    for (int node = 0; node < system->nodes; node++) {
        load_link(solver, system, node);
        if (node > 0)
            eliminate_node(solver, determinant);
        vector_copy(block, ROW(solver->pivots, node, block), solver->front);
        shift_front(solver);
    }
}

/* The ring closes: the node that would be eliminated next is the first. */
static bool solve_rest(CyclicSolver *solver, int kernels, Determinant *determinant) {
    int n = solver->n, size = n + CYCLIC_SHARED;
    vector_fill(size * (kernels + 1), solver->right, 0);
    for (int i = 0; i < size; i++) {
        const double *row = front_row(solver, n + i);
        for (int j = 0; j < size; j++)
            solver->matrix[j * size + i] = row[solver->first + j] + (j < n ? row[j] : 0);
        solver->right[i] = -row[solver->residual];
    }
    for (int i = 0; i < kernels; i++)
        solver->right[(i + 1) * size + n + i] = 1;
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, size, kernels + 1, solver->matrix, size, solver->order,
                           solver->right, size))
        return false;
    for (int i = 0; i < size; i++)
        include_pivot(determinant,
                      solver->matrix[i * size + i] * (solver->order[i] == i + 1 ? 1 : -1));
    return isfinite(determinant->log);
}

static void substitute(CyclicSolver *solver, int nodes, int which, double *solution) {
    int n = solver->n, width = solver->width;
    double *known = solver->known;
    vector_copy(n + CYCLIC_SHARED, known + solver->first,
                ROW(solver->right, which, n + CYCLIC_SHARED));
    known[solver->residual] = which == 0;
    vector_copy(CYCLIC_SHARED, solution, known + solver->shared);
    vector_copy(n, solution + CYCLIC_SHARED, known + solver->first);
    vector_copy(n, known, known + solver->first);
    for (int node = nodes - 1; node > 0; node--) {
        vector_copy(n, known + solver->next, known);
        for (int i = n - 1; i >= 0; i--) {
            const double *row = ROW(solver->pivots, node * n + i, width);
            known[i] = -vector_dot(width - i - 1, row + i + 1, known + i + 1) / row[i];
        }
        vector_copy(n, ROW(solution + CYCLIC_SHARED, node, n), known);
    }
}

bool cyclic_solver_solve(CyclicSolver *solver, const CyclicSystem *system, int kernels,
                         double *const *solutions, Determinant *determinant) {
    *determinant = (Determinant){.sign = 1};
    eliminate_nodes(solver, system, determinant);
    if (!solve_rest(solver, kernels, determinant))
        return false;
    for (int which = 0; which <= kernels; which++)
        substitute(solver, system->nodes, which, solutions[which]);
    return true;
}
