#include "continuation/orbit/orbit_layout.h"

enum { PEAK_SAMPLES = 16, PEAK_ROUNDS = 4 };

const double orbit_layout_gauss_points[STAGES] = {0.069431844202973712, 0.33000947820757187,
                                                  0.66999052179242813, 0.93056815579702629};

const double orbit_layout_gauss_weights[STAGES] = {0.17392742256872693, 0.32607257743127307,
                                                   0.32607257743127307, 0.17392742256872693};

void orbit_layout_basis(double s, double *values, double *slopes) {
    const double *points = orbit_layout_gauss_points;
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

static int interval_at(const OrbitLayout *layout, double time) {
    int low = 0, high = layout->nodes;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(layout->mesh[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

/* `count` variables from the one that x has been advanced by. */
static void sample_interval(const OrbitLayout *layout, const double *x, int interval, double s,
                            int count, double *state) {
    double basis[STAGES];
    orbit_layout_basis(s, basis, NULL);
    const double *node = x + orbit_layout_node(layout, interval);
    for (int i = 0; i < count; i++) {
        double offset = 0;
        for (int stage = 0; stage < STAGES; stage++)
            offset += basis[stage] * (x[orbit_layout_stage(layout, interval, stage) + i] - node[i]);
        state[i] = node[i] + offset;
    }
}

static void sample(const OrbitLayout *layout, const double *x, double time, int count,
                   double *state) {
    time -= floor(time);
    if (!layout->mesh) {
        vector_copy(count, state, x + orbit_layout_node(layout, (int)lround(time * layout->nodes)));
        return;
    }
    int interval = interval_at(layout, time);
    const double *ends = layout->mesh + interval;
    sample_interval(layout, x, interval, (time - ends[0]) / (ends[1] - ends[0]), count, state);
}

void orbit_layout_sample(const OrbitLayout *layout, const double *x, double time, double *state) {
    sample(layout, x, time, layout->n, state);
}

double orbit_layout_time(const OrbitLayout *layout, int index) {
    if (!layout->mesh)
        return (double)index / layout->nodes;
    if (index < layout->nodes)
        return layout->mesh[index];
    const double *ends = layout->mesh + (index - layout->nodes) / STAGES;
    return ends[0] +
           (ends[1] - ends[0]) * orbit_layout_gauss_points[(index - layout->nodes) % STAGES];
}

void orbit_layout_convert(const OrbitLayout *from, const double *x, const OrbitLayout *to,
                          int turns, double *result) {
    vector_copy(AT_STATES, result, x);
    result[AT_PERIOD] *= turns;
    for (int index = 0; index < orbit_layout_states(to); index++)
        orbit_layout_sample(from, x, turns * orbit_layout_time(to, index),
                            ROW(result + AT_STATES, index, to->n));
}

/* Zooms in on the highest value of sign*variable, from the highest of the stored states. */
static double peak(const OrbitLayout *layout, const double *x, int variable, double sign) {
    const double *values = x + AT_STATES + variable;
    int best = 0;
    for (int index = 1; index < orbit_layout_states(layout); index++)
        if (sign * *ROW(values, index, layout->n) > sign * *ROW(values, best, layout->n))
            best = index;
    double highest = *ROW(values, best, layout->n);
    if (!layout->mesh)
        return highest;
    double time = orbit_layout_time(layout, best);
    const double *ends = layout->mesh + interval_at(layout, time);
    double spacing = (ends[1] - ends[0]) / PEAK_SAMPLES;
    for (int round = 0; round < PEAK_ROUNDS; round++) {
        double centre = time, value = 0;
        for (int i = -PEAK_SAMPLES / 2; i <= PEAK_SAMPLES / 2; i++) {
            sample(layout, x + variable, centre + i * spacing, 1, &value);
            if (sign * value > sign * highest) {
                highest = value;
                time = centre + i * spacing;
            }
        }
        spacing *= 2.0 / PEAK_SAMPLES;
    }
    return highest;
}

void orbit_layout_extent(const OrbitLayout *layout, const double *x, double *low, double *high) {
    for (int i = 0; i < layout->n; i++) {
        low[i] = peak(layout, x, i, -1);
        high[i] = peak(layout, x, i, 1);
    }
}
