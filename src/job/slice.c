#include "job/slice.h"

#include <math.h>

/* Fields fuse consecutive steps, so slices are whole bundles unless one would take too long. */
enum { BUNDLE = 16, LARGE_FIELD = 1 << 23 };

/* Short enough to answer other teams promptly, and a signal in time. */
static const double USUAL_SECONDS = 0.01, LONGEST_SECONDS = 1, FASTEST_GROWTH = 16;

int64_t slice_first(int64_t sites) {
    return sites > 0 && sites < LARGE_FIELD ? BUNDLE : 1;
}

int64_t slice_next(int64_t ticks, double seconds) {
    double rate = (double)ticks / fmax(seconds, 1e-9);
    if (rate * LONGEST_SECONDS < BUNDLE)
        return (int64_t)fmax(rate * LONGEST_SECONDS, 1);
    double wanted = fmin(rate * USUAL_SECONDS, FASTEST_GROWTH * (double)ticks);
    return BUNDLE * (int64_t)fmax(wanted / BUNDLE, 1);
}
