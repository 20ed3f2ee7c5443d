#include "analysis/equilibria/roots.h"

#include "linalg/matrix.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ITERATIONS = 100, SETBACKS = 8 };

/* Relative distances: the same root for certain; perhaps the same; a stride along a curve. */
static const double SAME = 1e-9, CLOSE = 1e-3, STRIDE = 1e-3;
/* The share of a variable's range below which distances are absolute rather than relative. */
static const double FAINT = 1e-4;
static const double NEARLY_SINGULAR = 1e-7;

static double *new_doubles(const Roots *roots, int count) {
    return ARENA_NEW(roots->found.arena, double, count);
}

static void evaluate_with_free(const Roots *roots, int count, const double *points, double *values,
                               double *jacobians) {
    size_t n = (size_t)roots->n, m = (size_t)roots->m;
    double *unknowns = NEW(double, m *count), *wide = NEW(double, n *m *count);
    for (size_t c = 0; c < (size_t)count; c++) {
        memcpy(unknowns + c * m, points + c * n, n * sizeof(double));
        memcpy(unknowns + c * m + n, roots->free, (m - n) * sizeof(double));
    }
    site_model_evaluate(roots->site_model, count, unknowns, values, wide);
    for (size_t row = 0; row < count * n; row++)
        memcpy(jacobians + row * n, wide + row * m, n * sizeof(double));
    free(unknowns);
    free(wide);
}

/* Growth per head has no root where a species is absent, which otherwise lures most starts. */
static void divide_by_densities(int n, const double *point, double *value, double *jacobian) {
    for (int i = 0; i < n; i++) {
        if (point[i] == 0)
            continue;
        double inverse = 1 / point[i];
        value[i] *= inverse;
        jacobian[i * n + i] -= value[i];
        for (int j = 0; j < n; j++)
            jacobian[i * n + j] *= inverse;
    }
}

static void equations(void *context, int count, const double *points, double *values,
                      double *jacobians) {
    const Roots *roots = context;
    size_t n = (size_t)roots->n;
    if (roots->m == roots->n)
        site_model_evaluate(roots->site_model, count, points, values, jacobians);
    else
        evaluate_with_free(roots, count, points, values, jacobians);
    bool continuous = site_model_is_continuous(roots->site_model);
    for (size_t c = 0; c < (size_t)count; c++) {
        if (!continuous)
            newton_subtract_identity(roots->n, points + c * n, values + c * n,
                                     jacobians + c * n * n);
        if (roots->per_capita)
            divide_by_densities(roots->n, points + c * n, values + c * n, jacobians + c * n * n);
    }
}

void roots_start(Roots *roots, SiteModel *site_model, const double *lo, const double *hi,
                 const double *free) {
    int n = site_model_variable_count(site_model);
    *roots = (Roots){
        .site_model = site_model, .n = n, .m = site_model_unknown_count(site_model), .free = free};
    roots->found.arena = arena_create();
    double *scale = new_doubles(roots, n);
    for (int i = 0; i < n; i++)
        scale[i] = hi[i] - lo[i];
    roots->region = (StartBox){n, lo, hi};
    roots->newton = (Newton){
        n, equations, roots, lo, hi, scale, site_model_noise(site_model), ITERATIONS, SETBACKS};
    double **vectors[] = {&roots->point, &roots->value, &roots->other_value, &roots->weights};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = new_doubles(roots, n);
    roots->jacobian = new_doubles(roots, n * n);
    roots->matrix = new_doubles(roots, n * n);
}

static double size_of(const Roots *roots, const double *state, int i) {
    return fabs(state[i]) + FAINT * roots->newton.scale[i];
}

static double distance(const Roots *roots, const double *a, const double *b) {
    double largest = 0;
    for (int i = 0; i < roots->n; i++) {
        double apart = fabs(a[i] - b[i]) / size_of(roots, a, i);
        largest = MAX(largest, apart);
    }
    return largest;
}

/* Two simple roots have a hill between them, which starts to rise as the Jacobian says. Between
 * two estimates of one multiple root there is only noise. */
static bool hill_between(Roots *roots, const double *a, const double *b) {
    int n = roots->n;
    for (int i = 0; i < n; i++)
        roots->point[i] = a[i] + (b[i] - a[i]) / 16;
    equations(roots, 1, roots->point, roots->other_value, roots->jacobian);
    equations(roots, 1, a, roots->value, roots->jacobian);
    newton_balance(&roots->newton, roots->jacobian, roots->matrix, roots->weights);
    double predicted = 0, mismatch = 0;
    for (int i = 0; i < n; i++) {
        double rise = 0;
        for (int j = 0; j < n; j++)
            rise += roots->jacobian[i * n + j] * (b[j] - a[j]) / 16;
        predicted += fabs(rise) * roots->weights[i];
        mismatch += fabs(roots->other_value[i] - roots->value[i] - rise) * roots->weights[i];
    }
    return mismatch < 0.3 * predicted;
}

