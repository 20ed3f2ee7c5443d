/* The orbit's equations are solved with exact derivatives. The conditions are exact too; only their
 * slopes in the two or three directions that remain are taken by differences, which affects the
 * speed of convergence but not what it converges to. */
#include "continuation/diagram/locus.h"

#include "linalg/matrix.h"

enum { MOST = LOCUS_MOST_CONDITIONS };

/* For central differences: near the cube root of the rounding error. */
static const double DIFFERENCE = 1e-6;

void locus_open(Locus *locus, Bifurcation bifurcation) {
    Line *line = &locus->line;
    int capacity = line->system.capacity;
    locus->count = bifurcation.kind == KIND_BRANCH_POINT ? 2 : 1;
    locus->tangent_row = ARENA_NEW(line->arena, double, capacity);
    locus->landed = ARENA_NEW(line->arena, double, capacity);
    locus->moved = ARENA_NEW(line->arena, double, capacity);
    for (int i = 0; i < locus->count; i++) {
        locus->across[i] = ARENA_NEW(line->arena, double, capacity);
        locus->across_rows[i] = ARENA_NEW(line->arena, double, capacity);
        locus->kernels[i] = ARENA_NEW(line->arena, double, capacity);
    }
    line->orbit->free[AT_SECOND] = true;
}

static bool solve_orbit(const Locus *locus, const double *x, const double *row) {
    const double *rows[MOST + 1] = {locus->across_rows[0], locus->across_rows[1]};
    rows[locus->count] = row;
    return orbit_solve(locus->line.orbit, x, rows, locus->count + 1);
}

static bool track(const Locus *locus, const double *x, Dip *dip) {
    *dip = (Dip){.mode = locus->bifurcation.mode};
    return locus->bifurcation.kind == KIND_TURING &&
           turing_track(locus->line.turing, x, locus->bifurcation.margin, dip);
}

double locus_mode(const Locus *locus, const double *x) {
    Dip dip;
    return track(locus, x, &dip) ? dip.mode : NAN;
}

static bool conditions(const Locus *locus, const double *x, const double *row, double *values) {
    const Line *line = &locus->line;
    Dip dip;
    switch (locus->bifurcation.kind) {
    case KIND_BRANCH_POINT:
        if (!solve_orbit(locus, x, row))
            return false;
        values[0] = line->orbit->kernels[0][AT_FORCE];
        values[1] = line->orbit->kernels[1][AT_FORCE];
        return true;
    case KIND_TURING:
        values[0] = track(locus, x, &dip) ? dip.gap : NAN;
        return isfinite(values[0]);
    default:
        if (!eigen_of_orbit(line->eigen, line->orbit, x))
            return false;
        values[0] = eigen_gap(line->eigen, locus->bifurcation.margin);
        return true;
    }
}

static bool conditions_moved(const Locus *locus, const double *x, const double *row, double amount,
                             const double *direction, double *values) {
    int size = locus->line.system.size;
    vector_copy(size, locus->moved, x);
    vector_add(size, locus->moved, amount, direction);
    return conditions(locus, locus->moved, row, values);
}

/* A central difference, or a forward one if the values at x are given. */
static bool slopes(const Locus *locus, const double *x, const double *row, const double *direction,
                   const double *at_x, double *result) {
    const System *system = &locus->line.system;
    double amount = DIFFERENCE / vector_length(system->size, system->weights, direction);
    double ahead[MOST] = {0}, behind[MOST] = {0};
    amount /= at_x ? 10 : 1;
    if (!conditions_moved(locus, x, row, amount, direction, ahead) ||
        (!at_x && !conditions_moved(locus, x, row, -amount, direction, behind)))
        return false;
    for (int i = 0; i < locus->count; i++)
        result[i] = at_x ? (ahead[i] - at_x[i]) / amount : (ahead[i] - behind[i]) / (2 * amount);
    return true;
}

/* Adds to `vector` the movement across the curve that takes `excess` from the conditions. */
static bool cancel(const Locus *locus, const double *x, const double *row, const double *at_x,
                   const double *excess, double *vector) {
    double matrix[MOST * MOST], column[MOST], amounts[MOST];
    for (int j = 0; j < locus->count; j++) {
        if (!slopes(locus, x, row, locus->kernels[j], at_x, column))
            return false;
        for (int i = 0; i < locus->count; i++)
            matrix[i * locus->count + j] = column[i];
        amounts[j] = -excess[j];
    }
    if (!matrix_solve(locus->count, matrix, amounts))
        return false;
    for (int j = 0; j < locus->count; j++)
        vector_add(locus->line.system.size, vector, amounts[j], locus->kernels[j]);
    return true;
}

