/* The spectrum of a slope, a step or a patch falls at least as fast as 1/k^2, however much variance
 * it holds. A pattern is a peak that rises out of that fall. */
#include "measure/pattern/wavelength.h"

#include <math.h>

#define FAINTEST_PEAK 1e-3 /* of the variance: 3% of the field's standard deviation */
#define MINOR 0.1          /* a share of variance that moves no correlation across a threshold */
#define SHARP 0.75         /* a line holds 81% even of a wave that fits the grid badly */

static double variance_between(const Shell *shells, int count, double from, double below) {
    double sum = 0;
    for (int i = (int)ceil(fmax(from, 0)); i < below && i < count; i++)
        sum += shells[i].variance;
    return sum;
}

static double variance_in_octave(const Shell *shells, int count, double centre) {
    return variance_between(shells, count, centre / M_SQRT2, centre * M_SQRT2);
}

static double variance_per_mode(const Shell *shell) {
    return shell->modes > 0 ? shell->variance / shell->modes : 0;
}

/* Symmetry can empty a whole octave, as under the third harmonic of a square wave, which has a
 * ninth of the first one's variance. So the octave below that counts too, at a quarter. */
static bool is_peak(const Shell *shells, int shell) {
    for (int i = shell / 4; i < shell; i++)
        if (i < shell / 2 ? shells[shell].variance <= shells[i].variance / 4
                          : variance_per_mode(&shells[shell]) <= variance_per_mode(&shells[i]))
            return false;
    return true;
}

static int strongest_between(const Shell *shells, int count, int from, double below) {
    int best = from;
    for (int i = from; i < below && i < count; i++)
        best = shells[i].variance > shells[best].variance ? i : best;
    return best;
}

/* The peak with the most variance around it, or else the strongest shell. `first` is the first
 * shell whose waves repeat within the grid. */
static int main_peak(const Shell *shells, int count, int first) {
    int best = strongest_between(shells, count, 0, count);
    double most = best >= first ? MINOR * variance_in_octave(shells, count, best)
                                : FAINTEST_PEAK * variance_between(shells, count, 0, count);
    for (int i = MAX(best, first); i < count; i++) {
        if (!is_peak(shells, i))
            continue;
        int top = strongest_between(shells, count, i, i * M_SQRT2);
        if (variance_in_octave(shells, count, top) > most) {
            most = variance_in_octave(shells, count, top);
            best = top;
        }
    }
    return best;
}

/* An irregular pattern has no shell that stands out. But past the `trend`'s shell, each octave of a
 * trend holds half as much as the one before, so an octave that holds more than the one before is a
 * pattern. */
static int broad_peak(const Shell *shells, int count, int first, int trend) {
    double most = FAINTEST_PEAK * variance_between(shells, count, 0, count), highest = 0;
    int best = trend;
    for (int i = first; i < count; i++) {
        double own = variance_in_octave(shells, count, i);
        double below = variance_in_octave(shells, count, i / 2.0);
        double further = variance_in_octave(shells, count, i / 4.0);
        highest = fmax(highest, further);
        if (below < highest / 2 && own > fmax(most, fmax(below, further / 2))) {
            most = own;
            best = strongest_between(shells, count, (int)ceil(i / M_SQRT2), i * M_SQRT2);
        }
    }
    return best;
}

/* A row of narrow spikes has harmonics as strong as its fundamental, which is then the first sharp
 * line with half the peak's variance. A line reaches one whole wave to either side, so under six
 * waves any peak would look sharp. */
static int fundamental(const Shell *shells, int count, int first, int peak) {
    int reach = first / 2;
    double strong = variance_between(shells, count, peak - reach, peak + reach + 1) / 2;
    for (int i = 3 * first; i * M_SQRT2 <= peak; i++) {
        double line = variance_between(shells, count, i - reach, i + reach + 1);
        if (line > strong && line > SHARP * variance_between(shells, count, i / 2.0, 1.25 * i) &&
            strongest_between(shells, count, i - reach, i + reach + 1) == i)
            return i;
    }
    return peak;
}

static bool is_flank(const Shell *shell, const Shell *peak) {
    return shell->variance > peak->variance / 4 && shell->variance <= peak->variance;
}

/* Over the peak and the shells beside it that have at least half its amplitude. */
static double mean_wavenumber(const Shell *shells, int count, int peak) {
    int lo = peak, hi = peak;
    while (lo > 0 && is_flank(&shells[lo - 1], &shells[peak]))
        lo--;
    while (hi + 1 < count && is_flank(&shells[hi + 1], &shells[peak]))
        hi++;
    double weight = 0, sum = 0;
    for (int i = lo; i <= hi; i++) {
        weight += shells[i].variance;
        sum += shells[i].variance * shells[i].wavenumber;
    }
    return sum / weight;
}

Wavelength wavelength_find(const Space *space, const Shell *shells) {
    Shells all = power_shells(space);
    double side = 0;
    for (int axis = 0; axis < space->dimensions; axis++)
        if (space->extent[axis] > 1)
            side = fmax(side, (double)space->extent[axis] * space->spacing[axis]);
    int first = (int)fmax(fmin(round(4 * M_PI / side / all.width), all.count), 2);
    int peak = main_peak(shells, all.count, first);
    peak = peak < first ? broad_peak(shells, all.count, first, peak)
                        : fundamental(shells, all.count, first, peak);
    double length = 2 * M_PI / mean_wavenumber(shells, all.count, peak);
    /* A quarter of a shell lower, so that no wave lies on the cutoff for rounding to decide. */
    double half = peak / 2.0 - 0.25,
           trend = variance_between(shells, all.count, 0, MIN(first, half));
    bool has_trend =
        peak >= first && trend > MINOR * variance_between(shells, all.count, 0, all.count);
    /* Between walls, waves are counted in halves. */
    return (Wavelength){.length = length > side ? side : length,
                        .repeats = round(2 * side / length) >= 4,
                        .cutoff = has_trend ? half * all.width : 0};
}
