#include "analysis/steady.h"

#include "analysis/matrix.h"
#include "analysis/newton.h"
#include "analysis/starts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ITERATIONS = 100, SETBACKS = 8, MOST_DOUBLINGS = 5, MOST_ROOTS = 1 << 14 };
enum { NEAREST_STARTS = 64, NEAREST_WIDENINGS = 4 };

/* Relative distances: the same root for certain; perhaps the same; a stride along a curve. */
static const double SAME = 1e-9, CLOSE = 1e-3, STRIDE = 1e-3;
/* The share of a variable's range below which distances are absolute rather than relative. */
static const double FAINT = 1e-4;
static const double NEARLY_SINGULAR = 1e-7;

typedef struct {
    Local *local;
    int n, m;
    const double *free;
    Region region;
    Newton newton;
    bool per_capita;
    Equilibria found;
    bool continuum; /* one of those found is not isolated */
    /* Scratch space. */
    double *point, *value, *other_value, *jacobian, *matrix, *weights;
} Search;

static double *new_doubles(const Search *search, int count) {
    return ARENA_NEW(search->found.arena, double, count);
}

static void evaluate_with_free(const Search *search, int count, const double *points,
                               double *values, double *jacobians) {
    size_t n = (size_t)search->n, m = (size_t)search->m;
    double *unknowns = NEW(double, count *m), *wide = NEW(double, count *n *m);
    for (size_t c = 0; c < (size_t)count; c++) {
        memcpy(unknowns + c * m, points + c * n, n * sizeof(double));
        memcpy(unknowns + c * m + n, search->free, (m - n) * sizeof(double));
    }
    local_evaluate(search->local, count, unknowns, values, wide);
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
    const Search *search = context;
    size_t n = (size_t)search->n;
    if (search->m == search->n)
        local_evaluate(search->local, count, points, values, jacobians);
    else
        evaluate_with_free(search, count, points, values, jacobians);
    bool continuous = local_is_continuous(search->local);
    for (size_t c = 0; c < (size_t)count; c++) {
        if (!continuous)
            newton_subtract_identity(search->n, points + c * n, values + c * n,
                                     jacobians + c * n * n);
        if (search->per_capita)
            divide_by_densities(search->n, points + c * n, values + c * n, jacobians + c * n * n);
    }
}

static void start_search(Search *search, Local *local, const double *lo, const double *hi,
                         const double *free) {
    int n = local_variable_count(local);
    *search = (Search){.local = local, .n = n, .m = local_unknown_count(local), .free = free};
    search->found.arena = arena_create();
    double *scale = new_doubles(search, n);
    for (int i = 0; i < n; i++)
        scale[i] = hi[i] - lo[i];
    search->region = (Region){n, lo, hi};
    search->newton =
        (Newton){n, equations, search, lo, hi, scale, local_noise(local), ITERATIONS, SETBACKS};
    double **vectors[] = {&search->point, &search->value, &search->other_value, &search->weights};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = new_doubles(search, n);
    search->jacobian = new_doubles(search, n * n);
    search->matrix = new_doubles(search, n * n);
}

static double size_of(const Search *search, const double *state, int i) {
    return fabs(state[i]) + FAINT * search->newton.scale[i];
}

static double distance(const Search *search, const double *a, const double *b) {
    double largest = 0;
    for (int i = 0; i < search->n; i++) {
        double apart = fabs(a[i] - b[i]) / size_of(search, a, i);
        largest = MAX(largest, apart);
    }
    return largest;
}

/* Two simple roots have a hill between them, which starts to rise as the Jacobian says. Between
 * two estimates of one multiple root there is only noise. */
static bool hill_between(Search *search, const double *a, const double *b) {
    int n = search->n;
    for (int i = 0; i < n; i++)
        search->point[i] = a[i] + (b[i] - a[i]) / 16;
    equations(search, 1, search->point, search->other_value, search->jacobian);
    equations(search, 1, a, search->value, search->jacobian);
    newton_balance(&search->newton, search->jacobian, search->matrix, search->weights);
    double predicted = 0, mismatch = 0;
    for (int i = 0; i < n; i++) {
        double rise = 0;
        for (int j = 0; j < n; j++)
            rise += search->jacobian[i * n + j] * (b[j] - a[j]) / 16;
        predicted += fabs(rise) * search->weights[i];
        mismatch += fabs(search->other_value[i] - search->value[i] - rise) * search->weights[i];
    }
    return mismatch < 0.3 * predicted;
}

static void widen(const Search *search, Equilibrium *known, const double *root) {
    for (int i = 0; i < search->n; i++)
        search->point[i] = known->state[i] + known->spread[i];
    if (distance(search, known->state, root) > distance(search, known->state, search->point))
        for (int i = 0; i < search->n; i++)
            known->spread[i] = root[i] - known->state[i];
}

