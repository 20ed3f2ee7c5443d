#include "continuation/diagram/start.h"

#include "analysis/equilibria/steady.h"

#include <float.h>

/* How far to move off a bifurcation, as a share of the range. */
static const double NUDGE = 1e-3;
/* A variable counts as absent below ABSENT, or below these shares of the largest and of its guess;
 * and a guess tells nothing below this share of what could be borrowed. */
static const double ABSENT = 1e-12, OF_LARGEST = 1e-9, OF_GUESS = 1e-6, OF_BORROWED = 1e-3;

/* A branch may not reach the parameter's own value, so the box is also searched at these shares of
 * the range. They avoid the ends and the round numbers, where models tend to be degenerate. */
static const double SHARES[] = {0.0013, 0.9987, 0.523, 0.137, 0.311, 0.759};
enum { COSTLY_SHARES = 3 }; /* the first so many, for a model that must be integrated */
enum { SEARCH_STARTS = 512, INTEGRATED_STARTS = 16, PROBING_STEPS = 8, BEYOND = 4 };
/* A branch keeps within this share of a step from the chord, as its tangent turns so little. */
static const double BULGE = 0.25;
/* Equilibria closer than this, scaled, can be told apart only at a bifurcation. */
static const double SAME_EQUILIBRIUM = 1e-7;
enum { MOST_ITERATIONS = 8 };

/* Too small a size costs only a few steps, while too large a one hides detail. A variable that is
 * absent tells nothing, so it borrows from the guess or from the others. */
