#include "linalg/newton.h"

#include "base/memory.h"
#include "linalg/matrix.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* How small a step must be, relative to the unknown and to the noise at the unknown's scale. */
typedef struct {
    double relative, noises;
} Smallness;

/* After a step this small, convergence is quadratic and the next would be lost in rounding. */
static const Smallness CONVERGED = {1e-9, 10};
/* If a step this small does not help, noise has the last word, as it does at a multiple root. */
static const Smallness STALLED = {1e-6, 1e4};
/* Where rounding stops the approach to a root of high multiplicity, steps have been this small. */
static const Smallness CLOSE = {0.02, 1e4};

/* Pivots below so many noises are 0; so is an absent species' step below this share of its scale.
 */
static const double SINGULAR_NOISES = 100, STRAY = 1e-12;
/* The share of a step that is tried after it made things worse. */
static const double RETREAT = 0.25;

/* So many starts advance together; it bounds the memory for Jacobians. */
enum { BATCH = 128 };

typedef enum { SEARCHING, FOUND, LOST } Verdict;

typedef struct {
    double *point;          /* to be evaluated next; in the end, the root */
    double *best, *weights; /* the last point that was an improvement, and its rows' weights */
    double merit;           /* its weighted residual; infinite before there is one */
    bool nearly;            /* its step was as small as STALLED */
    bool close;             /* some step was as small as CLOSE */
    int setbacks;
    Verdict verdict;
} Start;

typedef struct {
    const Newton *newton;
    double *points, *values, *jacobians; /* of the starts still searching */
    double *matrix, *step;
} Work;

void newton_subtract_identity(int n, const double *point, double *value, double *jacobian) {
    for (int i = 0; i < n; i++) {
        double *diagonal = &jacobian[i * n + i];
        value[i] -= point[i];
        *diagonal -= 1;
        /* Left in, the rounding of a conserved quantity would pass for an equation. */
        if (fabs(*diagonal) <= 2 * DBL_EPSILON) {
            *diagonal = 0;
            if (fabs(value[i]) <= 2 * DBL_EPSILON * fabs(point[i]))
                value[i] = 0;
        }
    }
}

/* The Jacobian with unknowns in units of their scale, and rows times `weights`, which make each
 * row's absolute sum 1. */
static void balance(const Newton *newton, const double *jacobian, double *balanced,
                    double *weights) {
    int n = newton->n;
    for (int i = 0; i < n; i++) {
        double sum = 0;
        for (int j = 0; j < n; j++)
            sum += fabs(jacobian[i * n + j]) * newton->scale[j];
        weights[i] = sum > DBL_MIN ? 1 / sum : 1;
        for (int j = 0; j < n; j++)
            balanced[i * n + j] = jacobian[i * n + j] * newton->scale[j] * weights[i];
    }
}

static double merit_of(int n, const double *value, const double *weights) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += fabs(value[i] * weights[i]);
    return sum;
}

static bool all_zero(int n, const double *value) {
    for (int i = 0; i < n; i++)
        if (value[i] != 0)
            return false;
    return true;
}

static double small_step(const Newton *newton, Smallness smallness, const double *point, int i) {
    return smallness.relative * fabs(point[i]) +
           smallness.noises * newton->noise * newton->scale[i];
}

/* The residual must be small too: where the Jacobian is singular, a short step proves nothing. */
static bool is_small(const Work *work, Smallness smallness, const double *point,
                     const double *value, const double *jacobian) {
    int n = work->newton->n;
    for (int i = 0; i < n; i++)
        if (fabs(work->step[i]) > small_step(work->newton, smallness, point, i))
            return false;
    for (int i = 0; i < n; i++) {
        double reach = 0;
        for (int j = 0; j < n; j++)
            reach += fabs(jacobian[i * n + j]) * small_step(work->newton, smallness, point, j);
        if (fabs(value[i]) > 2 * reach)
            return false;
    }
    return true;
}

/* An absent species stays absent, even where derivatives along it are infinite, as for sqrt. */
static void pin_absent(int n, const double *point, const double *value, double *jacobian) {
    for (int j = 0; j < n; j++) {
        if (point[j] != 0 || value[j] != 0)
            continue;
        for (int k = 0; k < n; k++) {
            if (!isfinite(jacobian[k * n + j]))
                jacobian[k * n + j] = k == j;
            if (!isfinite(jacobian[j * n + k]))
                jacobian[j * n + k] = k == j;
        }
    }
}

static void set_up_step(const Work *work, Start *start, const double *value,
                        const double *jacobian) {
    balance(work->newton, jacobian, work->matrix, start->weights);
    for (int i = 0; i < work->newton->n; i++)
        work->step[i] = -value[i] * start->weights[i];
}

/* An equation that is not met, and that no unknown affects. */
static bool is_hopeless(int n, const double *value, const double *jacobian) {
    for (size_t i = 0; i < (size_t)n; i++)
        if (value[i] != 0 && all_zero(n, jacobian + i * n))
            return true;
    return false;
}

