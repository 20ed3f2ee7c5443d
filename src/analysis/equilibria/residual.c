#include "analysis/equilibria/residual.h"

#include "base/random.h"
#include "linalg/matrix.h"
#include "linalg/newton.h"
#include "linalg/vector.h"

#include <float.h>
#include <stdlib.h>

/* Towards a root of multiplicity m, a step gains only the share 1/m. */
enum { MOST_STEPS = 400, MOST_STALLS = 3, ACROSS_STEPS = 3 };

/* A step that leaves this share of a variable was meant to leave nothing. */
static const double CANCELLED = 1e-7;
/* In the balanced Jacobian: a pivot, in noises, that is 0; one, in roots of the noise, that a
 * double root may have; and a part of a direction that is rounding. */
static const double SINGULAR = 30, DOUBTFUL = 10, STRAY = 1e-10;
/* The share of a state by which to step aside from a pole, and the factor by which the equations
 * would then fall at least. */
static const double ASIDE = 1e-7, FALL = 10;
static const double UNDERFLOWED = 1e40 * ROUNDING_UNDERFLOW;

Residual residual_create(Arena *arena, SiteModel *site_model, const double *free,
                         const double *least) {
    int n = site_model_variable_count(site_model), m = site_model_unknown_count(site_model);
    Residual residual = {.site_model = site_model, .n = n, .m = m, .least = least};
    double **vectors[] = {&residual.unknowns, &residual.value, &residual.bound,   &residual.units,
                          &residual.weights,  &residual.step,  &residual.invasion};
    for (int k = 0; k < COUNT_OF(vectors); k++)
        *vectors[k] = ARENA_NEW(arena, double, m);
    residual.jacobian = ARENA_NEW(arena, double, (size_t)n *n);
    residual.matrix = ARENA_NEW(arena, double, (size_t)n *n);
    if (m > n)
        vector_copy(m - n, residual.unknowns + n, free);
    return residual;
}

const Totals *residual_totals(const Residual *residual) {
    return site_model_totals(residual->site_model, residual->unknowns + residual->n);
}

static void evaluate_with_free(const Residual *residual, int count, const double *points,
                               double *values, double *jacobians) {
    int n = residual->n, m = residual->m;
    double *unknowns = NEW(double, (size_t)m *count), *wide = NEW(double, (size_t)n *m *count);
    for (int c = 0; c < count; c++) {
        vector_copy(m, ROW(unknowns, c, m), residual->unknowns);
        vector_copy(n, ROW(unknowns, c, m), ROW(points, c, n));
    }
    site_model_evaluate(residual->site_model, count, unknowns, values, wide);
    for (int row = 0; row < count * n; row++)
        vector_copy(n, ROW(jacobians, row, n), ROW(wide, row, m));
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
        vector_scale(n, ROW(jacobian, i, n), inverse);
    }
}

void residual_evaluate(void *context, int count, const double *points, double *values,
                       double *jacobians) {
    const Residual *residual = context;
    int n = residual->n;
    if (residual->m == n)
        site_model_evaluate(residual->site_model, count, points, values, jacobians);
    else
        evaluate_with_free(residual, count, points, values, jacobians);
    bool continuous = site_model_is_continuous(residual->site_model);
    const Totals *totals = residual_totals(residual);
    for (int c = 0; c < count; c++) {
        const double *point = ROW(points, c, n);
        double *value = ROW(values, c, n), *jacobian = ROW(jacobians, c, n * n);
        if (!continuous)
            newton_subtract_identity(n, point, value, jacobian);
        if (residual->per_capita)
            divide_by_densities(n, point, value, jacobian);
        for (int k = 0; k < totals->count; k++) {
            int pivot = totals->pivots[k];
            if (!isnan(value[pivot]))
                value[pivot] = totals_excess(totals, k, point);
            vector_copy(n, ROW(jacobian, pivot, n), ROW(totals->weights, k, n));
        }
    }
}

double residual_unit(const Residual *residual, const double *state, int i) {
    return fabs(state[i]) + residual->least[i];
}

/* The size of an equation's terms, as far as its derivatives show them. */
static double terms_of(const Residual *residual, int i, const double *sizes) {
    double sum = 0;
    for (int j = 0; j < residual->n; j++) {
        double term = fabs(residual->jacobian[i * residual->n + j] * sizes[j]);
        sum += isfinite(term) ? term : 0;
    }
    return sum;
}

