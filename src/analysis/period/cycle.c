/* A near return only suggests a period. Newton's method finds the cycle itself, its multipliers say
 * whether it attracts, and following the orbit shows whether it attracts this one. Divisors of a
 * period are tried before it, so that slow alternation about a cycle does not double it. */
#include "analysis/period/cycle.h"

#include "base/activity.h"
#include "linalg/matrix.h"
#include "linalg/newton.h"
#include "linalg/vector.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ITERATIONS = 80, SETBACKS = 4, ROUNDS = 3, WINDOWS = 8, SHORTEST_WINDOW = 16 };
/* A watch of so few steps is quicker than putting it off and repeating the search. */
enum { SHORT_WATCH = 16 };

/* Distances relative to the orbit's size: worth refining; the same for a divisor; arrived. */
static const double NEAR = 0.03, NEAR_FOR_DIVISOR = 0.3, ARRIVED = 1e-8;
/* A variable is never taken to be smaller than this share of the largest. */
static const double FAINT = 1e-3;
/* How much a small distance may grow on the way round a cycle. */
static const double SWELLING = 100;
/* The growth per step below which an orbit may linger at an unstable cycle. */
static const double SLOW = 0.05;
/* A growth per period that rounding, or so many times the map's noise, makes of a neutral cycle. */
static const double NEUTRAL = 1e-9, NEUTRAL_NOISES = 1e4;
/* The least share by which a watch must close in, and the e-foldings that a slow escape takes. */
static const double LEAST_PROGRESS = 1e-4, ESCAPE = 20;
/* An orbit's first loops may be this much slower than the cycle; a smaller gap may only look it. */
static const double OVERRUN = 1.25, LEAST_GAP = 1e-6;
/* What rounding adds up to round a map's cycle, and a scale that can still be divided by. */
static const double ROUNDED = 2e-13, LEAST_SCALE = 1e-280;

typedef struct {
    const ReturnMap *map;
    int n, most_steps;
    double longest;
    double *start, *size, *scale; /* the orbit's state, size so far, and that kept off 0 */
    double *gaps;                 /* by period: how near the orbit came back; NaN once tried */
    int period;                   /* being tried */
    double *cycle, *jacobian, *product, *real, *imaginary, *probe, *pair[2];
    int64_t wait;     /* steps after which the orbit may have settled */
    int long_watches; /* met so far */
} Search;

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

static bool iterate_steps(void *context, int steps, double *state, double *jacobian) {
    site_model_iterate(context, steps, state, jacobian);
    bool finite = true;
    for (int i = 0; i < site_model_variable_count(context); i++)
        finite &= isfinite(state[i]) != 0;
    return finite;
}

ReturnMap cycle_map_of_step(SiteModel *site_model) {
    double noise = site_model_noise(site_model);
    return (ReturnMap){.n = site_model_variable_count(site_model),
                       .advance = advance_step,
                       .iterate = site_model_can_iterate(site_model) ? iterate_steps : NULL,
                       .context = site_model,
                       .noise = noise,
                       .closed = fmax(100 * noise, ROUNDED),
                       .patience = noise > DBL_EPSILON ? 1 << 12 : 1 << 18};
}

static void copy(const Search *search, double *to, const double *from) {
    memcpy(to, from, (size_t)search->n * sizeof *to);
}

static double largest(int n, const double *values) {
    double most = 0;
    for (int i = 0; i < n; i++)
        most = fmax(most, values[i]);
    return most;
}

static double distance(const Search *search, const double *a, const double *b,
                       const double *units) {
    double most = 0;
    for (int i = 0; i < search->n; i++)
        if (a[i] != b[i])
            most = fmax(most, fabs(a[i] - b[i]) / units[i]);
    return most;
}

/* A search that waits for a watch gets no further, and so comes to an end. */
static bool is_waiting(const ReturnMap *map) {
    return map->put_off && map->put_off->waiting;
}

static bool take_step(const ReturnMap *map, double *state, double *jacobian, Passage *passage) {
    return !is_waiting(map) && map->advance(map->context, state, jacobian, passage);
}

static bool advance(const Search *search, double *state, int64_t steps, Passage *passage) {
    for (int64_t k = 0; k < steps; k++)
        if (!take_step(search->map, state, NULL, passage))
            return false;
    return true;
}

/* Whether two states stay this close for so many steps. Densities of 1e-20 and 1e-30 look alike,
 * but do not once they have grown. */
static bool stay_together(const Search *search, const double *a, const double *b,
                          const double *units, double within, int steps) {
    copy(search, search->pair[0], a);
    copy(search, search->pair[1], b);
    if (distance(search, a, b, units) > within)
        return false;
    for (int k = 0; k < steps; k++)
        if (!advance(search, search->pair[0], 1, NULL) ||
            !advance(search, search->pair[1], 1, NULL) ||
            distance(search, search->pair[0], search->pair[1], units) > SWELLING * within)
            return false;
    return true;
}

static void multiply_from_left(const Search *search, const double *factor, double *matrix) {
    int n = search->n;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++) {
            search->real[i] = 0;
            for (int k = 0; k < n; k++)
                search->real[i] += factor[i * n + k] * matrix[k * n + j];
        }
        for (int i = 0; i < n; i++)
            matrix[i * n + j] = search->real[i];
    }
}