static bool find_step(const Work *work, Start *start, const double *value, const double *jacobian) {
    const Newton *newton = work->newton;
    double singular = SINGULAR_NOISES * newton->noise;
    set_up_step(work, start, value, jacobian);
    if (!matrix_solve_regular(newton->n, work->matrix, work->step, singular)) {
        set_up_step(work, start, value, jacobian);
        if (is_hopeless(newton->n, value, jacobian) ||
            !matrix_solve_least(newton->n, work->matrix, work->step, singular))
            return false;
    }
    for (int i = 0; i < newton->n; i++) {
        bool absent = start->point[i] == 0 && value[i] == 0 && fabs(work->step[i]) < STRAY;
        work->step[i] = absent ? 0 : work->step[i] * newton->scale[i];
    }
    return true;
}

/* False if the box lets it go nowhere. */
static bool take_step(const Work *work, Start *start) {
    const Newton *newton = work->newton;
    bool moved = false;
    for (int i = 0; i < newton->n; i++) {
        double next = start->point[i] + work->step[i];
        if (newton->lo)
            next = MIN(MAX(next, newton->lo[i]), newton->hi[i]);
        moved |= next != start->point[i];
        start->best[i] = start->point[i];
        start->point[i] = next;
    }
    return moved;
}

static Verdict back_off(const Newton *newton, Start *start) {
    if (start->nearly) {
        memcpy(start->point, start->best, (size_t)newton->n * sizeof(double));
        return FOUND;
    }
    if (isinf(start->merit) || ++start->setbacks > newton->setbacks)
        return LOST;
    for (int i = 0; i < newton->n; i++)
        start->point[i] = start->best[i] + RETREAT * (start->point[i] - start->best[i]);
    return SEARCHING;
}

static Verdict iterate(const Work *work, Start *start, const double *value, double *jacobian) {
    int n = work->newton->n;
    if (all_zero(n, value))
        return FOUND;
    if (!(merit_of(n, value, start->weights) < start->merit))
        return back_off(work->newton, start);
    pin_absent(n, start->point, value, jacobian);
    if (!find_step(work, start, value, jacobian))
        return LOST;
    start->merit = merit_of(n, value, start->weights);
    start->nearly = is_small(work, STALLED, start->point, value, jacobian);
    start->close = start->close || is_small(work, CLOSE, start->point, value, jacobian);
    bool converged = start->nearly && is_small(work, CONVERGED, start->point, value, jacobian);
    bool moved = take_step(work, start);
    start->close &= moved; /* or else its root lies outside the box */
    return converged ? FOUND : moved ? SEARCHING : LOST;
}

/* False once no start is searching. */
static bool iterate_all(const Work *work, Start *starts, int count) {
    const Newton *newton = work->newton;
    size_t n = (size_t)newton->n, searching = 0;
    for (int k = 0; k < count; k++)
        if (starts[k].verdict == SEARCHING)
            memcpy(work->points + n * searching++, starts[k].point, n * sizeof(double));
    if (searching == 0)
        return false;
    newton->function(newton->context, (int)searching, work->points, work->values, work->jacobians);
    for (size_t k = 0, c = 0; k < (size_t)count; k++)
        if (starts[k].verdict == SEARCHING) {
            starts[k].verdict =
                iterate(work, &starts[k], work->values + c * n, work->jacobians + c * n * n);
            c++;
        }
    return true;
}

/* Appends the roots at `roots`, which may be as far on as `points`. */
static int solve_batch(const Newton *newton, int count, double *points, double *roots) {
    size_t n = (size_t)newton->n, all = n * count;
    double *block = NEW(double, all *(n + 4) + n * (n + 1));
    Work work = {.newton = newton, .points = block, .values = block + all};
    work.jacobians = block + 4 * all;
    work.matrix = work.jacobians + all * n;
    work.step = work.matrix + n * n;
    Start starts[BATCH];
    for (int k = 0; k < count; k++)
        starts[k] = (Start){.point = points + k * n,
                            .best = block + 2 * all + k * n,
                            .weights = block + 3 * all + k * n,
                            .merit = INFINITY};
    for (int i = 0; i < newton->iterations && iterate_all(&work, starts, count); i++)
        continue;
    int found = 0;
    for (int k = 0; k < count; k++)
        if (starts[k].verdict == FOUND || (newton->lenient && starts[k].close))
            memmove(roots + n * found++,
                    starts[k].verdict == FOUND ? starts[k].point : starts[k].best,
                    n * sizeof(double));
    free(block);
    return found;
}

int newton_solve(const Newton *newton, int count, double *points) {
    size_t n = (size_t)newton->n;
    int found = 0;
    for (int first = 0; first < count; first += BATCH)
        found +=
            solve_batch(newton, MIN(BATCH, count - first), points + first * n, points + found * n);
    return found;
}
