#include "continuation/orbit/orbit.h"

_Static_assert((int)AT_STATES == (int)CYCLIC_SHARED, "orbits and the solver share one layout");

/* Of a density's greatest value; its square must not underflow. */
static const double LEAST_SHARE = 1e-150;

typedef struct OrbitWork {
    bool current; /* the links belong to orbit->x */
    double *unknowns, *values, *jacobians;
    /* The equation for each unknown before the states that no caller's row accounts for: it stays
     * put; or, for the period, the cycle does not slide along itself. */
    double *rows[AT_STATES];
    double phase;
    double *link_scales;
    CyclicSolver *solver;
    Collocation *collocation;
} OrbitWork;

static OrbitWork *create_work(Arena *arena, const Orbit *orbit, const OrbitLayout *largest) {
    int n = largest->n, m = n + orbit->problem->parameter_count;
    size_t states = (size_t)orbit_layout_states(largest);
    OrbitWork *work = ARENA_NEW(arena, OrbitWork, 1);
    work->unknowns = ARENA_NEW(arena, double, states *m);
    work->values = ARENA_NEW(arena, double, states *n);
    work->jacobians = ARENA_NEW(arena, double, states *n *m);
    for (int i = 0; i < AT_STATES; i++) {
        work->rows[i] = ARENA_NEW(arena, double, orbit->capacity);
        work->rows[i][i] = !(i == AT_PERIOD && largest->mesh);
    }
    work->link_scales = ARENA_NEW(arena, double, (size_t)largest->nodes *n);
    vector_fill(largest->nodes * n, work->link_scales, 1);
    work->solver = cyclic_solver_create(arena, n, largest->nodes);
    if (largest->mesh)
        work->collocation = collocation_create(arena, n, largest->nodes);
    return work;
}

Orbit *orbit_create(Arena *arena, const Problem *problem, const OrbitLayout *layout) {
    OrbitLayout largest = *layout;
    if (layout->mesh)
        largest.nodes = ORBIT_MOST_NODES * layout->laps;
    size_t link = (size_t)layout->n * cyclic_solver_link_width(layout->n);
    Orbit *orbit = ARENA_NEW(arena, Orbit, 1);
    *orbit =
        (Orbit){.problem = problem, .layout = *layout, .capacity = orbit_layout_size(&largest)};
    orbit->free[AT_FIRST] = true;
    orbit->free[AT_PERIOD] = layout->mesh != NULL;
    orbit->force = ARENA_NEW(arena, double, layout->n);
    orbit->scales = ARENA_NEW(arena, double, layout->n);
    orbit->weights = ARENA_NEW(arena, double, orbit->capacity);
    orbit->x = ARENA_NEW(arena, double, orbit->capacity);
    orbit->evaluated = ARENA_NEW(arena, double, orbit_layout_states(&largest) * link);
    orbit->links = ARENA_NEW(arena, double, largest.nodes *link);
    orbit->step = ARENA_NEW(arena, double, orbit->capacity);
    for (int i = 0; i < CYCLIC_SHARED; i++)
        orbit->kernels[i] = ARENA_NEW(arena, double, orbit->capacity);
    orbit->work = create_work(arena, orbit, &largest);
    if (layout->mesh) {
        orbit->layout.mesh = ARENA_NEW(arena, double, largest.nodes + 1);
        orbit_reshape(orbit, layout);
    }
    return orbit;
}

void orbit_reshape(Orbit *orbit, const OrbitLayout *layout) {
    orbit->layout.nodes = layout->nodes;
    vector_copy(layout->nodes + 1, orbit->layout.mesh, layout->mesh);
    orbit->work->current = false;
}

void orbit_set_force(Orbit *orbit, const double *force) {
    orbit->free[AT_FORCE] = true;
    vector_copy(orbit->layout.n, orbit->force, force);
    orbit->work->current = false;
}