static void choose_sizes(Problem *problem, Arena *arena, const double *guess, const double *state) {
    problem->typical = ARENA_NEW(arena, double, problem->n);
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

static void place(DiagramBuilder *builder, const double *guess, const double *state,
                  const double *parameters, const Seed *seed) {
    choose_sizes(&builder->problem, builder->arena, guess, state);
    vector_copy(builder->problem.parameter_count, seed->x, parameters);
    vector_copy(builder->problem.n, seed->x + AT_STATES, state);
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
    place(builder, guess, unknowns, unknowns + n, seed);
    return true;
}

/* A huge multiplier, as of an invader over a whole year, does not make the others 1. */
static bool has_steady_eigenvalue(DiagramBuilder *builder, Orbit *orbit, const double *x) {
    Eigen *eigen = eigen_create(builder->arena, orbit);
    return eigen_of_orbit(eigen, orbit, x) &&
           eigen_distance(eigen, 0) <=
               fmin(eigen_least_growth(eigen), eigen->rates ? INFINITY : NUDGE * NUDGE);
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
        !orbit_solve(orbit, seed->x, (const double *[]){row}, 1) ||
        vector_length(size, orbit->weights, orbit->step) > NUDGE * NUDGE)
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

static Seed new_seed(DiagramBuilder *builder) {
    return diagram_builder_new_seed(builder,
                                    &(OrbitLayout){.n = builder->problem.n, .nodes = 1, .laps = 1});
}

static DiagramOutcome find_nearest(DiagramBuilder *builder, const double *unknowns,
                                   const Seed *seed) {
    if (!settle(builder, unknowns, 0, seed))
        return DIAGRAM_NO_EQUILIBRIUM;
    if (!is_within(&builder->problem, seed->x + AT_STATES))
        return DIAGRAM_OUTSIDE;
    if (is_regular(builder, seed))
        return DIAGRAM_COMPLETE;
    for (int side = 1; side >= -1; side -= 2)
        if (settle(builder, unknowns, side * NUDGE, seed) &&
            is_within(&builder->problem, seed->x + AT_STATES) && is_regular(builder, seed))
            return DIAGRAM_COMPLETE;
    return DIAGRAM_NOT_ISOLATED;
}

static void add(DiagramBuilder *builder, Starts *starts, const Seed *seed) {
    *ARENA_PUSH(builder->arena, starts->items, starts->count) =
        (Start){*seed, builder->problem.typical};
}

typedef struct {
    double *low, *high;
    int starts;
    bool costly;
} SearchBox;

/* A model that must be integrated is very stiff far beyond its usual states. So where `within` does
 * not say, its box ends a little beyond the states seen, and those to which its corner leads. */
static SearchBox choose_box(DiagramBuilder *builder, const double *unknowns,
                            const double *typical) {
    const Problem *problem = &builder->problem;
    size_t n = (size_t)problem->n;
    SearchBox box = {arena_copy(builder->arena, problem->box_low, n, sizeof(double)),
                     arena_copy(builder->arena, problem->box_high, n, sizeof(double)),
                     SEARCH_STARTS, false};
    if (site_model_noise(problem->site_model) == DBL_EPSILON)
        return box;
    double *state =
        arena_copy(builder->arena, unknowns, n + problem->parameter_count, sizeof *state);
    double *next = ARENA_NEW(builder->arena, double, n), size = 0;
    for (size_t i = 0; i < n; i++)
        size = fmax(size, typical[i]);
    size = size > 0 ? size : 1;
    vector_fill(problem->n, state, size);
    for (int step = 0; step < PROBING_STEPS; step++) {
        site_model_evaluate(problem->site_model, 1, state, next, NULL);
        vector_copy(problem->n, state, next);
        for (size_t i = 0; i < n; i++)
            size = fmax(size, fabs(state[i]));
    }
    for (size_t i = 0; i < n; i++)
        if (isinf(problem->within[i].high)) {
            box.low[i] = fmax(box.low[i], -BEYOND * size);
            box.high[i] = fmin(box.high[i], BEYOND * size);
        }
    box.starts = INTEGRATED_STARTS;
    box.costly = true;
    return box;
}

static void search_box(DiagramBuilder *builder, const SearchBox *box, const double *unknowns,
                       double first, const double *typical, Starts *starts) {
    const Problem *problem = &builder->problem;
    double parameters[] = {first, unknowns[problem->n + problem->parameter_count - 1]};
    Equilibria found =
        steady_all(problem->site_model, box->low, box->high, parameters, typical, box->starts);
    for (int k = 0; k < found.count; k++) {
        Seed seed = new_seed(builder);
        place(builder, unknowns, found.items[k].state, parameters, &seed);
        if (found.items[k].isolated && is_within(problem, seed.x + AT_STATES) &&
            is_regular(builder, &seed))
            add(builder, starts, &seed);
    }
    steady_free(&found);
}

/* A state near extinction would draw the search to tiny sizes, so it is not always the guide. */
static void search_range(DiagramBuilder *builder, const double *unknowns, Starts *starts) {
    const Problem *problem = &builder->problem;
    Range range = problem->ranges[0];
    double *typical = ARENA_NEW(builder->arena, double, problem->n);
    for (int i = 0; i < problem->n; i++)
        typical[i] = fmax(fabs(unknowns[i]), fabs(problem->initial[i]));
    SearchBox box = choose_box(builder, unknowns, typical);
    search_box(builder, &box, unknowns, unknowns[problem->n], typical, starts);
    if (!box.costly)
        search_box(builder, &box, unknowns, unknowns[problem->n], NULL, starts);
    for (int i = 0; i < (box.costly ? COSTLY_SHARES : COUNT_OF(SHARES)); i++)
        search_box(builder, &box, unknowns, range.low + SHARES[i] * (range.high - range.low),
                   i % 2 ? typical : NULL, starts);
}

/* The size of an absent variable was a guess, which must not be far from all that are seen. */
static void correct_sizes(const Starts *starts, int variable) {
    Range seen = {INFINITY, 0};
    for (int k = 0; k < starts->count; k++) {
        double size = starts->items[k].typical[variable];
        if (size == fabs(starts->items[k].seed.x[AT_STATES + variable]))
            seen = (Range){fmin(seen.low, size), fmax(seen.high, size)};
    }
    for (int k = 0; k < starts->count && seen.high > 0; k++) {
        double *size = &starts->items[k].typical[variable];
        if (*size < OF_BORROWED * seen.low || OF_BORROWED * *size > seen.high)
            *size = fmin(fmax(*size, seen.low), seen.high);
    }
}

Starts start_find(DiagramBuilder *builder, const double *unknowns) {
    const Problem *problem = &builder->problem;
    Seed seed = new_seed(builder);
    Starts starts = {.nearest = find_nearest(builder, unknowns, &seed)};
    if (starts.nearest == DIAGRAM_COMPLETE)
        add(builder, &starts, &seed);
    if (problem->box_low)
        search_range(builder, unknowns, &starts);
    for (int i = 0; i < problem->n; i++)
        correct_sizes(&starts, i);
    return starts;
}

/* Whether the branch through two neighbouring rows passes through `target`. Another may be close
 * by, so the chord only gives the point from which Newton's method finds this one. */
static bool passes(Orbit *orbit, const double *target, const double *from, const double *to,
                   double *work) {
    int n = orbit->layout.n, size = orbit_layout_size(&orbit->layout);
    double *x = work, *chord = work + size;
    vector_copy(size, x, target);
    vector_fill(size, chord, 0);
    for (int i = -1; i < n; i++) {
        int at = i < 0 ? AT_FIRST : AT_STATES + i, column = i < 0 ? COLUMN_FIRST : COLUMN_STATE + i;
        x[at] = from[column];
        chord[at] = to[column] - from[column];
    }
    const double *weights = orbit->weights;
    double length = vector_length(size, weights, chord);
    double share =
        (vector_inner(size, weights, chord, target) - vector_inner(size, weights, chord, x)) /
        (length * length);
    vector_add(size, x, share, chord);
    if (!(fabs(share - 0.5) < 0.5 + BULGE &&
          vector_distance(size, weights, x, target) < BULGE * length))
        return false;
    vector_dual(size, weights, chord, chord);
    for (int i = 0; vector_distance(size, weights, x, target) > SAME_EQUILIBRIUM; i++) {
        if (i == MOST_ITERATIONS || !orbit_solve(orbit, x, (const double *[]){chord}, 1))
            return false;
        vector_add(size, x, 1, orbit->step);
    }
    return true;
}

bool start_is_traced(const DiagramBuilder *builder, const Seed *seed) {
    const Listing *rows = &builder->diagram.branches;
    Arena *arena = arena_create();
    Orbit *orbit = orbit_create(arena, &builder->problem, &seed->layout);
    double *work = ARENA_NEW(arena, double, 2 * orbit->capacity);
    bool traced = false;
    orbit_anchor(orbit, seed->x);
    for (int row = 1; row < rows->count && !traced; row++) {
        const double *from = listing_row(rows, row - 1), *to = listing_row(rows, row);
        bool simple =
            builder->problem.continuous
                ? to[COLUMN_PERIOD] == 0
                : to[COLUMN_PERIOD] < 1.5 * problem_step_time(&builder->problem, to + COLUMN_FIRST);
        traced = from[COLUMN_BRANCH] == to[COLUMN_BRANCH] && simple &&
                 passes(orbit, seed->x, from, to, work);
    }
    arena_destroy(arena);
    return traced;
}