static void widen(const Roots *roots, Equilibrium *known, const double *root) {
    for (int i = 0; i < roots->n; i++)
        roots->point[i] = known->state[i] + known->spread[i];
    if (distance(roots, known->state, root) > distance(roots, known->state, roots->point))
        for (int i = 0; i < roots->n; i++)
            known->spread[i] = root[i] - known->state[i];
}

static bool is_known(Roots *roots, const double *root) {
    Equilibrium *nearest = NULL;
    double least = CLOSE;
    for (int k = 0; k < roots->found.count && least > SAME; k++) {
        double apart = distance(roots, roots->found.items[k].state, root);
        if (apart < least) {
            least = apart;
            nearest = &roots->found.items[k];
        }
    }
    double certain = MAX(SAME, 1e3 * roots->newton.noise);
    if (!nearest || (least > certain && hill_between(roots, nearest->state, root)))
        return false;
    widen(roots, nearest, root);
    return true;
}

/* The direction, in units of the scale, in which the equations do not change at first. */
static bool find_flat_direction(Roots *roots, const double *root, double *direction) {
    equations(roots, 1, root, roots->value, roots->jacobian);
    newton_balance(&roots->newton, roots->jacobian, roots->matrix, roots->weights);
    if (matrix_solve_regular(roots->n, roots->matrix, roots->value, NEARLY_SINGULAR))
        return false;
    newton_balance(&roots->newton, roots->jacobian, roots->matrix, roots->weights);
    return matrix_null_vector(roots->n, roots->matrix, direction);
}

/* Whether a stride in the direction ends near another root, rather than leading back. */
static bool leads_on(Roots *roots, const double *root, const double *direction, double sign) {
    const Newton *newton = &roots->newton;
    double *point = roots->point;
    for (int i = 0; i < roots->n; i++)
        point[i] = root[i] + direction[i] * newton->scale[i];
    double across = distance(roots, root, point), stride = fmin(STRIDE, across / 8);
    for (int i = 0; i < roots->n; i++) {
        double moved = root[i] + sign * stride / across * direction[i] * newton->scale[i];
        point[i] = MIN(MAX(moved, newton->lo[i]), newton->hi[i]);
    }
    if (newton_solve(newton, 1, point) == 0)
        return false;
    double apart = distance(roots, root, point);
    return apart > stride / 2 && apart < 4 * stride;
}

static bool is_isolated(Roots *roots, const double *root) {
    double *direction = roots->other_value;
    return !find_flat_direction(roots, root, direction) ||
           !(leads_on(roots, root, direction, 1) || leads_on(roots, root, direction, -1));
}

/* Evaluates at `point`: the root, with 0 for whatever is below this share of its range. */
static void evaluate_without_traces(Roots *roots, const double *root, double share) {
    for (int i = 0; i < roots->n; i++) {
        bool trace = fabs(root[i]) < share * roots->newton.scale[i] && roots->region.lo[i] <= 0 &&
                     roots->region.hi[i] >= 0;
        roots->point[i] = trace ? 0 : root[i];
    }
    equations(roots, 1, roots->point, roots->value, roots->jacobian);
}

bool roots_tidy(Roots *roots, double *root) {
    evaluate_without_traces(roots, root, 1e-10);
    for (int i = 0; i < roots->n; i++)
        if (!isfinite(roots->value[i]))
            return false;
    evaluate_without_traces(roots, root, 1e-13);
    for (int i = 0; i < roots->n; i++)
        if (roots->value[i] == 0)
            root[i] = roots->point[i];
    return true;
}

bool roots_record(Roots *roots, double *root) {
    if (roots->found.count == ROOTS_MOST || is_known(roots, root) || !roots_tidy(roots, root))
        return false;
    bool isolated = is_isolated(roots, root);
    if (!isolated && roots->continuum)
        return false;
    roots->continuum |= !isolated;
    Arena *arena = roots->found.arena;
    *ARENA_PUSH(arena, roots->found.items, roots->found.count) =
        (Equilibrium){arena_copy(arena, root, (size_t)roots->n, sizeof *root),
                      new_doubles(roots, roots->n), isolated};
    return true;
}

static bool precedes(const Roots *roots, const double *a, const double *b) {
    for (int i = 0; i < roots->n; i++)
        if (fabs(a[i] - b[i]) > SAME * size_of(roots, a, i))
            return a[i] < b[i];
    return false;
}

void roots_sort(Roots *roots) {
    Equilibrium *items = roots->found.items;
    for (int k = 1; k < roots->found.count; k++) {
        Equilibrium item = items[k];
        int place = k;
        for (; place > 0 && precedes(roots, item.state, items[place - 1].state); place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
}