/* Returns the most that an equation exceeds its bound by, as a factor; NaN without a value. */
static double examine(Residual *residual, const double *state) {
    int n = residual->n;
    residual_evaluate(residual, 1, state, residual->value, residual->jacobian);
    vector_copy(n, residual->unknowns, state);
    double share = site_model_rounding(residual->site_model, residual->unknowns, residual->bound,
                                       &residual->flags);
    bool continuous = site_model_is_continuous(residual->site_model);
    for (int i = 0; i < n; i++)
        if (!isfinite(residual->bound[i]))
            residual->bound[i] =
                share * (terms_of(residual, i, state) + (continuous ? 0 : fabs(state[i])));
    const Totals *totals = residual_totals(residual);
    for (int k = 0; k < totals->count; k++)
        residual->bound[totals->pivots[k]] =
            n * DBL_EPSILON * terms_of(residual, totals->pivots[k], state);
    double most = 0;
    for (int i = 0; i < n; i++) {
        if (!isfinite(residual->value[i]))
            return NAN;
        if (residual->value[i] != 0)
            most = fmax(most, fabs(residual->value[i]) / residual->bound[i]);
    }
    return most;
}

/* Fills `matrix` with the Jacobian for variables in `units`, and each equation in units of its
 * rounding over the noise. So an entry is at most 1, and one as small as the noise means nothing.
 */
static void balance(Residual *residual) {
    int n = residual->n;
    double noise = site_model_noise(residual->site_model);
    for (int i = 0; i < n; i++) {
        double size = (residual->bound[i] + residual->invasion[i] * residual->units[i]) / noise +
                      terms_of(residual, i, residual->units);
        residual->weights[i] = size > DBL_MIN ? 1 / size : 1;
        for (int j = 0; j < n; j++)
            residual->matrix[i * n + j] =
                residual->units[j] > 0
                    ? residual->jacobian[i * n + j] * residual->units[j] * residual->weights[i]
                    : 0;
    }
}

static void set_up_step(Residual *residual) {
    int n = residual->n;
    balance(residual);
    for (int i = 0; i < n; i++) {
        residual->step[i] = -residual->value[i] * residual->weights[i];
        if (residual->units[i] > 0 || residual->value[i] != 0 || residual->unknowns[i] != 0)
            continue;
        residual->matrix[i * n + i] = 1; /* an absent species stays absent */
    }
}

/* Returns the length of the step; NaN if there is none. */
static double take_step(Residual *residual, double *state, int held) {
    int n = residual->n;
    for (int i = 0; i < n; i++) {
        bool absent = state[i] == 0 && residual->value[i] == 0;
        residual->units[i] = absent || i == held ? 0
                             : state[i] != 0     ? fabs(state[i])
                                                 : residual->least[i];
    }
    double singular = SINGULAR * site_model_noise(residual->site_model), length = 0;
    set_up_step(residual);
    if (held >= 0 || !matrix_solve_regular(n, residual->matrix, residual->step, singular)) {
        set_up_step(residual);
        if (!matrix_solve_least(n, residual->matrix, residual->step, singular))
            return NAN;
    }
    for (int i = 0; i < n; i++) {
        double step = residual->step[i] * residual->units[i], next = state[i] + step;
        length = fmax(length, fabs(step) / residual->least[i]);
        state[i] = fabs(next) > CANCELLED * fabs(state[i]) ? next : 0;
    }
    return length;
}

/* Near a multiple root, rounding makes steps along the flat direction that are long enough to spoil
 * the other equations. So the variable that would move most is held where it was. */
static bool polish_across(Residual *residual, double *state, double slack) {
    int n = residual->n, held = 0;
    double *before = NEW(double, n);
    vector_copy(n, before, residual->unknowns);
    for (int i = 1; i < n; i++)
        held = fabs(residual->step[i]) > fabs(residual->step[held]) ? i : held;
    bool found = false;
    for (int k = 0; k < ACROSS_STEPS && !found && take_step(residual, before, held) > 0; k++)
        found = examine(residual, before) <= slack;
    if (found)
        vector_copy(n, state, before);
    free(before);
    return found;
}