static bool is_known(Search *search, const double *root) {
    Equilibrium *nearest = NULL;
    double least = CLOSE;
    for (int k = 0; k < search->found.count && least > SAME; k++) {
        double apart = distance(search, search->found.items[k].state, root);
        if (apart < least) {
            least = apart;
            nearest = &search->found.items[k];
        }
    }
    double certain = MAX(SAME, 1e3 * search->newton.noise);
    if (!nearest || (least > certain && hill_between(search, nearest->state, root)))
        return false;
    widen(search, nearest, root);
    return true;
}

/* The direction, in units of the scale, in which the equations do not change at first. */
static bool find_flat_direction(Search *search, const double *root, double *direction) {
    equations(search, 1, root, search->value, search->jacobian);
    newton_balance(&search->newton, search->jacobian, search->matrix, search->weights);
    if (matrix_solve_regular(search->n, search->matrix, search->value, NEARLY_SINGULAR))
        return false;
    newton_balance(&search->newton, search->jacobian, search->matrix, search->weights);
    return matrix_null_vector(search->n, search->matrix, direction);
}

/* Whether a stride in the direction ends near another root, rather than leading back. */
static bool leads_on(Search *search, const double *root, const double *direction, double sign) {
    const Newton *newton = &search->newton;
    double *point = search->point;
    for (int i = 0; i < search->n; i++)
        point[i] = root[i] + direction[i] * newton->scale[i];
    double across = distance(search, root, point), stride = fmin(STRIDE, across / 8);
    for (int i = 0; i < search->n; i++) {
        double moved = root[i] + sign * stride / across * direction[i] * newton->scale[i];
        point[i] = MIN(MAX(moved, newton->lo[i]), newton->hi[i]);
    }
    if (newton_solve(newton, 1, point) == 0)
        return false;
    double apart = distance(search, root, point);
    return apart > stride / 2 && apart < 4 * stride;
}

static bool is_isolated(Search *search, const double *root) {
    double *direction = search->other_value;
    return !find_flat_direction(search, root, direction) ||
           !(leads_on(search, root, direction, 1) || leads_on(search, root, direction, -1));
}

/* Evaluates at `point`: the root, with 0 for whatever is below this share of its range. */
static void evaluate_without_traces(Search *search, const double *root, double share) {
    for (int i = 0; i < search->n; i++) {
        bool trace = fabs(root[i]) < share * search->newton.scale[i] && search->region.lo[i] <= 0 &&
                     search->region.hi[i] >= 0;
        search->point[i] = trace ? 0 : root[i];
    }
    equations(search, 1, search->point, search->value, search->jacobian);
}

/* Makes what is 0 but for rounding exactly 0. False where the steps only became small on the way
 * to a point at which the model is not defined, such as 0/0. */
static bool tidy(Search *search, double *root) {
    evaluate_without_traces(search, root, 1e-10);
    for (int i = 0; i < search->n; i++)
        if (!isfinite(search->value[i]))
            return false;
    evaluate_without_traces(search, root, 1e-13);
    for (int i = 0; i < search->n; i++)
        if (search->value[i] == 0)
            root[i] = search->point[i];
    return true;
}

/* True if the root is a new one. */
static bool record(Search *search, double *root) {
    if (search->found.count == MOST_ROOTS || is_known(search, root) || !tidy(search, root))
        return false;
    bool isolated = is_isolated(search, root);
    if (!isolated && search->continuum)
        return false;
    search->continuum |= !isolated;
    Arena *arena = search->found.arena;
    *ARENA_PUSH(arena, search->found.items, search->found.count) =
        (Equilibrium){arena_copy(arena, root, (size_t)search->n, sizeof *root),
                      new_doubles(search, search->n), isolated};
    return true;
}

/* Returns how many new roots the starts led to. */
static int search_from(Search *search, int count, double *points) {
    int news = 0, roots = newton_solve(&search->newton, count, points);
    for (int k = 0; k < roots; k++)
        news += record(search, points + (size_t)k * search->n);
    return news;
}

/* The same, by way of growth per head. */
static int search_per_capita(Search *search, int count, double *points) {
    search->per_capita = true;
    int promising = newton_solve(&search->newton, count, points);
    search->per_capita = false;
    return search_from(search, promising, points);
}

static int search_round(Search *search, int first, int count) {
    size_t n = (size_t)search->n;
    double *points = NEW(double, n * count);
    for (int k = 0; k < count; k++)
        starts_on_face(&search->region, first + k, points + k * n);
    int news = search_per_capita(search, count, points);
    for (int k = 0; k < count; k++)
        starts_inside(&search->region, first + k, points + k * n);
    news += search_from(search, count, points);
    free(points);
    return news;
}

