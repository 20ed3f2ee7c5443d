#include "analysis/dispersion/relation.h"

#include "linalg/matrix.h"

#include <math.h>
#include <stdlib.h>

/* Each round of zooming narrows a bracket to a quarter. */
enum { SCAN = 257, ZOOM = 9, ZOOM_ROUNDS = 14 };

/* How far the scan reaches beyond the modes in which diffusion and reaction are equally fast. */
static const double BELOW = 1e-6, ABOVE = 1e4;
/* Eigenvalues are less accurate than the entries of their matrix, by up to this factor. */
static const double ILL_CONDITION = 1e3;

static double *jacobians_at(SiteModel *site_model, const double *state, const Growth *growths,
                            int count) {
    size_t n = (size_t)site_model_variable_count(site_model);
    size_t m = (size_t)site_model_unknown_count(site_model);
    double *states = NEW(double, (size_t)count *m), *modes = NEW(double, count);
    double *jacobians = NEW(double, (size_t)count *n *n);
    for (size_t i = 0; i < (size_t)count * m; i++) {
        states[i] = state[i % m];
        modes[i / m] = growths[i / m].mode;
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

Speeds relation_speeds(SiteModel *site_model, const double *unknowns) {
    int n = site_model_variable_count(site_model);
    double *still = jacobians_at(site_model, unknowns, (Growth[]){{.mode = 0}, {.mode = 1}}, 2);
    Speeds speeds = {.slowest = INFINITY};
    for (int i = 0; i < n * n; i++) {
        double diffusion = fabs(still[n * n + i] - still[i]);
        speeds.largest = fmax(speeds.largest, fabs(still[i]));
        speeds.reaction = fmax(speeds.reaction, sqrt(fabs(still[i] * still[i % n * n + i / n])));
        speeds.fastest = fmax(speeds.fastest, diffusion);
        speeds.slowest = diffusion > 0 ? fmin(speeds.slowest, diffusion) : speeds.slowest;
    }
    free(still);
    return speeds;
}

double relation_scanned_mode(double first, double last, int index, int count) {
    if (first == 0)
        return last * (1 - cos(M_PI * index / (count - 1))) / 2;
    return index ? first * pow(last / first, (index - 1.0) / (count - 2)) : 0;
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
    Speeds speeds = isinf(last) ? relation_speeds(site_model, state) : (Speeds){0};
    double speed = speeds.largest > 0 ? speeds.largest : 1;
    double first = isinf(last) ? BELOW * speed / (speeds.fastest > 0 ? speeds.fastest : 1) : 0;
    double top = isinf(last) ? ABOVE * speed / (speeds.fastest > 0 ? speeds.slowest : 1) : last;
    for (int i = 1; i < SCAN; i++)
        scan[i].mode = relation_scanned_mode(first, top, i, SCAN);
    relation_evaluate(site_model, state, scan, SCAN);
    double noise = ILL_CONDITION * site_model_noise(site_model) * speed;
    Relation relation = {scan[0], scan[0], noise, .unstable_lo = INFINITY};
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
