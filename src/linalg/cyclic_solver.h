/* Linear systems for a ring of nodes, each tied to the next, with a few unknowns and dense
 * equations that concern them all. The cost is linear in the nodes. Unlike multiplying the links
 * together, elimination with pivoting stays accurate on very unstable cycles. */
#ifndef POPDYN_LINALG_CYCLIC_SOLVER_H
#define POPDYN_LINALG_CYCLIC_SOLVER_H

#include "base/memory.h"

/* A vector of unknowns holds the shared ones, q, and then n for each node, u. */
enum { CYCLIC_SHARED = 4 };

typedef struct CyclicSolver CyclicSolver;

/* Link j has n rows of cyclic_solver_link_width(n) numbers, A P r, that say
 *     A u[j] + P q + r = u[j + 1],
 * where the last node is followed by the first; or, if the one link is `lone`, ... = 0. */
typedef struct {
    int nodes;
    bool lone;
    const double *links;
    const double *scales; /* of each row of each link, for the choice of pivots */
    /* As many equations as there are shared unknowns: rows[i] . unknowns + residuals[i] = 0. */
    const double *rows[CYCLIC_SHARED];
    double residuals[CYCLIC_SHARED];
} CyclicSystem;

/* Up to a factor that depends only on the size and the scales. */
typedef struct {
    double sign, log;
} Determinant;

static inline int cyclic_solver_link_width(int n) {
    return n + CYCLIC_SHARED + 1;
}

CyclicSolver *cyclic_solver_create(Arena *arena, int n, int most_nodes);

/* Solves the system into solutions[0]. For i below `kernels`, solutions[1 + i] solves it without
 * residuals, except that rows[i] . unknowns = 1. False if it is singular or not finite. */
bool cyclic_solver_solve(CyclicSolver *solver, const CyclicSystem *system, int kernels,
                         double *const *solutions, Determinant *determinant);

#endif
