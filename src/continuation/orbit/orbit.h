/* The equations of an equilibrium, a cycle of a map or a limit cycle, and their linearisation. */
#ifndef POPDYN_CONTINUATION_ORBIT_ORBIT_H
#define POPDYN_CONTINUATION_ORBIT_ORBIT_H

#include "continuation/orbit/collocation.h"
#include "continuation/orbit/problem.h"

/* Nodes of a limit cycle, for each of its laps. */
enum { ORBIT_FEWEST_NODES = 20, ORBIT_MOST_NODES = 400 };

typedef struct {
    const Problem *problem;
    OrbitLayout layout;
    int capacity; /* of vectors, whatever mesh is chosen */
    /* Which of the unknowns before the states may change: at first AT_FIRST, and a limit cycle's
     * period. If AT_FORCE is freed, that many times `force` is added to the last n equations. */
    bool free[AT_STATES];
    double *force;
    double *scales;  /* of the variables */
    double *weights; /* of the unknowns */

    /* At the last x linearised. `evaluated` has a link for each state: the model's derivatives and
     * its value there. */
    double *x, *evaluated, *links;
    bool met_undefined; /* the model was not finite somewhere; only its reader clears this */
    /* From the last solve. */
    double *step, *kernels[CYCLIC_SHARED];
    Determinant determinant;

    struct OrbitWork *work;
} Orbit;

/* The problem outlives it; the layout is copied. */
Orbit *orbit_create(Arena *arena, const Problem *problem, const OrbitLayout *layout);

/* Changes a limit cycle's mesh. */
void orbit_reshape(Orbit *orbit, const OrbitLayout *layout);
void orbit_set_force(Orbit *orbit, const double *force);

/* Chooses scales and weights that suit x, and ties a limit cycle's phase to that of x. */
void orbit_anchor(Orbit *orbit, const double *x);

/* Costs nothing if x is the same as last time. False where the model is not finite. */
bool orbit_linearise(Orbit *orbit, const double *x);

/* Takes a row for each free unknown before the states, other than the period. Finds Newton's `step`
 * that has a dot product of 0 with every row, and for each row the direction in `kernels` that
 * keeps the equations satisfied and has a dot product of 1 with that row and 0 with the others. */
bool orbit_solve(Orbit *orbit, const double *x, const double *const *rows, int row_count);

/* A node's state and the parameters, as site_model.h takes them. */
void orbit_unknowns(const Orbit *orbit, const double *x, int state, double *unknowns);

/* One of the `evaluated` values. */
static inline double orbit_value(const Orbit *orbit, int state, int variable) {
    int n = orbit->layout.n;
    return ROW(orbit->evaluated, state * n + variable,
               cyclic_solver_link_width(n))[n + CYCLIC_SHARED];
}

/* Whether this is an equilibrium of a flow, which has eigenvalues rather than multipliers. */
static inline bool orbit_is_still(const Orbit *orbit) {
    return orbit->problem->continuous && !orbit->layout.mesh;
}

#endif
