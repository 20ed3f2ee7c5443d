#include "continuation/diagram/branch_switch.h"

#include "continuation/bifurcation/normal_form.h"

/* Numbers that no model's structure will be at right angles to. */
static double irregular(int index) {
    return fmod((index + 1.0) * (index + 2.0) * M_SQRT2, 1) - 0.5;
}

/* Where two branches cross, two directions satisfy the linearised equations. A force in almost any
 * direction makes the system regular, and is not needed by either of them. Turns the seed's
 * direction into the one at right angles. */
static bool turn_aside(Arena *arena, const Problem *problem, const Seed *seed) {
    Orbit *orbit = orbit_create(arena, problem, &seed->layout);
    int size = orbit_layout_size(&seed->layout);
    double *along = ARENA_NEW(arena, double, size), *aside = ARENA_NEW(arena, double, size);
    double *force = ARENA_NEW(arena, double, problem->n);
    orbit_anchor(orbit, seed->x);
    vector_dual(size, orbit->weights, along, seed->direction);
    for (int i = 0; i < size; i++)
        aside[i] = irregular(i) * orbit->weights[i];
    for (int i = 0; i < problem->n; i++)
        force[i] = irregular(size + i) * orbit->scales[i];
    orbit_set_force(orbit, force);
    if (!orbit_solve(orbit, seed->x, (const double *[]){aside, along}, 2))
        return false;
    vector_copy(size, seed->direction, orbit->kernels[0]);
    seed->direction[AT_FORCE] = 0;
    return true;
}

static Seed repeat(DiagramBuilder *builder, const Seed *once, int turns) {
    OrbitLayout layout = once->layout;
    layout.nodes *= turns;
    layout.laps *= turns;
    if (layout.mesh) {
        layout.mesh = ARENA_NEW(builder->arena, double, layout.nodes + 1);
        for (int node = 0; node <= layout.nodes; node++) {
            int turn = node / once->layout.nodes;
            layout.mesh[node] = (turn + once->layout.mesh[node % once->layout.nodes]) / turns;
        }
    }
    Seed seed = diagram_builder_new_seed(builder, &layout);
    orbit_layout_convert(&once->layout, once->x, &layout, turns, seed.x);
    orbit_layout_convert(&once->layout, once->direction, &layout, turns, seed.direction);
    return seed;
}

/* A cycle of no size, which grows along the critical eigenvector. */
static bool leave_hopf(Arena *arena, DiagramBuilder *builder, const Seed *still, Seed *seed) {
    int n = builder->problem.n;
    Orbit *orbit = orbit_create(arena, &builder->problem, &still->layout);
    Eigen *eigen = eigen_create(arena, orbit);
    double complex *vector = ARENA_NEW(arena, double complex, n);
    if (!eigen_of_orbit(eigen, orbit, still->x))
        return false;
    double complex eigenvalue = eigen_critical(eigen, MARGIN_PAIR).value;
    if (!normal_form_eigenvector(orbit, still->x, eigenvalue, vector))
        return false;
    double mesh[ORBIT_FEWEST_NODES + 1];
    for (int node = 0; node <= ORBIT_FEWEST_NODES; node++)
        mesh[node] = (double)node / ORBIT_FEWEST_NODES;
    *seed = diagram_builder_new_seed(builder, &(OrbitLayout){n, ORBIT_FEWEST_NODES, 1, mesh});
    orbit_layout_convert(&still->layout, still->x, &seed->layout, 1, seed->x);
    seed->x[AT_PERIOD] = 2 * M_PI / cimag(eigenvalue);
    for (int state = 0; state < orbit_layout_states(&seed->layout); state++)
        for (int i = 0; i < n; i++)
            ROW(seed->direction + AT_STATES, state, n)
    [i] = creal(vector[i] * cexp(2 * M_PI * I * orbit_layout_time(&seed->layout, state)));
    return true;
}

/* Gone round twice, an orbit has a branch point where it flips. */
bool branch_switch_seed(DiagramBuilder *builder, const SpecialPoint *special, Seed *seed) {
    Kind kind = special->bifurcation.kind;
    Arena *arena = arena_create();
    if (kind != KIND_HOPF)
        *seed = repeat(builder, &special->seed, kind == KIND_FLIP ? 2 : 1);
    bool found = kind == KIND_HOPF ? leave_hopf(arena, builder, &special->seed, seed)
                                   : turn_aside(arena, &builder->problem, seed);
    arena_destroy(arena);
    return found;
}