static bool is_absent(const Search *search, int i) {
    return search->size[i] == 0 && search->start[i] == 0;
}

/* Once round the period. A species that is absent all the way cannot disturb the orbit, so its
 * rows and columns are left out. */
static bool go_round(const Search *search, double *state, double *jacobian) {
    int n = search->n;
    const ReturnMap *map = search->map;
    bool all_present = true;
    for (int i = 0; i < n; i++)
        all_present &= !is_absent(search, i);
    if (map->iterate && all_present && !is_waiting(map))
        return map->iterate(map->context, search->period, state, jacobian);
    for (int i = 0; i < n * n; i++)
        jacobian[i] = i / n == i % n;
    for (int k = 0; k < search->period; k++) {
        if (!take_step(map, state, search->jacobian, NULL))
            return false;
        for (int i = 0; i < n; i++)
            for (int j = 0; is_absent(search, i) && j < n; j++)
                search->jacobian[i * n + j] = search->jacobian[j * n + i] = 0;
        multiply_from_left(search, search->jacobian, jacobian);
    }
    return true;
}

static void closure_equations(void *context, int count, const double *point, double *value,
                              double *jacobian) {
    const Search *search = context;
    (void)count;
    copy(search, value, point);
    if (go_round(search, value, jacobian))
        newton_subtract_identity(search->n, point, value, jacobian);
    else
        value[0] = NAN;
}

/* Leaves a point of the cycle in `cycle`, and shortens `period` to the least one. */
static bool refine(Search *search) {
    Newton newton = {.n = search->n,
                     .function = closure_equations,
                     .context = search,
                     .scale = search->scale,
                     .noise = search->map->noise,
                     .iterations = ITERATIONS,
                     .setbacks = SETBACKS};
    copy(search, search->cycle, search->start);
    if (newton_solve(&newton, 1, search->cycle) == 0)
        return false;
    copy(search, search->probe, search->cycle);
    for (int steps = 1; steps < search->period && advance(search, search->probe, 1, NULL); steps++)
        if (search->period % steps == 0 && stay_together(search, search->probe, search->cycle,
                                                         search->scale, ARRIVED, search->period))
            search->period = steps;
    return true;
}

/* The logarithm of the largest multiplier's modulus; NaN if there is none. */
static double growth_per_period(const Search *search) {
    copy(search, search->probe, search->cycle);
    if (!go_round(search, search->probe, search->product) ||
        !matrix_eigenvalues(search->n, search->product, false, search->real, search->imaginary))
        return NAN;
    return log(hypot(search->real[0], search->imaginary[0]));
}

/* Until there is a verdict, or for about so many steps. */
static void watch_alone(const Search *search, Watch *watch, int64_t steps) {
    for (; watch->verdict == WATCH_OPEN && steps > 0; steps -= watch->period) {
        double gap = distance(search, watch->probe, watch->cycle, watch->scale);
        if (gap <= watch->near && stay_together(search, watch->probe, watch->cycle, watch->scale,
                                                watch->near, watch->period))
            watch->verdict = WATCH_PASSED;
        else
            watch_account(watch, 1,
                          advance(search, watch->probe, watch->period, NULL) ? gap : INFINITY);
    }
}

/* A long watch is put off if it can be, or taken from the list if it has been. */
static bool passes(Search *search, Watch *watch) {
    WatchList *list = search->map->put_off;
    watch_alone(search, watch, SHORT_WATCH);
    if (watch->verdict == WATCH_OPEN && list && search->long_watches == list->count) {
        watch_put_off(list, search->n, watch);
        return false;
    }
    if (watch->verdict == WATCH_OPEN && list) {
        double *probe = watch->probe;
        *watch = list->watches[search->long_watches++];
        copy(search, probe, watch->probe);
        watch->probe = probe;
    }
    watch_alone(search, watch, INT64_MAX);
    return watch->verdict == WATCH_PASSED;
}

/* Whether the orbit arrives, or keeps closing in at a good part of the rate that the multiplier
 * promises. One that is bound for another attractor slows down. */
static bool is_attracted(Search *search, double growth) {
    double affordable = fmax(search->map->patience / (double)(WINDOWS * search->period), 1);
    double periods = fmax(fmin(1 / fmax(-growth, DBL_MIN), affordable), SHORTEST_WINDOW);
    Watch watch = {.probe = search->probe,
                   .cycle = search->cycle,
                   .scale = search->scale,
                   .near = ARRIVED,
                   .shrink = fmin(exp(fmax(periods * growth, -1) / 4), 1 - LEAST_PROGRESS),
                   .period = search->period,
                   .windows = WINDOWS,
                   .length = (int64_t)periods};
    copy(search, search->probe, search->start);
    if (passes(search, &watch))
        return true;
    search->wait = MAX(search->wait, watch.length * watch.period * (watch.window + 1));
    return false;
}

