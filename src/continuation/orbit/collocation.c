/* The equations of an interval say that at each stage the polynomial's slope equals the rates. */
#include "continuation/orbit/collocation.h"

#include "linalg/pivot.h"

struct Collocation {
    int n, size, width;            /* variables; equations of an interval; columns of a link */
    double slopes[STAGES][STAGES]; /* at a stage, due to a stage */
    double ends[STAGES];
    double *offsets;   /* of the stages from their node */
    double *equations; /* each has the stages' coefficients, then a link's on the other side */
    double *responses; /* for every stage of every interval, the link that leads to it */
};

Collocation *collocation_create(Arena *arena, int n, int most_nodes) {
    Collocation *collocation = ARENA_NEW(arena, Collocation, 1);
    int size = STAGES * n, width = cyclic_solver_link_width(n);
    *collocation = (Collocation){.n = n, .size = size, .width = width};
    for (int stage = 0; stage < STAGES; stage++)
        orbit_layout_basis(orbit_layout_gauss_points[stage], NULL, collocation->slopes[stage]);
    orbit_layout_basis(1, collocation->ends, NULL);
    collocation->offsets = ARENA_NEW(arena, double, size);
    collocation->equations = ARENA_NEW(arena, double, (size_t)(size + width) * size);
    collocation->responses = ARENA_NEW(arena, double, (size_t)(size * width) * most_nodes);
    return collocation;
}

static double *response(const Collocation *collocation, int interval, int equation) {
    return ROW(collocation->responses, interval * collocation->size + equation, collocation->width);
}

static double weighted_offset(const Collocation *collocation, int variable, const double *weights) {
    double sum = 0;
    for (int stage = 0; stage < STAGES; stage++)
        sum += weights[stage] * collocation->offsets[stage * collocation->n + variable];
    return sum;
}

typedef struct {
    double share, period; /* the interval is that share of the period */
    const double *rates, *scales;
} Interval;

static void write_equation(Collocation *collocation, const Interval *interval, int stage, int i) {
    int n = collocation->n, size = collocation->size, width = collocation->width;
    const double *slopes = collocation->slopes[stage];
    const double *rate = ROW(interval->rates, stage * n + i, width);
    double *left = ROW(collocation->equations, stage * n + i, size + width), *right = left + size;
    double weight = 1 / interval->scales[i], duration = interval->share * interval->period;
    vector_fill(size + width, left, 0);
    vector_add(n, ROW(left, stage, n), -weight * duration, rate);
    vector_add(width - n, right + n, weight * duration, rate + n);
    for (int other = 0; other < STAGES; other++) {
        left[other * n + i] += weight * slopes[other];
        right[i] += weight * slopes[other];
    }
    right[n + AT_PERIOD] = weight * interval->share * rate[width - 1];
    right[width - 1] -= weight * weighted_offset(collocation, i, slopes);
}

static bool solve_stages(Collocation *collocation, int interval) {
    int size = collocation->size, width = collocation->width;
    for (int column = 0; column < size; column++)
        if (pivot_column(collocation->equations, size, size + width, size, column) == 0)
            return false;
    double *responses = response(collocation, interval, 0);
    for (int i = size - 1; i >= 0; i--) {
        const double *row = ROW(collocation->equations, i, size + width);
        for (int column = 0; column < width; column++) {
            double sum = row[size + column];
            for (int j = i + 1; j < size; j++)
                sum -= row[j] * responses[j * width + column];
            responses[i * width + column] = sum / row[i];
        }
    }
    return true;
}

static void write_link(const Collocation *collocation, int interval, int i, double *row) {
    vector_fill(collocation->width, row, 0);
    row[i] = 1;
    for (int stage = 0; stage < STAGES; stage++) {
        vector_add(collocation->width, row, collocation->ends[stage],
                   response(collocation, interval, stage * collocation->n + i));
        row[i] -= collocation->ends[stage];
    }
    row[collocation->width - 1] += weighted_offset(collocation, i, collocation->ends);
}

bool collocation_condense(Collocation *collocation, const OrbitLayout *layout, const double *x,
                          int interval, const double *rates, const double *scales, double *link) {
    int n = collocation->n, width = collocation->width;
    const double *node = x + orbit_layout_node(layout, interval);
    Interval span = {layout->mesh[interval + 1] - layout->mesh[interval], x[AT_PERIOD], rates,
                     scales};
    for (int stage = 0; stage < STAGES; stage++)
        for (int i = 0; i < n; i++)
            collocation->offsets[stage * n + i] =
                x[orbit_layout_stage(layout, interval, stage) + i] - node[i];
    for (int stage = 0; stage < STAGES; stage++)
        for (int i = 0; i < n; i++)
            write_equation(collocation, &span, stage, i);
    if (!solve_stages(collocation, interval))
        return false;
    for (int i = 0; i < n; i++) {
        write_link(collocation, interval, i, ROW(link, i, width));
        ROW(link, i, width)[width - 1] += node[i];
    }
    return true;
}

void collocation_expand(const Collocation *collocation, const OrbitLayout *layout,
                        bool with_residuals, double *solution) {
    int n = collocation->n;
    for (int interval = 0; interval < layout->nodes; interval++) {
        double *stages = solution + orbit_layout_stage(layout, interval, 0);
        const double *node = solution + orbit_layout_node(layout, interval);
        for (int i = 0; i < collocation->size; i++) {
            const double *link = response(collocation, interval, i);
            stages[i] = vector_dot(n, link, node) + vector_dot(CYCLIC_SHARED, link + n, solution) +
                        (with_residuals ? link[n + CYCLIC_SHARED] : 0);
        }
    }
}
