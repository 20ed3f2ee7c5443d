/* A near return only suggests a period. Newton's method finds the cycle itself, its multipliers say
 * whether it attracts, and following the orbit shows whether it attracts this one. Divisors of a
 * period are tried before it, so that slow alternation about a cycle does not double it. */
#include "analysis/period/cycle.h"

#include "linalg/matrix.h"
#include "linalg/newton.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ITERATIONS = 80, SETBACKS = 4, ROUNDS = 3, WATCHES = 8, SHORTEST_WATCH = 16 };

/* Distances relative to the orbit's size: worth refining; the same for a divisor; arrived. */
static const double NEAR = 0.03, NEAR_FOR_DIVISOR = 0.3, ARRIVED = 1e-8;
/* A variable is never taken to be smaller than this share of the largest. */
static const double FAINT = 1e-3;
/* How much a small distance may grow on the way round a cycle. */
static const double SWELLING = 100;
/* The growth per step below which an orbit may linger at an unstable cycle. */
static const double SLOW = 0.05;

typedef struct {
    const ReturnMap *map;
    int n, most_steps;
    double longest;
    double *start, *size, *scale; /* the orbit's state, size so far, and that kept off 0 */
    double *gaps;                 /* by period: how near the orbit came back; NaN once tried */
    int period;                   /* being tried */
    double *cycle, *jacobian, *product, *real, *imaginary, *probe, *pair[2];
    int64_t wait; /* steps after which the orbit may have settled */
} Hunt;

static bool advance_step(void *context, double *state, double *jacobian, Passage *passage) {
    int n = site_model_variable_count(context);
    site_model_evaluate(context, 1, state, state, jacobian);
    bool finite = true;
    for (int i = 0; i < n; i++) {
        finite &= isfinite(state[i]) != 0;
        if (passage)
            passage->size[i] = fmax(passage->size[i], fabs(state[i]));
    }
    if (passage)
        passage->duration++;
    return finite;
}

ReturnMap cycle_map_of_step(SiteModel *site_model) {
    double noise = site_model_noise(site_model);
    return (ReturnMap){.n = site_model_variable_count(site_model),
                       .advance = advance_step,
                       .context = site_model,
                       .noise = noise,
                       .closed = fmax(100 * noise, 2e-13),
                       .patience = noise > DBL_EPSILON ? 1 << 12 : 1 << 18};
}

static void copy(const Hunt *hunt, double *to, const double *from) {
    memcpy(to, from, (size_t)hunt->n * sizeof *to);
}

static double largest(int n, const double *values) {
    double most = 0;
    for (int i = 0; i < n; i++)
        most = fmax(most, values[i]);
    return most;
}

static double distance(const Hunt *hunt, const double *a, const double *b, const double *units) {
    double most = 0;
    for (int i = 0; i < hunt->n; i++)
        if (a[i] != b[i])
            most = fmax(most, fabs(a[i] - b[i]) / units[i]);
    return most;
}

static bool advance(const Hunt *hunt, double *state, int64_t steps, Passage *passage) {
    for (int64_t k = 0; k < steps; k++)
        if (!hunt->map->advance(hunt->map->context, state, NULL, passage))
            return false;
    return true;
}

/* Whether two states stay this close for so many steps. Densities of 1e-20 and 1e-30 look alike,
 * but do not once they have grown. */
static bool stay_together(const Hunt *hunt, const double *a, const double *b, const double *units,
                          double within, int steps) {
    copy(hunt, hunt->pair[0], a);
    copy(hunt, hunt->pair[1], b);
    if (distance(hunt, a, b, units) > within)
        return false;
    for (int k = 0; k < steps; k++)
        if (!advance(hunt, hunt->pair[0], 1, NULL) || !advance(hunt, hunt->pair[1], 1, NULL) ||
            distance(hunt, hunt->pair[0], hunt->pair[1], units) > SWELLING * within)
            return false;
    return true;
}

static void multiply_from_left(const Hunt *hunt, const double *factor, double *matrix) {
    int n = hunt->n;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++) {
            hunt->real[i] = 0;
            for (int k = 0; k < n; k++)
                hunt->real[i] += factor[i * n + k] * matrix[k * n + j];
        }
        for (int i = 0; i < n; i++)
            matrix[i * n + j] = hunt->real[i];
    }
}

/* Once round the period. A species that is absent all the way cannot disturb the orbit, so its
 * rows and columns are left out. */
