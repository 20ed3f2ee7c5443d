#include "analysis/dispersion/relation.h"

#include "linalg/matrix.h"

#include <math.h>
#include <stdlib.h>

/* Each round of zooming narrows a bracket to a quarter. */
enum { SCAN = 257, ZOOM = 9, ZOOM_ROUNDS = 14 };

/* How far the scan reaches beyond the modes in which diffusion and reaction are equally fast. */
#define DECADES_BELOW 1e-6
#define DECADES_ABOVE 1e4

static double *jacobians_at(SiteModel *site_model, const double *state, const Growth *growths,
                            int count) {
    size_t n = (size_t)site_model_variable_count(site_model);
    double *states = NEW(double, (size_t)count *n), *modes = NEW(double, count);
    double *jacobians = NEW(double, (size_t)count *n *n);
    for (size_t i = 0; i < (size_t)count * n; i++) {
        states[i] = state[i % n];
        modes[i / n] = growths[i / n].mode;
    }
    site_model_modes(site_model, count, states, modes, jacobians);
    free(states);
    free(modes);
    return jacobians;
}

void relation_evaluate(SiteModel *site_model, const double *state, Growth *growths, int count) {
    int n = site_model_variable_count(site_model);
    bool continuous = site_model_is_continuous(site_model);
    double *jacobians = jacobians_at(site_model, state, growths, count);
    double *real = NEW(double, 2 * n), *imaginary = real + n;
    for (int i = 0; i < count; i++) {
        if (!matrix_eigenvalues(n, jacobians + (ptrdiff_t)i * n * n, continuous, real, imaginary))
            *real = *imaginary = NAN;
        growths[i].growth = continuous ? *real : log(hypot(*real, *imaginary));
        growths[i].frequency = fabs(continuous ? *imaginary : atan2(*imaginary, *real));
    }
    free(jacobians);
    free(real);
}

/* Modes in equal ratios around those where diffusion matches the reaction. Returns the speed of
 * the latter. */
static double spread_for_diffusion(SiteModel *site_model, const double *state, Growth *scan) {
    int size = site_model_variable_count(site_model) * site_model_variable_count(site_model);
    double *jacobians = jacobians_at(site_model, state, (Growth[]){{.mode = 0}, {.mode = 1}}, 2);
    double reaction = 0, slowest = INFINITY, fastest = 0;
    for (int i = 0; i < size; i++) {
        double diffusion = fabs(jacobians[size + i] - jacobians[i]);
        reaction = fmax(reaction, fabs(jacobians[i]));
        fastest = fmax(fastest, diffusion);
        slowest = diffusion > 0 ? fmin(slowest, diffusion) : slowest;
    }
    free(jacobians);
    reaction = reaction > 0 ? reaction : 1;
    double first = DECADES_BELOW * reaction / (fastest > 0 ? fastest : 1);
    double last = DECADES_ABOVE * reaction / (fastest > 0 ? slowest : 1);
    for (int i = 1; i < SCAN; i++)
        scan[i].mode = first * pow(last / first, (i - 1.0) / (SCAN - 2));
    return reaction;
}

/* The top of a peak that lies between two modes. */
static Growth climb(SiteModel *site_model, const double *state, double lo, double hi) {
    Growth trials[ZOOM];
    int best = 0;
    for (int round = 0; round < ZOOM_ROUNDS; round++) {
        for (int i = 0; i < ZOOM; i++)
            trials[i].mode = lo + (hi - lo) * i / (ZOOM - 1);
        relation_evaluate(site_model, state, trials, ZOOM);
        best = 0;
        for (int i = 1; i < ZOOM; i++)
            best = trials[i].growth > trials[best].growth ? i : best;
        lo = trials[MAX(best - 1, 0)].mode;
        hi = trials[MIN(best + 1, ZOOM - 1)].mode;
    }
    return trials[best];
}

/* Rounding makes ripples on a level stretch, and those are no peaks. */
static bool is_peak(const Growth *scan, int i, double noise) {
    double before = scan[i - 1].growth, after = scan[MIN(i + 1, SCAN - 1)].growth;
    return scan[i].growth >= fmax(before, after) && scan[i].growth > fmin(before, after) + noise;
}

Relation relation_scan(SiteModel *site_model, const double *state, double last) {
    Growth scan[SCAN] = {{0}};
    double speed = isinf(last) ? spread_for_diffusion(site_model, state, scan) : 1;
    for (int i = 1; isfinite(last) && i < SCAN; i++)
        scan[i].mode = last * (1 - cos(M_PI * i / (SCAN - 1))) / 2;
    relation_evaluate(site_model, state, scan, SCAN);
    Relation relation = {scan[0],  scan[0], 1e3 * site_model_noise(site_model) * speed,
                         INFINITY, 0,       0};
    for (int i = 0; i < SCAN; i++) {
        double before = scan[MAX(i - 1, 0)].mode, after = i + 1 < SCAN ? scan[i + 1].mode : last;
        Growth here = scan[i];
        if (i && is_peak(scan, i, relation.noise)) {
            here = isinf(after) ? (Growth){after, here.growth, here.frequency}
                                : climb(site_model, state, before, after);
            relation.interesting = isinf(after) ? relation.interesting : after;
            if (here.growth > relation.fastest.growth + relation.noise)
                relation.fastest = here;
        }
        if (here.growth > relation.noise) {
            relation.unstable_lo = fmin(relation.unstable_lo, before);
            relation.unstable_hi = after;
        }
    }
    if (isfinite(relation.unstable_hi))
        relation.interesting = fmax(relation.interesting, relation.unstable_hi);
    if (relation.interesting == 0)
        relation.interesting = scan[SCAN * 3 / 5].mode;
    return relation;
}