static bool find_kernels(Locus *locus, const double *x, const double *row) {
    if (!solve_orbit(locus, x, row))
        return false;
    for (int i = 0; i < locus->count; i++)
        vector_copy(locus->line.system.size, locus->kernels[i], locus->line.orbit->kernels[i]);
    return true;
}

bool locus_correct(System *system, const double *x, const double *row, double *step) {
    Locus *locus = (Locus *)system;
    int size = system->size;
    double values[MOST] = {0};
    if (!find_kernels(locus, x, row))
        return false;
    vector_copy(size, step, locus->line.orbit->step);
    vector_copy(size, locus->landed, x);
    vector_add(size, locus->landed, 1, step);
    return conditions(locus, locus->landed, row, values) &&
           cancel(locus, locus->landed, row, values, values, step);
}

/* Limit cycles are costly, so they make do with forward differences. */
bool locus_tangent(Locus *locus, const double *x, const double *row, double *tangent) {
    double drift[MOST] = {0}, values[MOST] = {0};
    const double *at_x = locus->line.orbit->layout.mesh ? values : NULL;
    if (!find_kernels(locus, x, row))
        return false;
    vector_copy(locus->line.system.size, tangent, locus->line.orbit->kernels[locus->count]);
    return (!at_x || conditions(locus, x, row, values)) &&
           slopes(locus, x, row, tangent, at_x, drift) &&
           cancel(locus, x, row, at_x, drift, tangent);
}

static void remove_part(const System *system, double *vector, const double *direction) {
    double part = vector_inner(system->size, system->weights, vector, direction) /
                  vector_inner(system->size, system->weights, direction, direction);
    vector_add(system->size, vector, -part, direction);
}

static void choose_rows(Locus *locus, const double *tangent) {
    const System *system = &locus->line.system;
    for (int i = 0; i < locus->count; i++) {
        remove_part(system, locus->across[i], tangent);
        if (i > 0)
            remove_part(system, locus->across[i], locus->across[0]);
        vector_dual(system->size, system->weights, locus->across_rows[i], locus->across[i]);
    }
    vector_dual(system->size, system->weights, locus->tangent_row, tangent);
}

/* The determinant is linear in the force. The best force is its gradient. */
static void choose_force(Locus *locus, const double *x) {
    Orbit *orbit = locus->line.orbit;
    int n = orbit->layout.n;
    double *force = locus->moved, *logs = locus->landed, *signs = locus->kernels[0];
    double largest = -INFINITY;
    for (int i = 0; i < n; i++) {
        vector_fill(n, force, 0);
        force[i] = orbit->scales[i];
        orbit_set_force(orbit, force);
        logs[i] = solve_orbit(locus, x, locus->tangent_row) ? orbit->determinant.log : -INFINITY;
        signs[i] = orbit->determinant.sign;
        largest = fmax(largest, logs[i]);
    }
    for (int i = 0; i < n; i++)
        force[i] = signs[i] * exp(logs[i] - largest) * orbit->scales[i];
    orbit_set_force(orbit, force);
}

bool locus_anchor(System *system, Point *point, bool solution) {
    Locus *locus = (Locus *)system;
    if (solution && find_kernels(locus, point->x, locus->tangent_row))
        for (int i = 0; i < locus->count; i++)
            vector_copy(locus->line.system.size, locus->across[i], locus->kernels[i]);
    if (solution)
        locus->bifurcation.mode = locus_mode(locus, point->x);
    double *vectors[] = {point->x, point->tangent, locus->across[0], locus->across[1]};
    bool converted = line_anchor(&locus->line, vectors, 2 + locus->count, solution);
    choose_rows(locus, point->tangent);
    if (locus->bifurcation.kind == KIND_BRANCH_POINT)
        choose_force(locus, point->x);
    return converted;
}

bool locus_is_on_fold(Locus *locus, const Point *point) {
    const System *system = &locus->line.system;
    if (!find_kernels(locus, point->x, locus->tangent_row))
        return false;
    const double *across = locus->kernels[0], *along = point->tangent, *weights = system->weights;
    double area = (across[AT_FIRST] * along[AT_SECOND] - across[AT_SECOND] * along[AT_FIRST]) *
                  weights[AT_FIRST] * weights[AT_SECOND];
    return fabs(area) < LINE_SAME_POINT * vector_length(system->size, weights, across);
}
