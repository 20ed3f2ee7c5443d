/* The equilibrium nearest a state; declared in steady.h. */
#include "analysis/equilibria/steady.h"

#include "analysis/equilibria/roots.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { NEAREST_STARTS = 64, NEAREST_WIDENINGS = 4 };

/* Shares of a distance, of the state and of the first radius: a tie; no distance; the least box. */
static const double TIE = 1e-9, ARRIVED = 1e-6, LEAST_RADIUS = 1e-3;
/* Widens a box a little, so that the root which set it is not on its edge. */
static const double MARGIN = 1.01;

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
    double distance, floor; /* no variable is below the latter */
} Nearest;

static void consider(Nearest *nearest, const double *root) {
    double apart = sqrt(squared_distance(nearest->n, nearest->unknowns, root));
    if (apart < nearest->distance * (1 - TIE)) { /* rounding decides no tie */
        nearest->distance = apart;
        memcpy(nearest->best, root, (size_t)nearest->n * sizeof *root);
    }
}

static void surround(const Nearest *nearest, double radius) {
    for (int i = 0; i < nearest->n; i++) {
        nearest->lo[i] = fmax(nearest->unknowns[i] - radius, nearest->floor);
        nearest->hi[i] = nearest->unknowns[i] + radius;
    }
}

static void look_straight(Nearest *nearest, double radius) {
    Roots roots;
    surround(nearest, radius);
    roots_start(&roots, nearest->site_model, nearest->lo, nearest->hi,
                nearest->unknowns + nearest->n, nearest->unknowns);
    double *root = arena_copy(roots.found.arena, nearest->unknowns, (size_t)roots.n, sizeof *root);
    if (newton_solve(&roots.newton, 1, root) && roots_record(&roots, root))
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

static double largest_of(int n, const double *state) {
    double size = 0;
    for (int i = 0; i < n; i++)
        size = fmax(size, fabs(state[i]));
    return size;
}

static double first_radius(int n, const double *state) {
    return 2 * fmax(largest_of(n, state), 1);
}

static bool find_nearest(SiteModel *site_model, double *unknowns, double floor) {
    int n = site_model_variable_count(site_model);
    double *block = NEW(double, 3 * n);
    Nearest nearest = {site_model, n,    unknowns, block, block + n, block + 2 * (size_t)n,
                       INFINITY,   floor};
    double size = largest_of(n, unknowns), radius = first_radius(n, unknowns);
    look_straight(&nearest, radius);
    /* Newton's method may have leapt over a nearer one. */
    if (isfinite(nearest.distance) && nearest.distance > ARRIVED * size)
        look_around(&nearest, fmax(MARGIN * nearest.distance, LEAST_RADIUS * radius));
    for (int i = 0; i <= NEAREST_WIDENINGS && isinf(nearest.distance); i++)
        look_around(&nearest, ldexp(radius, 4 * i));
    bool found = isfinite(nearest.distance);
    if (found)
        memcpy(unknowns, nearest.best, (size_t)n * sizeof *unknowns);
    free(block);
    return found;
}

bool steady_nearest(SiteModel *site_model, double *unknowns) {
    return find_nearest(site_model, unknowns, -INFINITY);
}

static bool has_negative(int n, const double *state) {
    for (int i = 0; i < n; i++)
        if (state[i] < 0)
            return true;
    return false;
}

bool steady_nearest_reachable(SiteModel *site_model, double *state) {
    int n = site_model_variable_count(site_model);
    double *given = NEW(double, 2 * n), *hi = given + n;
    memcpy(given, state, (size_t)n * sizeof *state);
    bool found = steady_nearest(site_model, state);
    for (int i = 0; i < n; i++)
        hi[i] = first_radius(n, given);
    if (found && has_negative(n, state) && !has_negative(n, given) &&
        steady_stays_positive(site_model, hi)) {
        memcpy(state, given, (size_t)n * sizeof *state);
        found = find_nearest(site_model, state, 0);
    }
    free(given);
    return found;
}

Equilibria steady_at(SiteModel *site_model, const double *unknowns) {
    int n = site_model_variable_count(site_model);
    double *block = NEW(double, 3 * n);
    Nearest nearest = {site_model, n,        unknowns, block, block + n, block + 2 * (size_t)n,
                       INFINITY,   -INFINITY};
    surround(&nearest, first_radius(n, unknowns));
    for (int i = 0; i < n; i++)
        nearest.lo[i] = unknowns[i] < 0 ? nearest.lo[i] : 0;
    Roots roots;
    roots_start(&roots, site_model, nearest.lo, nearest.hi, unknowns + n, unknowns);
    roots_focus(&roots, roots.residual.least);
    roots_record(&roots, memcpy(nearest.best, unknowns, (size_t)n * sizeof *unknowns));
    free(block);
    return roots.found;
}