/* Moves the start on by `wait` steps: a watch that only an orbit without a value fails. */
static bool let_settle(Search *search) {
    vector_fill(search->n, search->cycle, 0);
    vector_fill(search->n, search->scale, INFINITY);
    return passes(search, &(Watch){.probe = search->start,
                                   .cycle = search->cycle,
                                   .scale = search->scale,
                                   .near = -1,
                                   .shrink = 1,
                                   .period = 1,
                                   .windows = 1,
                                   .length = search->wait});
}

/* Close to a barely unstable cycle, the orbit may yet be on its way to a stable one. */
static void allow_for_escape(Search *search, double growth) {
    bool slow = growth < SLOW * search->period && search->imaginary[0] == 0;
    if (slow && distance(search, search->start, search->cycle, search->scale) < NEAR) {
        double steps = fmin(ESCAPE * search->period / growth, search->map->patience);
        search->wait = MAX(search->wait, (int64_t)steps);
    }
}

/* In chaos a long cycle is always close by, so to be on one the orbit must also have come back,
 * to within `gap` after `steps`. */
static bool holds_orbit(Search *search, int steps, double gap) {
    double near = ARRIVED / 100;
    if (gap < near &&
        stay_together(search, search->start, search->cycle, search->size, near, steps))
        return true;
    double growth = growth_per_period(search);
    if (growth <= fmax(NEUTRAL, NEUTRAL_NOISES * search->map->noise))
        return is_attracted(search, growth);
    allow_for_escape(search, growth);
    return false;
}

/* These return a duration, or 0. */
static double measure_cycle(const Search *search) {
    Passage passage = {0, memset(search->real, 0, (size_t)search->n * sizeof(double))};
    copy(search, search->probe, search->cycle);
    if (!advance(search, search->probe, search->period, &passage) ||
        !stay_together(search, search->probe, search->cycle, search->scale, 100 * ARRIVED,
                       search->period))
        return 0;
    double least = search->map->shrinkage * largest(search->n, search->size);
    return largest(search->n, passage.size) >= least ? passage.duration : 0;
}

static double try_period(Search *search, int period) {
    double gap = search->gaps[period];
    search->gaps[period] = NAN;
    search->period = period;
    if (!refine(search))
        return 0;
    double duration = measure_cycle(search);
    return duration > 0 && holds_orbit(search, period, gap) ? duration : 0;
}

/* `closed` is the time in which the orbit came back exactly, if it did. */
static double try_with_divisors(Search *search, int period, double closed) {
    for (int divisor = 1; divisor < period; divisor++) {
        bool worthy = period % divisor == 0 && search->gaps[divisor] < NEAR_FOR_DIVISOR;
        double duration = worthy ? try_period(search, divisor) : 0;
        if (duration > 0)
            return duration;
    }
    copy(search, search->cycle, search->start);
    return closed > 0 ? closed : try_period(search, period);
}

static void update_scale(const Search *search) {
    double least = fmax(FAINT * largest(search->n, search->size), LEAST_SCALE);
    for (int i = 0; i < search->n; i++)
        search->scale[i] = fmax(search->size[i], least);
}

/* Only a return that is much nearer than all before it suggests a new period. */
static double follow_orbit(Search *search, double *state) {
    Passage passage = {0, memset(search->size, 0, (size_t)search->n * sizeof(double))};
    double nearest = 2 * NEAR;
    copy(search, state, search->start);
    for (int period = 1; period <= search->most_steps && !activity_should_stop(); period++) {
        if (!advance(search, state, 1, &passage) || passage.duration > OVERRUN * search->longest)
            break;
        update_scale(search);
        double gap = search->gaps[period] = distance(search, state, search->start, search->scale);
        bool closed =
            stay_together(search, state, search->start, search->size, search->map->closed, period);
        if (!closed && period > 2 && gap >= nearest / 2)
            continue;
        nearest = fmin(nearest, fmax(gap, LEAST_GAP));
        double duration = try_with_divisors(search, period, closed ? passage.duration : 0);
        if (duration > 0)
            return duration;
    }
    return 0;
}

double cycle_period(const ReturnMap *map, double *state, int steps, double longest) {
    int n = map->n;
    Search search = {.map = map, .n = n, .most_steps = steps, .longest = longest};
    double *orbit = NULL, duration = 0;
    double **vectors[] = {&search.start,   &search.size,   &search.scale,     &search.cycle,
                          &search.probe,   &search.real,   &search.imaginary, &orbit,
                          &search.pair[0], &search.pair[1]};
    double *block = NEW(double, (size_t)(COUNT_OF(vectors) + 2 * n) * n + steps + 1);
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ROW(block, i, n);
    search.jacobian = ROW(block, COUNT_OF(vectors), n);
    search.product = ROW(search.jacobian, n, n);
    search.gaps = ROW(search.product, n, n);
    copy(&search, search.start, state);
    search.wait = 1; /* which takes a flow onto its section */
    for (int round = 0; round < ROUNDS && duration == 0 && search.wait > 0; round++) {
        if (!let_settle(&search))
            break;
        search.wait = 0;
        duration = follow_orbit(&search, orbit);
    }
    if (duration > 0)
        copy(&search, state, search.cycle);
    free(block);
    return duration <= longest ? duration : 0;
}
