#include "analysis/period/least_period.h"

#include "analysis/period/stride.h"
#include "linalg/vector.h"

#include <stdlib.h>

/* The phases at which an orbit is seen: at first, and then at least and at most. */
enum { FEW_PHASES = 16, MANY_PHASES = 256, MOST_PHASES = 1 << 16 };

/* The trace of a pulse shows for at least so many of the flow's fastest time scale. */
static const double TRACE = 4;

static const int PRIMES[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61};

/* States are alike within this share of a variable's range, and closed within the next. */
static const double ALIKE = 1e-6, CLOSED = 1e-4;
/* The first phase. It is irregular, so that no sample falls on a jump. */
static const double OFFSET = M_SQRT2 / 100;

typedef struct {
    SiteModel *flow;
    int n, m, phases;
    double *start, *range, *noise;
    double *cases, *unknowns, *values; /* each case is a state and its time */
} Orbit;

static void travel(const Orbit *orbit, int count, const double *durations) {
    int n = orbit->n, m = orbit->m;
    for (int c = 0; c < count; c++) {
        vector_copy(n + 1, ROW(orbit->unknowns, c, m), ROW(orbit->cases, c, n + 1));
        orbit->unknowns[(c + 1) * m - 1] = durations[c];
    }
    site_model_evaluate(orbit->flow, count, orbit->unknowns, orbit->values, NULL);
    for (int c = 0; c < count; c++) {
        vector_copy(n, ROW(orbit->cases, c, n + 1), ROW(orbit->values, c, n));
        orbit->cases[c * (n + 1) + n] += durations[c];
    }
}

static bool are_alike(const Orbit *orbit, const double *a, const double *b, double share) {
    for (int i = 0; i < orbit->n; i++)
        if (!(fabs(a[i] - b[i]) <= share * orbit->range[i] + orbit->noise[i]))
            return false;
    return true;
}

/* Goes round once, and says whether anything moved. */
static bool measure_range(const Orbit *orbit, double period, int phases, double size) {
    int n = orbit->n;
    bool moves = false;
    vector_copy(n + 1, orbit->cases, orbit->start);
    for (int k = 0; k < phases; k++) {
        travel(orbit, 1, &(double){period / phases});
        for (int i = 0; i < n; i++) {
            orbit->range[i] = fmax(orbit->range[i], fabs(orbit->cases[i] - orbit->start[i]));
            orbit->noise[i] = STRIDE_STILL * fmax(fabs(orbit->start[i]), size);
            moves |= orbit->range[i] > orbit->noise[i];
        }
    }
    return moves;
}

static bool repeats_after(const Orbit *orbit, double period, double shift) {
    double *later = ROW(orbit->cases, 1, orbit->n + 1), step = period / orbit->phases;
    vector_copy(orbit->n + 1, orbit->cases, orbit->start);
    vector_copy(orbit->n + 1, later, orbit->start);
    travel(orbit, 2, (double[]){OFFSET * step, OFFSET * step + shift});
    for (int k = 0; k < orbit->phases; k++) {
        if (!are_alike(orbit, orbit->cases, later, ALIKE))
            return false;
        travel(orbit, 2, (double[]){step, step});
    }
    return true;
}

/* A prime number of equal parts that the period falls into; else 1. */
static int find_parts(const Orbit *orbit, double period) {
    int n = orbit->n;
    double shifts[COUNT_OF(PRIMES)];
    bool returns[COUNT_OF(PRIMES)];
    for (int k = 0; k < COUNT_OF(PRIMES); k++) {
        shifts[k] = period / PRIMES[k];
        vector_copy(n + 1, ROW(orbit->cases, k, n + 1), orbit->start);
    }
    travel(orbit, COUNT_OF(PRIMES), shifts);
    for (int k = 0; k < COUNT_OF(PRIMES); k++)
        returns[k] = are_alike(orbit, orbit->start, ROW(orbit->cases, k, n + 1), ALIKE);
    for (int k = 0; k < COUNT_OF(PRIMES); k++)
        if (returns[k] && repeats_after(orbit, period, shifts[k]))
            return PRIMES[k];
    return 1;
}

static double shorten(const Orbit *orbit, double period, double size) {
    if (!measure_range(orbit, period, FEW_PHASES, size) &&
        !measure_range(orbit, period, orbit->phases, size))
        return 0;
    if (!are_alike(orbit, orbit->start, orbit->cases, CLOSED))
        return 0;
    /* An orbit that moves does not repeat after ever shorter times, but one that creeps may seem
     * to.
     */
    int turns = 1;
    for (int parts = 0; parts != 1 && turns < MANY_PHASES; turns *= parts)
        parts = find_parts(orbit, period / turns);
    return turns < MANY_PHASES ? period / turns : 0;
}

/* The flow's Jacobian over a moment tells how soon a disturbance can fade. */
static int count_phases(const Orbit *orbit, double period) {
    int n = orbit->n, m = orbit->m;
    double *jacobian = NEW(double, (size_t)n *m), moment = period / (TRACE * MOST_PHASES),
           change = 0;
    vector_copy(n + 1, orbit->unknowns, orbit->start);
    orbit->unknowns[m - 1] = moment;
    site_model_evaluate(orbit->flow, 1, orbit->unknowns, orbit->values, jacobian);
    for (int i = 0; i < n; i++)
        change += fabs(jacobian[i * m + i] - 1);
    free(jacobian);
    return (int)fmin(fmax(change * MOST_PHASES, MANY_PHASES), MOST_PHASES);
}

double least_period(SiteModel *flow, const double *state, double period, double size) {
    int n = site_model_variable_count(flow), room = (COUNT_OF(PRIMES) + 1) * (n + 2);
    double *block = NEW(double, 4 * room);
    Orbit orbit = {.flow = flow,
                   .n = n,
                   .m = site_model_unknown_count(flow),
                   .start = block,
                   .range = ROW(block, 1, n + 1),
                   .noise = ROW(block, 2, n + 1),
                   .cases = ROW(block, 1, room),
                   .unknowns = ROW(block, 2, room),
                   .values = ROW(block, 3, room)};
    vector_copy(n + 1, orbit.cases, state);
    travel(&orbit, 1, &(double){OFFSET * period});
    vector_copy(n + 1, orbit.start, orbit.cases);
    orbit.phases = count_phases(&orbit, period);
    double least = shorten(&orbit, period, size);
    free(block);
    return least;
}
