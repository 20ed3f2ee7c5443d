#include "analysis/equilibria/multiple.h"

#include "linalg/vector.h"

#include <float.h>
#include <stdlib.h>

enum { HALVINGS = 10 };

/* In bounds of rounding: more than any root is allowed, so that all estimates lie in the stretch.
 */
static const double SLACK = 6;
/* In units of the state. Even a tenfold root blurs less than the longest of these strides. */
static const double STRIDES[] = {0.011, 0.053, 0.19};
static const double GROWTH = 8, SHORTEST_SEGMENT = 1e-9;
/* Halfway along the stretch of an m-fold root, the first-order uncertainty is 2^(m-1)/m times its
 * length. On a segment of equilibria it has no bound. */
static const double UNBOUNDED = 1e4;
/* How many strides a curve may bend away from its tangent. */
static const double DETOUR = 4;
/* In units of the state: how far rounding may put a root outside the box. */
static const double EDGE = 1e-13;

typedef struct {
    Residual *residual;
    const StartBox *box;
    const double *root;
    double *direction, *point, *shift;
    int leading;
} Walk;

/* Whether there is a root that far along the direction; it is left in `point`. */
static bool reaches(const Walk *walk, double stride) {
    int n = walk->residual->n;
    vector_copy(n, walk->point, walk->root);
    vector_add(n, walk->point, stride, walk->direction);
    bool found = residual_polish(walk->residual, walk->point, walk->leading, SLACK);
    for (int i = 0; found && i < n; i++) {
        double unit = residual_unit(walk->residual, walk->root, i), x = walk->point[i];
        found = fabs(x - walk->root[i]) <= (DETOUR * fabs(stride) + SHORTEST_SEGMENT) * unit &&
                fmax(walk->box->lo[i] - x, x - walk->box->hi[i]) <= EDGE * unit;
    }
    return found;
}

static bool leads_on(const Walk *walk, double sign) {
    for (int k = 0; k < COUNT_OF(STRIDES); k++)
        if (!reaches(walk, sign * STRIDES[k]))
            return false;
    return true;
}

/* The last stride, with its sign, at which there is still a root. */
static double find_end(const Walk *walk, double sign) {
    double inside = 0, outside = sign * DBL_EPSILON;
    while (fabs(outside) < 1 && reaches(walk, outside)) {
        inside = outside;
        outside *= GROWTH;
    }
    for (int k = 0; inside != 0 && k < HALVINGS; k++) {
        double middle = (inside + outside) / 2;
        *(reaches(walk, middle) ? &inside : &outside) = middle;
    }
    return inside;
}

static bool is_flat_at(const Walk *walk, double stride, double length) {
    if (!reaches(walk, stride))
        return false;
    residual_uncertainty(walk->residual, walk->point, walk->shift);
    return fabs(walk->shift[walk->leading]) > UNBOUNDED * length * walk->direction[walk->leading];
}

static bool resolve(const Walk *walk, double *root, double *spread) {
    int n = walk->residual->n;
    if (leads_on(walk, 1) || leads_on(walk, -1))
        return false;
    double lo = find_end(walk, -1), hi = find_end(walk, 1);
    double middle = (lo + hi) / 2, half = (hi - lo) / 2;
    if (half > SHORTEST_SEGMENT && is_flat_at(walk, middle - half / 2, half) &&
        is_flat_at(walk, middle + half / 2, half))
        return false;
    vector_add(n, spread, half, walk->direction);
    if (half > 0 && reaches(walk, middle))
        vector_copy(n, root, walk->point);
    return true;
}

bool multiple_resolve(Residual *residual, const StartBox *box, double *root, double *spread) {
    int n = residual->n;
    double *block = NEW(double, 3 * n);
    Walk walk = {residual, box, root, block, ROW(block, 1, n), ROW(block, 2, n), 0};
    vector_fill(n, spread, 0);
    bool isolated = !residual_flat_direction(residual, root, walk.direction, &walk.leading) ||
                    resolve(&walk, root, spread);
    free(block);
    return isolated;
}