static bool go_round(const Hunt *hunt, double *state, double *jacobian) {
    int n = hunt->n;
    for (int i = 0; i < n * n; i++)
        jacobian[i] = i / n == i % n;
    for (int k = 0; k < hunt->period; k++) {
        if (!hunt->map->advance(hunt->map->context, state, hunt->jacobian, NULL))
            return false;
        for (int i = 0; i < n; i++)
            for (int j = 0; hunt->size[i] == 0 && hunt->start[i] == 0 && j < n; j++)
                hunt->jacobian[i * n + j] = hunt->jacobian[j * n + i] = 0;
        multiply_from_left(hunt, hunt->jacobian, jacobian);
    }
    return true;
}

static void closure_equations(void *context, int count, const double *point, double *value,
                              double *jacobian) {
    const Hunt *hunt = context;
    (void)count;
    copy(hunt, value, point);
    if (go_round(hunt, value, jacobian))
        newton_subtract_identity(hunt->n, point, value, jacobian);
    else
        value[0] = NAN;
}

/* Leaves a point of the cycle in `cycle`, and shortens `period` to the least one. */
static bool refine(Hunt *hunt) {
    Newton newton = {.n = hunt->n,
                     .function = closure_equations,
                     .context = hunt,
                     .scale = hunt->scale,
                     .noise = hunt->map->noise,
                     .iterations = ITERATIONS,
                     .setbacks = SETBACKS};
    copy(hunt, hunt->cycle, hunt->start);
    if (newton_solve(&newton, 1, hunt->cycle) == 0)
        return false;
    copy(hunt, hunt->probe, hunt->cycle);
    for (int steps = 1; steps < hunt->period && advance(hunt, hunt->probe, 1, NULL); steps++)
        if (hunt->period % steps == 0 &&
            stay_together(hunt, hunt->probe, hunt->cycle, hunt->scale, ARRIVED, hunt->period))
            hunt->period = steps;
    return true;
}

/* The logarithm of the largest multiplier's modulus; NaN if there is none. */
static double growth_per_period(const Hunt *hunt) {
    copy(hunt, hunt->probe, hunt->cycle);
    if (!go_round(hunt, hunt->probe, hunt->product) ||
        !matrix_eigenvalues(hunt->n, hunt->product, false, hunt->real, hunt->imaginary))
        return NAN;
    return log(hypot(hunt->real[0], hunt->imaginary[0]));
}

/* The farthest that the probe strays from the cycle in so many periods; 0 once it has arrived. */
static double watch(const Hunt *hunt, int64_t periods) {
    double farthest = 0;
    for (int64_t k = 0; k < periods; k++) {
        if (stay_together(hunt, hunt->probe, hunt->cycle, hunt->scale, ARRIVED, hunt->period))
            return 0;
        farthest = fmax(farthest, distance(hunt, hunt->probe, hunt->cycle, hunt->scale) + DBL_MIN);
        if (!advance(hunt, hunt->probe, hunt->period, NULL))
            return INFINITY;
    }
    return farthest;
}

/* Whether the orbit arrives, or keeps closing in at a good part of the rate that the multiplier
 * promises. One that is bound for another attractor slows down. */
static bool is_attracted(Hunt *hunt, double growth) {
    double affordable = fmax(hunt->map->patience / (double)(WATCHES * hunt->period), 1);
    double periods = fmax(fmin(1 / fmax(-growth, DBL_MIN), affordable), SHORTEST_WATCH);
    double shrink = fmin(exp(fmax(periods * growth, -1) / 4), 1 - 1e-4), before = DBL_MAX;
    copy(hunt, hunt->probe, hunt->start);
    for (int k = 1; k <= WATCHES; k++) {
        double now = watch(hunt, (int64_t)periods);
        if (now == 0)
            return true;
        if (!(now < shrink * before)) {
            hunt->wait = MAX(hunt->wait, (int64_t)periods * hunt->period * k);
            return false;
        }
        before = now;
    }
    return true;
}

/* Close to a barely unstable cycle, the orbit may yet be on its way to a stable one. */
static void allow_for_escape(Hunt *hunt, double growth) {
    bool slow = growth < SLOW * hunt->period && hunt->imaginary[0] == 0;
    if (slow && distance(hunt, hunt->start, hunt->cycle, hunt->scale) < NEAR) {
        double steps = fmin(20 * hunt->period / growth, hunt->map->patience);
        hunt->wait = MAX(hunt->wait, (int64_t)steps);
    }
}

/* In chaos a long cycle is always close by, so to be on one the orbit must also have come back,
 * to within `gap` after `steps`. */