void orbit_unknowns(const Orbit *orbit, const double *x, int state, double *unknowns) {
    int n = orbit->layout.n;
    vector_copy(n, unknowns, ROW(x + AT_STATES, state, n));
    vector_copy(orbit->problem->parameter_count, unknowns + n, x);
}

/* Large values are measured against themselves, so that a run to infinity takes few steps. */
static void choose_scales(Orbit *orbit, const double *x) {
    const OrbitLayout *layout = &orbit->layout;
    vector_copy(layout->n, orbit->scales, orbit->problem->typical);
    for (int node = 0; node < layout->nodes; node++)
        for (int i = 0; i < layout->n; i++)
            orbit->scales[i] = fmax(orbit->scales[i], fabs(x[orbit_layout_node(layout, node) + i]));
}

/* A density may crash by many orders of magnitude in each cycle, and the time that it takes to
 * recover depends on its leading digits. So its equations are scaled by its size at the time. */
static void choose_link_scales(Orbit *orbit, const double *x, int variable) {
    const OrbitLayout *layout = &orbit->layout;
    const double *values = x + variable;
    double largest = 0;
    bool positive = true;
    for (int node = 0; node < layout->nodes; node++) {
        largest = fmax(largest, values[orbit_layout_node(layout, node)]);
        positive &= values[orbit_layout_node(layout, node)] > 0;
    }
    for (int node = 0; node < layout->nodes; node++) {
        double size = fmax(values[orbit_layout_node(layout, node)],
                           values[orbit_layout_node(layout, node + 1)]);
        orbit->work->link_scales[node * layout->n + variable] =
            orbit->scales[variable] * (positive ? fmax(size / largest, LEAST_SHARE) : 1);
    }
}

/* Stages follow from the nodes, so they count for nothing. */
static void choose_weights(Orbit *orbit, const double *x) {
    const OrbitLayout *layout = &orbit->layout;
    vector_fill(orbit_layout_size(layout), orbit->weights, 0);
    for (int i = 0; i < orbit->problem->parameter_count; i++)
        orbit->weights[i] = 1 / problem_parameter_scale(orbit->problem, i);
    orbit->weights[AT_PERIOD] = layout->mesh ? 1 / x[AT_PERIOD] : 0;
    orbit->weights[AT_FORCE] = 1;
    for (int node = 0; node < layout->nodes; node++)
        for (int i = 0; i < layout->n; i++)
            orbit->weights[orbit_layout_node(layout, node) + i] =
                1 / (orbit->scales[i] * sqrt(layout->nodes));
}

static void fix_phase(Orbit *orbit, const double *x) {
    const OrbitLayout *layout = &orbit->layout;
    int size = orbit_layout_size(layout);
    double *row = orbit->work->rows[AT_PERIOD];
    vector_fill(size, row, 0);
    for (int node = 0; node < layout->nodes; node++)
        for (int i = 0; i < layout->n; i++)
            row[orbit_layout_node(layout, node) + i] =
                x[orbit_layout_node(layout, node + 1) + i] -
                x[orbit_layout_node(layout, node + layout->nodes - 1) + i];
    vector_dual(size, orbit->weights, row, row);
    orbit->work->phase = vector_dot(size, row, x);
}

void orbit_anchor(Orbit *orbit, const double *x) {
    choose_scales(orbit, x);
    choose_weights(orbit, x);
    for (int i = 0; i < orbit->layout.n; i++)
        choose_link_scales(orbit, x, i);
    if (orbit->layout.mesh)
        fix_phase(orbit, x);
}

