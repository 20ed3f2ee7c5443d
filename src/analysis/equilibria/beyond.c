/* Equilibria outside a box; declared in steady.h. Newton's method goes far when nothing holds it,
 * so most starts are made inside. */
#include "analysis/equilibria/steady.h"

#include "analysis/equilibria/roots.h"
#include "linalg/vector.h"

#include <float.h>
#include <stdlib.h>

enum { FACE_SAMPLES = 6 };

/* In widths of the box: how far roots may lie, and how far a few starts are made. */
static const double FARTHEST = 1e12, FAR = 1e4;
/* A pivot follows from the other variables, and so is off by this share of its total. */
static const double PIVOT_NOISE = 1e-9;

/* Whether the variable, at 0, is ever driven down, and whether it ever changes. */
static void look_at_face(SiteModel *site_model, const StartBox *box, int variable, bool *sinks,
                         bool *changes) {
    int n = box->n;
    const Totals *totals = site_model_totals(site_model, NULL);
    double *states = NEW(double, (size_t)FACE_SAMPLES * 2 * n);
    double *values = ROW(states, FACE_SAMPLES, n);
    for (int k = 0; k < FACE_SAMPLES; k++) {
        starts_inside(box, k, ROW(states, k, n));
        states[k * n + variable] = 0;
        totals_approach(totals, ROW(states, k, n));
    }
    double noise = 0, pace = site_model_is_continuous(site_model) ? totals->pull : 1;
    for (int k = 0; k < totals->count; k++)
        if (totals->pivots[k] == variable)
            noise = PIVOT_NOISE * pace * fabs(totals->levels[k]);
    site_model_evaluate(site_model, FACE_SAMPLES, states, values, NULL);
    for (int k = 0; k < FACE_SAMPLES; k++) {
        double value = values[k * n + variable];
        *sinks |= value < -noise;
        *changes |= fabs(value) > noise;
    }
    free(states);
}

bool steady_stays_positive(SiteModel *site_model, const double *hi) {
    int n = site_model_variable_count(site_model);
    double *lo = NEW(double, n);
    bool sinks = false, changes = false;
    for (int i = 0; i < n; i++)
        look_at_face(site_model, &(StartBox){n, lo, hi}, i, &sinks, &changes);
    free(lo);
    return !sinks;
}

/* Where no variable can pass through 0, all are densities, and negative roots mean nothing. */
static void widen(SiteModel *site_model, const StartBox *box, double *lo, double *hi) {
    bool sinks = false;
    for (int i = 0; i < box->n; i++) {
        bool changes = false;
        look_at_face(site_model, box, i, &sinks, &changes);
        hi[i] = fmin(box->hi[i] + FARTHEST * (box->hi[i] - box->lo[i]), DBL_MAX / 4);
        lo[i] = changes || box->lo[i] < 0 ? fmin(box->lo[i], -fabs(hi[i])) : 0;
    }
    for (int i = 0; !sinks && i < box->n; i++)
        lo[i] = box->lo[i] < 0 ? lo[i] : 0;
}

static void search_from(Roots *roots, const StartBox *box, bool per_capita, int count,
                        double *points) {
    roots->residual.per_capita = per_capita;
    int solved = roots_solve(roots, count, points);
    roots->residual.per_capita = false;
    for (double *point = points; solved-- > 0; point += box->n)
        if (!starts_contain(box, point, NULL))
            roots_record(roots, point);
}

static void search(Roots *roots, const StartBox *box, int count) {
    int n = box->n;
    double *points = NEW(double, (size_t)n *(count + 3)), *mirror = ROW(points, count, n);
    double *far_lo = mirror + n, *far_hi = far_lo + n;
    for (int i = 0; i < n; i++) {
        double width = box->hi[i] - box->lo[i];
        roots->scale[i] = width;
        mirror[i] = fmax(roots->region.lo[i], fmin(box->lo[i], 0) - width);
        far_lo[i] = fmax(roots->region.lo[i], box->lo[i] - FAR * width);
        far_hi[i] = fmin(roots->region.hi[i], box->hi[i] + FAR * width);
    }
    for (int k = 0; k < count; k++)
        starts_on_face(box, k, ROW(points, k, n));
    search_from(roots, box, true, count, points);
    StartBox regions[] = {{n, mirror, box->hi}, {n, far_lo, far_hi}};
    for (int k = 0; k < count / 2; k++)
        starts_inside(&regions[k % 2], k / 2, ROW(points, k, n));
    search_from(roots, box, false, count / 2, points);
    free(points);
}

Equilibria steady_beyond(SiteModel *site_model, const double *lo, const double *hi,
                         const double *typical, int starts) {
    Roots roots;
    roots_start(&roots, site_model, lo, hi, NULL, typical);
    int n = roots.n, kept = 0;
    StartBox box = roots.region;
    double *wide = ARENA_NEW(roots.found.arena, double, 2 * n);
    widen(site_model, &box, wide, wide + n);
    roots.newton.lo = roots.region.lo = wide;
    roots.newton.hi = roots.region.hi = wide + n;
    search(&roots, &box, starts);
    for (int k = 0; k < roots.found.count; k++) {
        const Equilibrium *root = &roots.found.items[k];
        if (root->isolated && !starts_contain(&box, root->state, root->spread))
            roots.found.items[kept++] = *root;
    }
    roots.found.count = kept;
    return roots.found;
}
