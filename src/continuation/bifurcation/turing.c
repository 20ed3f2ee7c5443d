#include "continuation/bifurcation/turing.h"

enum { SCANNED = 24, STENCIL = 5, MOST_DESCENTS = 60 };

struct Turing {
    const Orbit *orbit;
    Eigen *eigen;
    double *unknowns, *modes, *jacobians; /* for each node at each of SCANNED modes */
    double unit, top; /* the mode at which movement begins to matter, and the highest that does */
};

Turing *turing_create(Arena *arena, const Orbit *orbit) {
    if (!orbit->problem->spatial || orbit->layout.mesh)
        return NULL;
    size_t n = (size_t)orbit->layout.n, cases = (size_t)SCANNED * orbit->layout.nodes;
    Turing *turing = ARENA_NEW(arena, Turing, 1);
    *turing = (Turing){.orbit = orbit, .eigen = eigen_create(arena, orbit)};
    turing->unknowns = ARENA_NEW(arena, double, (n + orbit->problem->parameter_count) * cases);
    turing->modes = ARENA_NEW(arena, double, cases);
    turing->jacobians = ARENA_NEW(arena, double, (n * n) * cases);
    return turing;
}

static void evaluate(Turing *turing, const double *x, const double *modes, int count) {
    const Orbit *orbit = turing->orbit;
    int nodes = orbit->layout.nodes, m = orbit->layout.n + orbit->problem->parameter_count;
    for (int i = 0; i < count * nodes; i++) {
        orbit_unknowns(orbit, x, i % nodes, ROW(turing->unknowns, i, m));
        turing->modes[i] = modes[i / nodes];
    }
    site_model_modes(orbit->problem->site_model, count * nodes, turing->unknowns, turing->modes,
                     turing->jacobians);
}

static const Eigen *evaluated_eigen(Turing *turing, int index) {
    int n = turing->orbit->layout.n, nodes = turing->orbit->layout.nodes;
    return eigen_of_product(turing->eigen, ROW(turing->jacobians, index, nodes * n * n), nodes)
               ? turing->eigen
               : NULL;
}

static double evaluated_gap(Turing *turing, int index, Margin margin) {
    const Eigen *eigen = evaluated_eigen(turing, index);
    return eigen ? eigen_gap(eigen, margin) : NAN;
}

const Eigen *turing_eigen(Turing *turing, const double *x, double mode) {
    evaluate(turing, x, &mode, 1);
    return evaluated_eigen(turing, 0);
}

/* Diffusion matters from where the fastest equals the reactions, until the slowest dwarfs them. */
static bool gauge_diffusion(Turing *turing, const double *x) {
    int n = turing->orbit->layout.n;
    evaluate(turing, x, (double[]){0, 1}, 2);
    const double *still = turing->jacobians, *moving = ROW(still, 1, n * n);
    double rate = 0, slowest = INFINITY, fastest = 0;
    for (int i = 0; i < n; i++) {
        double diffusion = still[i * n + i] - moving[i * n + i];
        fastest = fmax(fastest, diffusion);
        slowest = diffusion > 0 ? fmin(slowest, diffusion) : slowest;
        for (int j = 0; j <= i; j++)
            rate = fmax(rate, sqrt(fabs(still[i * n + j] * still[j * n + i])));
    }
    turing->unit = rate / fastest;
    turing->top = 100 * rate / slowest;
    return fastest > 0 && rate > 0;
}

/* False if nothing moves. */
static bool gauge(Turing *turing, const double *x) {
    const Problem *problem = turing->orbit->problem;
    if (problem->continuous)
        return gauge_diffusion(turing, x);
    turing->unit = 0.1;
    turing->top = problem->top_mode;
    orbit_unknowns(turing->orbit, x, 0, turing->unknowns);
    return site_model_moves(problem->site_model, turing->unknowns);
}

typedef struct {
    double gap, slope, curvature;
} Parabola;

static Parabola fit(Turing *turing, const double *x, Margin margin, double mode) {
    double h = 1e-3 * fmax(fabs(mode), turing->unit), g[STENCIL];
    evaluate(turing, x, (double[]){mode - 2 * h, mode - h, mode, mode + h, mode + 2 * h}, STENCIL);
    for (int i = 0; i < STENCIL; i++)
        g[i] = evaluated_gap(turing, i, margin);
    return (Parabola){.gap = g[2],
                      .slope = (8 * (g[3] - g[1]) - (g[4] - g[0])) / (12 * h),
                      .curvature = (g[3] - 2 * g[2] + g[1]) / (h * h)};
}

