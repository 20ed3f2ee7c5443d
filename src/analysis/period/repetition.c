#include "analysis/period/repetition.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_WINDOW = 16 };

/* A period repeats to this share of each variable's size, and this much better than any shorter
 * one, which an alternation that is dying away does not. */
static const double CLOSED = 1e-8, CONTRAST = 1e-5;
/* A species that is dying out is judged by this share of the largest, or by this size. */
static const double RARE = 1e-6, EXTINCT = 1e-30;

/* Divides each of the n interleaved variables by its size. */
static void normalise(int n, int count, double *values) {
    double least_size = EXTINCT;
    for (int j = 0; j < count; j++)
        least_size = fmax(least_size, RARE * fabs(values[j]));
    for (int i = 0; i < n; i++) {
        double size = least_size;
        for (int j = i; j < count; j += n)
            size = fmax(size, fabs(values[j]));
        for (int j = i; j < count; j += n)
            values[j] /= size;
    }
}

static double mismatch(int count, const double *values, int shift) {
    double largest = 0;
    for (int j = shift; j < count; j++)
        largest = fmax(largest, fabs(values[j] - values[j - shift]));
    return largest;
}

int repetition_period(int rows, int n, const double *values) {
    int count = rows * n, period = 0;
    double *scaled = NEW(double, count), best = INFINITY;
    memcpy(scaled, values, (size_t)count * sizeof *values);
    normalise(n, count, scaled);
    for (int steps = 1; !period && steps <= rows / 2; steps++) {
        double miss = mismatch(count, scaled, steps * n);
        period = miss <= fmin(CLOSED, CONTRAST * best) ? steps : 0;
        best = fmin(best, miss);
    }
    free(scaled);
    return period;
}

/* Each row holds a state, and the time since the one before. */
static bool record(const ReturnMap *map, double *state, int count, double *rows) {
    for (double *row = rows; count-- > 0; row += map->n + 1) {
        Passage passage = {0, row};
        if (!map->advance(map->context, state, NULL, &passage))
            return false;
        memcpy(row, state, (size_t)map->n * sizeof *row);
        row[map->n] = passage.duration;
    }
    return true;
}

/* Windows of growing length follow one another, which also gives the orbit time to settle. */
double repetition_follow(const ReturnMap *map, double *state, int steps, double longest) {
    int n = map->n;
    double *rows = NEW(double, (size_t)2 * steps * (n + 1)), duration = 0;
    bool moving = map->advance(map->context, state, NULL, NULL);
    for (int count = FIRST_WINDOW; moving && duration == 0 && count <= 2 * steps; count *= 2) {
        moving = record(map, state, count, rows);
        for (int k = moving ? repetition_period(count, n + 1, rows) : 0; k > 0; k--)
            duration += rows[(count - k) * (n + 1) + n];
    }
    free(rows);
    return duration <= longest ? duration : 0;
}
