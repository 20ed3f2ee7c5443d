#include "analysis/equilibria/steady.h"

#include "analysis/equilibria/roots.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DOUBLINGS = 5, NEAREST_STARTS = 64, NEAREST_WIDENINGS = 4, FOCUS = 3 };

/* Returns how many new roots the starts led to. */
static int search_from(Roots *roots, int count, double *points) {
    int news = 0, solved = newton_solve(&roots->newton, count, points);
    for (int k = 0; k < solved; k++)
        news += roots_record(roots, points + (size_t)k * roots->n);
    return news;
}

/* The same, by way of growth per head. */
static int search_per_capita(Roots *roots, int count, double *points) {
    roots->per_capita = true;
    int promising = newton_solve(&roots->newton, count, points);
    roots->per_capita = false;
    return search_from(roots, promising, points);
}

static int search_box(Roots *roots, const StartBox *region, int first, int count) {
    size_t n = (size_t)roots->n;
    double *points = NEW(double, n *count);
    for (int k = 0; k < count; k++)
        starts_on_face(region, first + k, points + k * n);
    int news = search_per_capita(roots, count, points);
    for (int k = 0; k < count; k++)
        starts_inside(region, first + k, points + k * n);
    news += search_from(roots, count, points);
    free(points);
    return news;
}

/* How far from 0 each variable is seen to go, in `typical` (which may be NULL) or in a root. One
 * that is only ever 0 takes after the others. */
static void measure_extent(const Roots *roots, const double *typical, double *extent) {
    double largest = 0;
    for (int i = 0; i < roots->n; i++) {
        extent[i] = typical ? fabs(typical[i]) : 0;
        for (int k = 0; k < roots->found.count; k++)
            extent[i] = fmax(extent[i], fabs(roots->found.items[k].state[i]));
        largest = fmax(largest, extent[i]);
    }
    for (int i = 0; i < roots->n; i++)
        extent[i] = extent[i] > 0 ? extent[i] : largest > 0 ? largest : 1;
}

/* A generous box is mostly empty, so half of the starts go where the action has been. */
static int search_round(Roots *roots, const double *typical, int first, int count) {
    int n = roots->n, news = search_box(roots, &roots->region, first, count);
    double *lo = NEW(double, 2 * n), *hi = lo + n;
    measure_extent(roots, typical, hi);
    for (int i = 0; i < n; i++) {
        lo[i] = fmax(roots->region.lo[i], -FOCUS * hi[i]);
        hi[i] = fmin(roots->region.hi[i], FOCUS * hi[i]);
        if (lo[i] >= hi[i]) {
            lo[i] = roots->region.lo[i];
            hi[i] = roots->region.hi[i];
        }
    }
    news += search_box(roots, &(StartBox){n, lo, hi}, first, count);
    free(lo);
    return news;
}

/* Adds a little of each absent species to each root, and in turn to the roots that this leads to.
 * It finds those that have only just left a boundary. */
static int search_by_invasion(Roots *roots) {
    size_t n = (size_t)roots->n;
    double *points = NEW(double, n *n);
    int news = 0;
    for (int k = 0; k < roots->found.count; k++) {
        const double *root = roots->found.items[k].state;
        size_t count = 0;
        for (size_t i = 0; i < n; i++) {
            if (root[i] != 0)
                continue;
            double *point = memcpy(points + n * count++, root, n * sizeof *root);
            point[i] = 1e-6 * (roots->region.hi[i] > 0 ? roots->region.hi : roots->region.lo)[i];
        }
        news += search_per_capita(roots, (int)count, points);
    }
    free(points);
    return news;
}

static bool on_one_face(int n, const double *a, const double *b) {
    for (int i = 0; i < n; i++)
        if ((a[i] == 0) != (b[i] == 0))
            return false;
    return true;
}

/* A root squeezed between two others attracts few starts but those made there. Each root is paired
 * with the next, and with the next on its own face. */
