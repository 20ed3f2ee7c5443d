#include "continuation/diagram/start.h"

#include "analysis/equilibria/steady.h"

/* How far to move off a bifurcation, as a share of the range. */
static const double NUDGE = 1e-3;
/* A variable counts as absent below ABSENT, or below these shares of the largest and of its guess;
 * and a guess tells nothing below this share of what could be borrowed. */
static const double ABSENT = 1e-12, OF_LARGEST = 1e-9, OF_GUESS = 1e-6, OF_BORROWED = 1e-3;

/* Too small a size costs only a few steps, while too large a one hides detail. A variable that is
 * absent tells nothing, so it borrows from the guess or from the others. */
static void choose_sizes(Problem *problem, const double *guess, const double *state) {
    double largest = 0;
    for (int i = 0; i < problem->n; i++)
        largest = fmax(largest, fabs(state[i]));
    double borrowed = largest > ABSENT ? fmin(largest, 1) : 1;
    for (int i = 0; i < problem->n; i++) {
        double size = fabs(state[i]), guessed = fabs(guess[i]);
        if (size > fmax(ABSENT, fmax(OF_LARGEST * largest, OF_GUESS * guessed)))
            problem->typical[i] = size;
        else
            problem->typical[i] = guessed > OF_BORROWED * borrowed ? guessed : borrowed;
    }
}

static bool settle(DiagramBuilder *builder, const double *guess, double shift, const Seed *seed) {
    const Problem *problem = &builder->problem;
    int n = problem->n;
    double *unknowns =
        arena_copy(builder->arena, guess, (size_t)n + problem->parameter_count, sizeof(double));
    unknowns[n] += shift * (problem->ranges[0].high - problem->ranges[0].low);
    if (unknowns[n] < problem->ranges[0].low || unknowns[n] > problem->ranges[0].high ||
        !steady_nearest(problem->site_model, unknowns))
        return false;
    choose_sizes(&builder->problem, guess, unknowns);
    vector_copy(problem->parameter_count, seed->x, unknowns + n);
    vector_copy(n, seed->x + AT_STATES, unknowns);
    return true;
}

static bool has_steady_eigenvalue(DiagramBuilder *builder, Orbit *orbit, const double *x) {
    Eigen *eigen = eigen_create(builder->arena, orbit);
    return eigen_of_orbit(eigen, orbit, x) && eigen_distance(eigen, 0) <= eigen_least_growth(eigen);
}

/* Also finds the direction of the branch. Where branches cross, the determinant is far smaller
 * than it is a little way on. */
static bool is_regular(DiagramBuilder *builder, const Seed *seed) {
    Orbit *orbit = orbit_create(builder->arena, &builder->problem, &seed->layout);
    int size = orbit_layout_size(&seed->layout);
    double *row = ARENA_NEW(builder->arena, double, size);
    double *ahead = arena_copy(builder->arena, seed->x, (size_t)size, sizeof(double));
    orbit_anchor(orbit, seed->x);
    row[AT_FIRST] = 1;
    if (has_steady_eigenvalue(builder, orbit, seed->x) ||
        !orbit_solve(orbit, seed->x, (const double *[]){row}, 1))
        return false;
    vector_copy(size, seed->direction, orbit->kernels[0]);
    vector_normalise(size, orbit->weights, seed->direction);
    vector_add(size, ahead, NUDGE, seed->direction);
    double here = orbit->determinant.log;
    return !orbit_solve(orbit, ahead, (const double *[]){row}, 1) ||
           here > orbit->determinant.log + log(NUDGE);
}

static bool is_within(const Problem *problem, const double *state) {
    for (int i = 0; i < problem->n; i++)
        if (problem_state_margin(problem, i, state[i]) <= 0)
            return false;
    return true;
}

bool start_find(DiagramBuilder *builder, const double *unknowns, Seed *seed) {
    *seed = diagram_builder_new_seed(
        builder, &(OrbitLayout){.n = builder->problem.n, .nodes = 1, .laps = 1});
    if (!settle(builder, unknowns, 0, seed)) {
        builder->diagram.outcome = DIAGRAM_NO_EQUILIBRIUM;
        return false;
    }
    if (!is_within(&builder->problem, seed->x + AT_STATES)) {
        builder->diagram.outcome = DIAGRAM_OUTSIDE;
        return false;
    }
    if (is_regular(builder, seed))
        return true;
    for (int side = 1; side >= -1; side -= 2)
        if (settle(builder, unknowns, side * NUDGE, seed) &&
            is_within(&builder->problem, seed->x + AT_STATES) && is_regular(builder, seed))
            return true;
    builder->diagram.outcome = DIAGRAM_NOT_ISOLATED;
    return false;
}