static bool evaluate(Orbit *orbit, const double *x) {
    OrbitWork *work = orbit->work;
    int n = orbit->layout.n, m = n + orbit->problem->parameter_count,
        width = cyclic_solver_link_width(n);
    int states = orbit_layout_states(&orbit->layout);
    for (int state = 0; state < states; state++)
        orbit_unknowns(orbit, x, state, ROW(work->unknowns, state, m));
    site_model_evaluate(orbit->problem->site_model, states, work->unknowns, work->values,
                        work->jacobians);
    double sum = 0;
    for (int equation = 0; equation < states * n; equation++) {
        double *row = ROW(orbit->evaluated, equation, width);
        for (int j = 0; j < m; j++)
            sum += row[j] = j < n || orbit->free[j - n] ? work->jacobians[equation * m + j] : 0;
        sum += row[width - 1] = work->values[equation];
    }
    orbit->met_undefined |= !isfinite(sum);
    return isfinite(sum);
}

static bool make_link(Orbit *orbit, const double *x, int node) {
    const OrbitLayout *layout = &orbit->layout;
    int n = layout->n, width = cyclic_solver_link_width(n);
    double *link = ROW(orbit->links, node, n * width);
    if (!layout->mesh)
        vector_copy(n * width, link, ROW(orbit->evaluated, node, n * width));
    else if (!collocation_condense(orbit->work->collocation, layout, x, node,
                                   ROW(orbit->evaluated, layout->nodes + node * STAGES, n * width),
                                   ROW(orbit->work->link_scales, node, n), link))
        return false;
    for (int i = 0; i < n && !orbit_is_still(orbit); i++)
        ROW(link, i, width)[width - 1] -= x[orbit_layout_node(layout, node + 1) + i];
    return true;
}

static void apply_force(Orbit *orbit, const double *x) {
    int n = orbit->layout.n, width = cyclic_solver_link_width(n);
    for (int i = 0; i < n; i++) {
        double *row = ROW(orbit->links, (orbit->layout.nodes - 1) * n + i, width);
        row[n + AT_FORCE] = orbit->force[i];
        row[width - 1] += x[AT_FORCE] * orbit->force[i];
    }
}

bool orbit_linearise(Orbit *orbit, const double *x) {
    int size = orbit_layout_size(&orbit->layout);
    if (orbit->work->current && vector_equal(size, orbit->x, x))
        return true;
    orbit->work->current = false;
    vector_copy(size, orbit->x, x);
    if (!evaluate(orbit, x))
        return false;
    for (int node = 0; node < orbit->layout.nodes; node++)
        if (!make_link(orbit, x, node))
            return false;
    apply_force(orbit, x);
    orbit->work->current = true;
    return true;
}

static CyclicSystem pose(const Orbit *orbit, const double *const *rows, int row_count) {
    const OrbitWork *work = orbit->work;
    CyclicSystem system = {.nodes = orbit->layout.nodes,
                           .lone = orbit_is_still(orbit),
                           .links = orbit->links,
                           .scales = work->link_scales};
    int count = 0;
    for (; count < row_count; count++)
        system.rows[count] = rows[count];
    if (orbit->layout.mesh) {
        system.residuals[count] =
            vector_dot(orbit_layout_size(&orbit->layout), work->rows[AT_PERIOD], orbit->x) -
            work->phase;
        system.rows[count++] = work->rows[AT_PERIOD];
    }
    for (int i = 0; i < AT_STATES && count < CYCLIC_SHARED; i++)
        if (!orbit->free[i])
            system.rows[count++] = work->rows[i];
    return system;
}

bool orbit_solve(Orbit *orbit, const double *x, const double *const *rows, int row_count) {
    if (!orbit_linearise(orbit, x))
        return false;
    double *solutions[1 + CYCLIC_SHARED] = {orbit->step};
    memcpy(solutions + 1, orbit->kernels, sizeof orbit->kernels);
    CyclicSystem system = pose(orbit, rows, row_count);
    if (!cyclic_solver_solve(orbit->work->solver, &system, row_count, solutions,
                             &orbit->determinant))
        return false;
    for (int which = 0; which <= row_count && orbit->layout.mesh; which++)
        collocation_expand(orbit->work->collocation, &orbit->layout, which == 0, solutions[which]);
    return true;
}