static int search_between(Roots *roots) {
    roots_sort(roots);
    int n = roots->n, known = roots->found.count, count = 0;
    const Equilibrium *items = roots->found.items;
    double *points = NEW(double, 2 * (size_t)known * n), *point = points;
    for (int k = 0; k < known; k++) {
        bool paired = false;
        for (int other = k + 1; other < known && !paired; other++) {
            paired = on_one_face(n, items[k].state, items[other].state);
            if (!paired && other > k + 1)
                continue;
            for (int i = 0; i < n; i++)
                *point++ = (items[k].state[i] + items[other].state[i]) / 2;
            count++;
        }
    }
    int news = search_from(roots, count, points);
    free(points);
    return news;
}

Equilibria steady_all(SiteModel *site_model, const double *lo, const double *hi, const double *free,
                      const double *typical, int starts) {
    Roots roots;
    roots_start(&roots, site_model, lo, hi, free);
    int done = MAX(starts / 8, 1);
    search_round(&roots, typical, 0, done);
    search_by_invasion(&roots);
    search_between(&roots);
    for (int round = 0; round <= MOST_DOUBLINGS && !roots.found.exhausted; round++, done *= 2) {
        int news = search_round(&roots, typical, done, done);
        news += search_by_invasion(&roots);
        news += search_between(&roots);
        roots.found.exhausted = news == 0 && roots.found.count < ROOTS_MOST;
    }
    roots_sort(&roots);
    return roots.found;
}

void steady_free(Equilibria *equilibria) {
    arena_destroy(equilibria->arena);
    *equilibria = (Equilibria){0};
}

static double squared_distance(int n, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

/* The nearest so far, and a box around the given state. */
typedef struct {
    SiteModel *site_model;
    int n;
    const double *unknowns;
    double *best, *lo, *hi;
    double distance;
} Nearest;

static void consider(Nearest *nearest, const double *root) {
    double apart = sqrt(squared_distance(nearest->n, nearest->unknowns, root));
    if (apart < nearest->distance * (1 - 1e-9)) { /* rounding decides no tie */
        nearest->distance = apart;
        memcpy(nearest->best, root, (size_t)nearest->n * sizeof *root);
    }
}

static void surround(const Nearest *nearest, double radius) {
    for (int i = 0; i < nearest->n; i++) {
        nearest->lo[i] = nearest->unknowns[i] - radius;
        nearest->hi[i] = nearest->unknowns[i] + radius;
    }
}

static void look_straight(Nearest *nearest, double radius) {
    Roots roots;
    surround(nearest, radius);
    roots_start(&roots, nearest->site_model, nearest->lo, nearest->hi,
                nearest->unknowns + nearest->n);
    double *root = arena_copy(roots.found.arena, nearest->unknowns, (size_t)roots.n, sizeof *root);
    if (newton_solve(&roots.newton, 1, root) && roots_tidy(&roots, root))
        consider(nearest, root);
    steady_free(&roots.found);
}

static void look_around(Nearest *nearest, double radius) {
    surround(nearest, radius);
    Equilibria found =
        steady_all(nearest->site_model, nearest->lo, nearest->hi, nearest->unknowns + nearest->n,
                   nearest->unknowns, NEAREST_STARTS);
    for (int k = 0; k < found.count; k++)
        consider(nearest, found.items[k].state);
    steady_free(&found);
}

bool steady_nearest(SiteModel *site_model, double *unknowns) {
    int n = site_model_variable_count(site_model);
    double *block = NEW(double, 3 * n), size = 0;
    Nearest nearest = {site_model, n, unknowns, block, block + n, block + 2 * (size_t)n, INFINITY};
    for (int i = 0; i < n; i++)
        size = fmax(size, fabs(unknowns[i]));
    double radius = 2 * fmax(size, 1);
    look_straight(&nearest, radius);
    /* Newton's method may have leapt over a nearer one. */
    if (isfinite(nearest.distance) && nearest.distance > 1e-6 * size)
        look_around(&nearest, fmax(1.01 * nearest.distance, 1e-3 * radius));
    for (int i = 0; i <= NEAREST_WIDENINGS && isinf(nearest.distance); i++)
        look_around(&nearest, ldexp(radius, 4 * i));
    bool found = isfinite(nearest.distance);
    if (found)
        memcpy(unknowns, nearest.best, (size_t)n * sizeof *unknowns);
    free(block);
    return found;
}
