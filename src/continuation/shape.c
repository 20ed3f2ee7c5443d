#include "continuation/shape.h"

enum { PEAK_SAMPLES = 16, PEAK_ROUNDS = 4 };

const double shape_gauss_points[STAGES] = {0.069431844202973712, 0.33000947820757187,
                                           0.66999052179242813, 0.93056815579702629};

const double shape_gauss_weights[STAGES] = {0.17392742256872693, 0.32607257743127307,
                                            0.32607257743127307, 0.17392742256872693};

void shape_basis(double s, double *values, double *slopes) {
    const double *points = shape_gauss_points;
    for (int stage = 0; stage < STAGES; stage++) {
        double value = s, slope = 1, divisor = points[stage];
        for (int other = 0; other < STAGES; other++)
            if (other != stage) {
                slope = slope * (s - points[other]) + value;
                value *= s - points[other];
                divisor *= points[stage] - points[other];
            }
        if (values)
            values[stage] = value / divisor;
        if (slopes)
            slopes[stage] = slope / divisor;
    }
}

static int interval_at(const Shape *shape, double time) {
    int low = 0, high = shape->nodes;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(shape->mesh[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

/* `count` variables from the one that x has been advanced by. */
static void sample_interval(const Shape *shape, const double *x, int interval, double s, int count,
                            double *state) {
    double basis[STAGES];
    shape_basis(s, basis, NULL);
    const double *node = x + shape_node(shape, interval);
    for (int i = 0; i < count; i++) {
        double offset = 0;
        for (int stage = 0; stage < STAGES; stage++)
            offset += basis[stage] * (x[shape_stage(shape, interval, stage) + i] - node[i]);
        state[i] = node[i] + offset;
    }
}

static void sample(const Shape *shape, const double *x, double time, int count, double *state) {
    time -= floor(time);
    if (!shape->mesh) {
        vector_copy(count, state, x + shape_node(shape, (int)lround(time * shape->nodes)));
        return;
    }
    int interval = interval_at(shape, time);
    const double *ends = shape->mesh + interval;
    sample_interval(shape, x, interval, (time - ends[0]) / (ends[1] - ends[0]), count, state);
}

void shape_sample(const Shape *shape, const double *x, double time, double *state) {
    sample(shape, x, time, shape->n, state);
}

double shape_time(const Shape *shape, int index) {
    if (!shape->mesh)
        return (double)index / shape->nodes;
    if (index < shape->nodes)
        return shape->mesh[index];
    const double *ends = shape->mesh + (index - shape->nodes) / STAGES;
    return ends[0] + (ends[1] - ends[0]) * shape_gauss_points[(index - shape->nodes) % STAGES];
}

void shape_convert(const Shape *from, const double *x, const Shape *to, int turns, double *result) {
    vector_copy(AT_STATES, result, x);
    result[AT_PERIOD] *= turns;
    for (int index = 0; index < shape_states(to); index++)
        shape_sample(from, x, turns * shape_time(to, index), ROW(result + AT_STATES, index, to->n));
}

/* Zooms in on the highest value of sign*variable, from the highest of the stored states. */
static double peak(const Shape *shape, const double *x, int variable, double sign) {
    const double *values = x + AT_STATES + variable;
    int best = 0;
    for (int index = 1; index < shape_states(shape); index++)
        if (sign * *ROW(values, index, shape->n) > sign * *ROW(values, best, shape->n))
            best = index;
    double highest = *ROW(values, best, shape->n);
    if (!shape->mesh)
        return highest;
    double time = shape_time(shape, best);
    const double *ends = shape->mesh + interval_at(shape, time);
    double spacing = (ends[1] - ends[0]) / PEAK_SAMPLES;
    for (int round = 0; round < PEAK_ROUNDS; round++) {
        double centre = time, value = 0;
        for (int i = -PEAK_SAMPLES / 2; i <= PEAK_SAMPLES / 2; i++) {
            sample(shape, x + variable, centre + i * spacing, 1, &value);
            if (sign * value > sign * highest) {
                highest = value;
                time = centre + i * spacing;
            }
        }
        spacing *= 2.0 / PEAK_SAMPLES;
    }
    return highest;
}

void shape_extent(const Shape *shape, const double *x, double *low, double *high) {
    for (int i = 0; i < shape->n; i++) {
        low[i] = peak(shape, x, i, -1);
        high[i] = peak(shape, x, i, 1);
    }
}