/* Adds a little of each absent species to each root, and in turn to the roots that this leads to.
 * It finds those that have only just left a boundary. */
static int search_by_invasion(Search *search) {
    size_t n = (size_t)search->n;
    double *points = NEW(double, n * n);
    int news = 0;
    for (int k = 0; k < search->found.count; k++) {
        const double *root = search->found.items[k].state;
        size_t count = 0;
        for (size_t i = 0; i < n; i++) {
            if (root[i] != 0)
                continue;
            double *point = memcpy(points + n * count++, root, n * sizeof *root);
            point[i] = 1e-6 * (search->region.hi[i] > 0 ? search->region.hi : search->region.lo)[i];
        }
        news += search_per_capita(search, (int)count, points);
    }
    free(points);
    return news;
}

static bool precedes(const Search *search, const double *a, const double *b) {
    for (int i = 0; i < search->n; i++)
        if (fabs(a[i] - b[i]) > SAME * size_of(search, a, i))
            return a[i] < b[i];
    return false;
}

static void sort(Search *search) {
    Equilibrium *items = search->found.items;
    for (int k = 1; k < search->found.count; k++) {
        Equilibrium item = items[k];
        int place = k;
        for (; place > 0 && precedes(search, item.state, items[place - 1].state); place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
}

/* A root squeezed between two others attracts few starts but those made there. */
static int search_between(Search *search) {
    sort(search);
    int n = search->n, gaps = MAX(search->found.count - 1, 0);
    const Equilibrium *items = search->found.items;
    double *points = NEW(double, (size_t)gaps *n);
    for (int k = 0; k < gaps; k++)
        for (int i = 0; i < n; i++)
            points[(size_t)k * n + i] = (items[k].state[i] + items[k + 1].state[i]) / 2;
    int news = search_from(search, gaps, points);
    free(points);
    return news;
}

Equilibria steady_all(Local *local, const double *lo, const double *hi, const double *free,
                      int starts) {
    Search search;
    start_search(&search, local, lo, hi, free);
    int done = MAX(starts / 4, 1);
    search_round(&search, 0, done);
    search_by_invasion(&search);
    for (int round = 0; round <= MOST_DOUBLINGS && !search.found.exhausted; round++, done *= 2) {
        int news = search_round(&search, done, done);
        news += search_by_invasion(&search);
        news += search_between(&search);
        search.found.exhausted = news == 0 && search.found.count < MOST_ROOTS;
    }
    sort(&search);
    return search.found;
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
    Local *local;
    int n;
    const double *unknowns;
    double *best, *lo, *hi;
    double distance;
} Nearest;

static void consider(Nearest *nearest, const double *root) {
    double apart = sqrt(squared_distance(nearest->n, nearest->unknowns, root));
    if (apart < nearest->distance * (1 - SAME)) {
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
    Search search;
    surround(nearest, radius);
    start_search(&search, nearest->local, nearest->lo, nearest->hi, nearest->unknowns + nearest->n);
    double *root =
        arena_copy(search.found.arena, nearest->unknowns, (size_t)search.n, sizeof *root);
    if (newton_solve(&search.newton, 1, root) && tidy(&search, root))
        consider(nearest, root);
    steady_free(&search.found);
}

static void look_around(Nearest *nearest, double radius) {
    surround(nearest, radius);
    Equilibria found = steady_all(nearest->local, nearest->lo, nearest->hi,
                                  nearest->unknowns + nearest->n, NEAREST_STARTS);
    for (int k = 0; k < found.count; k++)
        consider(nearest, found.items[k].state);
    steady_free(&found);
}

bool steady_nearest(Local *local, double *unknowns) {
    int n = local_variable_count(local);
    double *block = NEW(double, 3 * n), size = 0;
    Nearest nearest = {local, n, unknowns, block, block + n, block + 2 * (size_t)n, INFINITY};
    for (int i = 0; i < n; i++)
        size = fmax(size, fabs(unknowns[i]));
    double radius = 2 * fmax(size, 1);
    look_straight(&nearest, radius);
    /* Newton's method may have leapt over a nearer one. */
    if (isfinite(nearest.distance) && nearest.distance > 1e-6 * size)
        look_around(&nearest, fmax(1.01 * nearest.distance, 1e-3 * radius));
    for (int i = 0; i <= NEAREST_WIDENINGS && isinf(nearest.distance); i++, radius *= 16)
        look_around(&nearest, radius);
    bool found = isfinite(nearest.distance);
    if (found)
        memcpy(unknowns, nearest.best, (size_t)n * sizeof *unknowns);
    free(block);
    return found;
}
