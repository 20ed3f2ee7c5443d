#include "continuation/fork.h"

#include "continuation/normal_form.h"

/* Numbers that no model's structure will be at right angles to. */
static double irregular(int index) {
    return fmod((index + 1.0) * (index + 2.0) * M_SQRT2, 1) - 0.5;
}

/* Where two branches cross, two directions satisfy the linearised equations. A force in almost any
 * direction makes the system regular, and is not needed by either of them. Turns the seed's
 * direction into the one at right angles. */
static bool turn_aside(Arena *arena, const Problem *problem, const Seed *seed) {
    Orbit *orbit = orbit_create(arena, problem, &seed->shape);
    int size = shape_size(&seed->shape);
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

static Seed repeat(Atlas *atlas, const Seed *once, int turns) {
    Shape shape = once->shape;
    shape.nodes *= turns;
    shape.laps *= turns;
    if (shape.mesh) {
        shape.mesh = ARENA_NEW(atlas->arena, double, shape.nodes + 1);
        for (int node = 0; node <= shape.nodes; node++) {
            int turn = node / once->shape.nodes;
            shape.mesh[node] = (turn + once->shape.mesh[node % once->shape.nodes]) / turns;
        }
    }
    Seed seed = atlas_new_seed(atlas, &shape);
    shape_convert(&once->shape, once->x, &shape, turns, seed.x);
    shape_convert(&once->shape, once->direction, &shape, turns, seed.direction);
    return seed;
}

/* A cycle of no size, which grows along the critical eigenvector. */
static bool leave_hopf(Arena *arena, Atlas *atlas, const Seed *still, Seed *seed) {
    int n = atlas->problem.n;
    Orbit *orbit = orbit_create(arena, &atlas->problem, &still->shape);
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
    *seed = atlas_new_seed(atlas, &(Shape){n, ORBIT_FEWEST_NODES, 1, mesh});
    shape_convert(&still->shape, still->x, &seed->shape, 1, seed->x);
    seed->x[AT_PERIOD] = 2 * M_PI / cimag(eigenvalue);
    for (int state = 0; state < shape_states(&seed->shape); state++)
        for (int i = 0; i < n; i++)
            ROW(seed->direction + AT_STATES, state, n)
    [i] = creal(vector[i] * cexp(2 * M_PI * I * shape_time(&seed->shape, state)));
    return true;
}

/* Gone round twice, an orbit has a branch point where it flips. */
bool fork_seed(Atlas *atlas, const Landmark *landmark, Seed *seed) {
    Kind kind = landmark->bifurcation.kind;
    Arena *arena = arena_create();
    if (kind != KIND_HOPF)
        *seed = repeat(atlas, &landmark->seed, kind == KIND_FLIP ? 2 : 1);
    bool found = kind == KIND_HOPF ? leave_hopf(arena, atlas, &landmark->seed, seed)
                                   : turn_aside(arena, &atlas->problem, seed);
    arena_destroy(arena);
    return found;
}