/* Newton's method, with bisection between the modes at which the gap was seen to fall and rise. */
static bool descend(Turing *turing, const double *x, Margin margin, Range allowed, Dip *dip) {
    Range seen = {-INFINITY, INFINITY};
    for (int i = 0; i < MOST_DESCENTS; i++) {
        Parabola here = fit(turing, x, margin, dip->mode);
        if (!isfinite(here.slope))
            return false;
        *(here.slope > 0 ? &seen.high : &seen.low) = dip->mode;
        double reach = fmax(fabs(dip->mode), turing->unit);
        double move = here.curvature > 0 ? fmin(reach, fabs(here.slope) / here.curvature) : reach;
        double next = dip->mode + (here.slope > 0 ? -move : move);
        next = fmin(fmax(next, allowed.low), allowed.high);
        if (fabs(next - dip->mode) < 1e-6 * reach || seen.high - seen.low < 1e-9 * reach) {
            dip->gap = here.gap + here.slope * (next - dip->mode) / 2;
            dip->mode = next;
            return true;
        }
        dip->mode = next > seen.low && next < seen.high ? next : (seen.low + seen.high) / 2;
    }
    return false;
}

bool turing_track(Turing *turing, const double *x, Margin margin, Dip *dip) {
    const Problem *problem = turing->orbit->problem;
    Range allowed = {-INFINITY, problem->continuous ? INFINITY : problem->top_mode};
    return gauge(turing, x) && descend(turing, x, margin, allowed, dip);
}

static double scanned_mode(const Turing *turing, int index) {
    if (!turing->orbit->problem->continuous)
        return turing->top * (1 - cos(M_PI * index / (SCANNED - 1))) / 2;
    double least = turing->unit / 30;
    return index ? least * pow(turing->top / least, (index - 1.0) / (SCANNED - 2)) : 0;
}

static Dip lowest_dip(Turing *turing, const double *x, Margin margin, const double *modes,
                      const double *gaps) {
    Dip lowest = {.gap = NAN};
    for (int i = 0; i < SCANNED; i++) {
        int left = MAX(i - 1, 0), right = MIN(i + 1, SCANNED - 1);
        Dip dip = {.mode = modes[i]};
        if ((i == 0 || gaps[i] < gaps[left]) && gaps[i] <= gaps[right] &&
            descend(turing, x, margin, (Range){modes[left], modes[right]}, &dip) &&
            !(dip.gap >= lowest.gap))
            lowest = dip;
    }
    lowest.noise = 10 * turing->eigen->precision * fmax(fabs(gaps[0]), fabs(gaps[2]));
    return lowest;
}

void turing_scan(Turing *turing, const double *x, Dip *dips) {
    double modes[SCANNED], gaps[MARGIN_COUNT][SCANNED];
    for (int margin = 0; margin < MARGIN_COUNT; margin++)
        dips[margin] = (Dip){.gap = NAN};
    if (!gauge(turing, x))
        return;
    for (int i = 0; i < SCANNED; i++)
        modes[i] = scanned_mode(turing, i);
    evaluate(turing, x, modes, SCANNED);
    for (int i = 0; i < SCANNED; i++) {
        const Eigen *eigen = evaluated_eigen(turing, i);
        for (int margin = 0; margin < MARGIN_COUNT; margin++)
            gaps[margin][i] = eigen ? eigen_gap(eigen, margin) : NAN;
    }
    for (int margin = 0; margin < MARGIN_COUNT; margin++)
        if (eigen_has_margin(turing->eigen, margin))
            dips[margin] = lowest_dip(turing, x, margin, modes, gaps[margin]);
}

double turing_slope_at_zero(Turing *turing, const double *x) {
    if (turing->eigen->count < 2 || !gauge(turing, x))
        return NAN;
    Parabola at_zero = fit(turing, x, MARGIN_STEADY, 0);
    return at_zero.curvature > 0 ? at_zero.slope : NAN;
}

/* Where a species stays put, a gap may fall for ever as waves get shorter. That is no dip. */
bool turing_is_marginal(Turing *turing, const double *x, Margin margin, double mode) {
    if (!gauge(turing, x) || (turing->orbit->problem->continuous && mode > 0.99 * turing->top))
        return false;
    const Eigen *eigen = turing_eigen(turing, x, mode);
    return eigen && eigen_margin(eigen, 0) == margin &&
           fabs(eigen_growth(eigen, 0)) < 1e-6 * eigen->noise / eigen->precision;
}

double turing_critical_mode(Turing *turing, const double *x, Margin margin) {
    Dip dips[MARGIN_COUNT];
    turing_scan(turing, x, dips);
    double mode = dips[margin].mode;
    return mode > 1e-6 * turing->unit && turing_is_marginal(turing, x, margin, mode) ? mode : NAN;
}

double turing_wavenumber(const Problem *problem, double mode) {
    mode = fmax(mode, 0);
    return problem->continuous ? sqrt(mode) : acos(1 - fmin(mode, 2));
}