static bool holds_orbit(Hunt *hunt, int steps, double gap) {
    double near = ARRIVED / 100;
    if (gap < near && stay_together(hunt, hunt->start, hunt->cycle, hunt->size, near, steps))
        return true;
    double growth = growth_per_period(hunt);
    if (growth <= fmax(1e-9, 1e4 * hunt->map->noise))
        return is_attracted(hunt, growth);
    allow_for_escape(hunt, growth);
    return false;
}

/* These return a duration, or 0. */
static double measure_cycle(const Hunt *hunt) {
    Passage passage = {0, memset(hunt->real, 0, (size_t)hunt->n * sizeof(double))};
    copy(hunt, hunt->probe, hunt->cycle);
    if (!advance(hunt, hunt->probe, hunt->period, &passage) ||
        !stay_together(hunt, hunt->probe, hunt->cycle, hunt->scale, 100 * ARRIVED, hunt->period))
        return 0;
    double least = hunt->map->shrinkage * largest(hunt->n, hunt->size);
    return largest(hunt->n, passage.size) >= least ? passage.duration : 0;
}

static double try_period(Hunt *hunt, int period) {
    double gap = hunt->gaps[period];
    hunt->gaps[period] = NAN;
    hunt->period = period;
    if (!refine(hunt))
        return 0;
    double duration = measure_cycle(hunt);
    return duration > 0 && holds_orbit(hunt, period, gap) ? duration : 0;
}

/* `closed` is the time in which the orbit came back exactly, if it did. */
static double try_with_divisors(Hunt *hunt, int period, double closed) {
    for (int divisor = 1; divisor < period; divisor++) {
        bool worthy = period % divisor == 0 && hunt->gaps[divisor] < NEAR_FOR_DIVISOR;
        double duration = worthy ? try_period(hunt, divisor) : 0;
        if (duration > 0)
            return duration;
    }
    return closed > 0 ? closed : try_period(hunt, period);
}

static void update_scale(const Hunt *hunt) {
    double least = fmax(FAINT * largest(hunt->n, hunt->size), 1e-280);
    for (int i = 0; i < hunt->n; i++)
        hunt->scale[i] = fmax(hunt->size[i], least);
}

/* Only a return that is much nearer than all before it suggests a new period. */
static double follow_orbit(Hunt *hunt, double *state) {
    Passage passage = {0, memset(hunt->size, 0, (size_t)hunt->n * sizeof(double))};
    double nearest = 2 * NEAR;
    copy(hunt, state, hunt->start);
    for (int period = 1; period <= hunt->most_steps; period++) {
        if (!advance(hunt, state, 1, &passage) || passage.duration > 1.25 * hunt->longest)
            break;
        update_scale(hunt);
        double gap = hunt->gaps[period] = distance(hunt, state, hunt->start, hunt->scale);
        bool closed =
            stay_together(hunt, state, hunt->start, hunt->size, hunt->map->closed, period);
        if (!closed && period > 2 && gap >= nearest / 2)
            continue;
        nearest = fmin(nearest, fmax(gap, 1e-6)); /* a smaller gap may only look it */
        double duration = try_with_divisors(hunt, period, closed ? passage.duration : 0);
        if (duration > 0)
            return duration;
    }
    return 0;
}

double cycle_period(const ReturnMap *map, const double *state, int steps, double longest) {
    int n = map->n;
    Arena *arena = arena_create();
    Hunt hunt = {.map = map, .n = n, .most_steps = steps, .longest = longest};
    double *orbit = NULL, duration = 0;
    double **vectors[] = {&hunt.start, &hunt.size,      &hunt.scale, &hunt.cycle,   &hunt.probe,
                          &hunt.real,  &hunt.imaginary, &orbit,      &hunt.pair[0], &hunt.pair[1]};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ARENA_NEW(arena, double, n);
    hunt.gaps = ARENA_NEW(arena, double, steps + 1);
    hunt.jacobian = ARENA_NEW(arena, double, (size_t)n *n);
    hunt.product = ARENA_NEW(arena, double, (size_t)n *n);
    copy(&hunt, hunt.start, state);
    hunt.wait = 1; /* which takes a flow onto its section */
    for (int round = 0; round < ROUNDS && duration == 0 && hunt.wait > 0; round++) {
        if (!advance(&hunt, hunt.start, hunt.wait, NULL))
            break;
        hunt.wait = 0;
        duration = follow_orbit(&hunt, orbit);
    }
    arena_destroy(arena);
    return duration <= longest ? duration : 0;
}