bool residual_polish(Residual *residual, double *state, int held, double slack) {
    double shortest = INFINITY;
    vector_fill(residual->n, residual->invasion, 0);
    for (int steps = 0, stalls = 0; steps < MOST_STEPS && stalls <= MOST_STALLS; steps++) {
        double excess = examine(residual, state);
        if (!(excess > slack))
            return excess <= slack;
        double length = take_step(residual, state, held);
        if (!(length > 0))
            return false;
        if (length >= shortest && held < 0 && polish_across(residual, state, slack))
            return true;
        stalls += length >= shortest;
        shortest = fmin(shortest, length);
    }
    return false;
}

bool residual_is_spurious(Residual *residual, const double *state) {
    int n = residual->n;
    double *own = residual->weights, *aside = residual->step;
    bool spurious = false;
    examine(residual, state);
    for (int i = 0; i < n; i++) {
        own[i] = fabs(residual->value[i]);
        aside[i] = state[i] * (1 + ASIDE / (1 + M_SQRT2 * i));
        spurious |= residual->bound[i] > 0 && residual->bound[i] < UNDERFLOWED &&
                    terms_of(residual, i, residual->least) < UNDERFLOWED &&
                    fabs(state[i]) > sqrt(UNDERFLOWED);
    }
    if (!isnan(examine(residual, aside)))
        for (int i = 0; i < n; i++)
            spurious |= own[i] > FALL * (fabs(residual->value[i]) + residual->bound[i]);
    return spurious;
}

/* An absent species' rate is exactly 0, but its growth per head may be all rounding, as b - d is
 * where the two are equal. That shows when there is a trace of the species. */
static void examine_root(Residual *residual, const double *root) {
    int n = residual->n;
    double *traced = residual->step;
    for (int i = 0; i < n; i++)
        traced[i] = root[i] != 0 ? root[i] : DBL_EPSILON * residual->least[i];
    bool known = !vector_equal(n, traced, root) && !isnan(examine(residual, traced));
    for (int i = 0; i < n; i++)
        residual->invasion[i] = known && root[i] == 0 ? residual->bound[i] / traced[i] : 0;
    examine(residual, root);
    for (int k = 0; k < n * n; k++)
        if (residual->bound[k / n] != 0 || (k / n != k % n && residual->jacobian[k] != 0))
            residual->invasion[k / n] = 0;
}

static void balance_at(Residual *residual, const double *root) {
    for (int i = 0; i < residual->n; i++)
        residual->units[i] = residual_unit(residual, root, i);
    balance(residual);
}

/* Errors of one sign might cancel in the solution, so two irregular patterns are tried. */
bool residual_uncertainty(Residual *residual, const double *root, double *shift) {
    int n = residual->n;
    double longest = -1, doubtful = DOUBTFUL * sqrt(site_model_noise(residual->site_model));
    examine_root(residual, root);
    balance_at(residual, root);
    bool regular = matrix_solve_regular(n, residual->matrix, residual->value, doubtful);
    for (int pattern = 0; pattern < 2; pattern++) {
        balance_at(residual, root);
        for (int i = 0; i < n; i++)
            residual->step[i] = residual->bound[i] * residual->weights[i] *
                                (pattern && i % 2 ? -1 : 1) * (1 + random_uniform(0, pattern, i));
        if (!matrix_solve(n, residual->matrix, residual->step)) {
            vector_fill(n, shift, INFINITY);
            return false;
        }
        double length = vector_dot(n, residual->step, residual->step);
        for (int i = 0; i < n; i++)
            shift[i] = length > longest ? residual->step[i] * residual->units[i] : shift[i];
        longest = fmax(longest, length);
    }
    return regular;
}

bool residual_flat_direction(Residual *residual, const double *root, double *direction,
                             int *leading) {
    int n = residual->n;
    examine_root(residual, root);
    balance_at(residual, root);
    if (!matrix_null_vector(n, residual->matrix, direction))
        return false;
    *leading = 0;
    for (int i = 1; i < n; i++)
        *leading = fabs(direction[i]) > fabs(direction[*leading]) ? i : *leading;
    double largest = direction[*leading];
    for (int i = 0; i < n; i++)
        direction[i] = fabs(direction[i]) > STRAY ? direction[i] / largest * residual->units[i] : 0;
    return true;
}
