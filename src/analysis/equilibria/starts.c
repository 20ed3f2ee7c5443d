#include "analysis/equilibria/starts.h"

#include "base/memory.h"
#include "base/random.h"

#include <math.h>

/* With more variables, faces are drawn at random rather than taken in turn. */
enum { COUNTED_FACES = 14 };
enum { SMALLEST_OCTAVE = 20 };

/* Multiples of the roots of primes fill the first dimensions evenly; chance does for the rest. */
static double fraction(int index, int dimension) {
    static const double PRIMES[] = {2, 3, 5, 7, 11, 13};
    if (dimension >= COUNT_OF(PRIMES))
        return random_uniform(0, (uint64_t)dimension, (uint64_t)index);
    double multiple = 0.5 + (index + 1) * sqrt(PRIMES[dimension]);
    return multiple - floor(multiple);
}

static double nearest_to_zero(const StartBox *region, int i) {
    return MIN(MAX(0, region->lo[i]), region->hi[i]);
}

/* `octaves` halvings of the way from 0 to a point spread evenly over the region. */
static double coordinate(const StartBox *region, int index, int i, double octaves) {
    double even = region->lo[i] + fraction(index, i + 1) * (region->hi[i] - region->lo[i]);
    double anchor = nearest_to_zero(region, i);
    return anchor + ldexp(even - anchor, -(int)octaves);
}

/* Small starts are mostly small in all variables alike, but not always. */
static double octaves_of(int index, int i) {
    double share =
        index % 4 == 3 ? random_uniform(1, (uint64_t)i, (uint64_t)index) : fraction(index, 0);
    return SMALLEST_OCTAVE * share * share;
}

void starts_inside(const StartBox *region, int index, double *point) {
    for (int i = 0; i < region->n; i++)
        point[i] = index % 2 ? coordinate(region, index / 2, i, 1 + octaves_of(index / 2, i))
                             : coordinate(region, index / 2, i, 0);
}

void starts_on_face(const StartBox *region, int index, double *point) {
    bool counted = region->n <= COUNTED_FACES;
    int visit = counted ? index >> region->n : index;
    double richness = index ? fraction(index, 0) : 0;
    for (int i = 0; i < region->n; i++) {
        bool present =
            counted ? index >> i & 1 : random_uniform(2, (uint64_t)i, (uint64_t)index) < richness;
        point[i] = present ? coordinate(region, visit, i, visit ? octaves_of(visit, i) : 0)
                           : nearest_to_zero(region, i);
    }
}

bool starts_contain(const StartBox *region, const double *point, const double *spread) {
    for (int i = 0; i < region->n; i++) {
        double margin = spread ? 2 * fabs(spread[i]) : 0;
        if (point[i] < region->lo[i] - margin || point[i] > region->hi[i] + margin)
            return false;
    }
    return true;
}
