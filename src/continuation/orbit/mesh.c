/* Each interval has a need: the number of intervals that it ought to be. A good mesh has needs of
 * about 1. */
#include "continuation/orbit/mesh.h"

/* A sine wave gets an interval for this many radians, which makes it accurate to about 1e-7
 * between the nodes and 1e-12 at them. */
static const double RADIANS = 0.3;
/* Disturbances should change by no more than this many factors of e in an interval. Stiff models
 * would want too many, so this is granted only so many intervals a lap. */
static const double FOLDINGS = 1;
enum { MOST_FOR_STIFFNESS = 150 };
/* A cycle may repeat itself, mirrored, after a half or a quarter of its period. Its needs do so
 * too, and so does its mesh if the count of nodes allows. Any other mesh would break the symmetry,
 * and with it each branch point into two bends that lead off the branch. */
enum { SYMMETRIC_PARTS = 4 };
/* A mesh is kept until it is wrong by this factor, since a new one costs a step. */
static const double SLACK = 1.4;
/* A variable that moves less than this share of another is not resolved for its noise. */
static const double QUIET = 1e-2;

static double width(const OrbitLayout *layout, int interval) {
    interval %= layout->nodes;
    return layout->mesh[interval + 1] - layout->mesh[interval];
}

/* The polynomial's highest derivative, which is constant over the interval. */
static double top_derivative(const OrbitLayout *layout, const double *x, int interval,
                             int variable) {
    const double *points = orbit_layout_gauss_points;
    double sum = 0;
    interval %= layout->nodes;
    for (int stage = 0; stage < STAGES; stage++) {
        double term = (x[orbit_layout_stage(layout, interval, stage) + variable] -
                       x[orbit_layout_node(layout, interval) + variable]) /
                      points[stage];
        for (int other = 0; other < STAGES; other++)
            term /= other == stage ? 1 : points[stage] - points[other];
        sum += term;
    }
    for (int order = 1; order <= STAGES; order++)
        sum *= order / width(layout, interval);
    return sum;
}

/* Half of each variable's range. */
static double *amplitudes(Arena *arena, const Orbit *orbit, const double *x) {
    int n = orbit->layout.n;
    double *low = ARENA_NEW(arena, double, n), *high = ARENA_NEW(arena, double, n), largest = 0;
    orbit_layout_extent(&orbit->layout, x, low, high);
    for (int i = 0; i < n; i++)
        largest = fmax(largest, (high[i] - low[i]) / orbit->scales[i]);
    for (int i = 0; i < n; i++)
        high[i] = fmax(high[i] - low[i], QUIET * largest * orbit->scales[i]) / 2;
    return high;
}

/* The error goes with the next higher derivative, which shows in the jumps between intervals. */
static void add_needs_of_shape(Arena *arena, const Orbit *orbit, const double *x, double *needs) {
    const OrbitLayout *layout = &orbit->layout;
    const double *amplitude = amplitudes(arena, orbit, x);
    for (int j = 0; j < layout->nodes; j++) {
        double jump = 0, apart = (width(layout, j) + width(layout, j + 1)) / 2;
        for (int i = 0; i < layout->n; i++)
            jump = fmax(
                jump, fabs(top_derivative(layout, x, j + 1, i) - top_derivative(layout, x, j, i)) /
                          amplitude[i]);
        double frequency = pow(jump / apart, 1.0 / (STAGES + 1));
        needs[j] += frequency * width(layout, j) / (2 * RADIANS);
        needs[(j + 1) % layout->nodes] += frequency * width(layout, j + 1) / (2 * RADIANS);
    }
}

/* About the largest eigenvalue's modulus, whatever the variables' units. */
static double fastest_rate(const Orbit *orbit, int state) {
    int n = orbit->layout.n, row = cyclic_solver_link_width(n);
    const double *jacobian = ROW(orbit->evaluated, state, n * row);
    double largest = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            largest = fmax(largest, fabs(jacobian[i * row + j] * jacobian[j * row + i]));
    return sqrt(largest);
}

static double sum_of(const double *needs, int count) {
    double sum = 0;
    for (int j = 0; j < count; j++)
        sum += needs[j];
    return sum;
}

static double *find_needs(Arena *arena, const Orbit *orbit, const double *x) {
    const OrbitLayout *layout = &orbit->layout;
    double *needs = ARENA_NEW(arena, double, layout->nodes);
    double *stiff = ARENA_NEW(arena, double, layout->nodes);
    add_needs_of_shape(arena, orbit, x, needs);
    for (int j = 0; j < layout->nodes; j++)
        stiff[j] = fastest_rate(orbit, layout->nodes + j * STAGES + STAGES / 2) * width(layout, j) *
                   x[AT_PERIOD] / FOLDINGS;
    double granted = fmin(1, MOST_FOR_STIFFNESS * layout->laps / sum_of(stiff, layout->nodes));
    for (int j = 0; j < layout->nodes; j++)
        needs[j] = hypot(needs[j], granted * stiff[j]);
    return needs;
}

static bool suits(const OrbitLayout *layout, const double *needs, double total, int nodes) {
    for (int j = 0; j < layout->nodes; j++)
        if (needs[j] > SLACK * total / nodes)
            return false;
    return layout->nodes < SLACK * nodes;
}

/* A mesh whose intervals have equal needs. */
static void spread(const OrbitLayout *old, const double *needs, double total,
                   const OrbitLayout *fresh) {
    double passed = 0;
    for (int node = 0, j = 0; node < fresh->nodes; node++) {
        double wanted = total * node / fresh->nodes;
        while (j + 1 < old->nodes && passed + needs[j] <= wanted)
            passed += needs[j++];
        fresh->mesh[node] = old->mesh[j] + width(old, j) * (wanted - passed) / needs[j];
    }
    fresh->mesh[fresh->nodes] = 1;
}

static bool adapt(Arena *arena, Orbit *orbit, double *const *vectors, int count) {
    const OrbitLayout *old = &orbit->layout;
    const double *needs = find_needs(arena, orbit, vectors[0]);
    double total = sum_of(needs, old->nodes);
    OrbitLayout fresh = *old;
    fresh.nodes =
        (int)fmin(fmax(total, ORBIT_FEWEST_NODES * old->laps), ORBIT_MOST_NODES * old->laps);
    fresh.nodes = ROUND_UP(fresh.nodes, SYMMETRIC_PARTS * old->laps);
    if (!isfinite(total) || suits(old, needs, total, fresh.nodes))
        return false;
    fresh.mesh = ARENA_NEW(arena, double, fresh.nodes + 1);
    spread(old, needs, total, &fresh);
    double *converted = ARENA_NEW(arena, double, orbit_layout_size(&fresh));
    for (int i = 0; i < count; i++) {
        orbit_layout_convert(old, vectors[i], &fresh, 1, converted);
        vector_copy(orbit_layout_size(&fresh), vectors[i], converted);
    }
    orbit_reshape(orbit, &fresh);
    return true;
}

bool mesh_adapt(Orbit *orbit, double *const *vectors, int count) {
    if (!orbit->layout.mesh || !orbit_linearise(orbit, vectors[0]))
        return false;
    Arena *arena = arena_create();
    bool adapted = adapt(arena, orbit, vectors, count);
    arena_destroy(arena);
    return adapted;
}
