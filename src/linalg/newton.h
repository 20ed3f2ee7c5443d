/* Damped Newton iterations for n equations in n unknowns, from many starts side by side. */
#ifndef POPDYN_LINALG_NEWTON_H
#define POPDYN_LINALG_NEWTON_H

#include <stdbool.h>

/* points[count][n] to values[count][n] and jacobians[count][n][n]; NaN where it has none. */
typedef void NewtonFunction(void *context, int count, const double *points, double *values,
                            double *jacobians);

typedef struct {
    int n;
    NewtonFunction *function;
    void *context;
    const double *lo, *hi;    /* a box to stay in, or NULL */
    const double *scale;      /* each unknown's range: what tells small from large near 0 */
    double noise;             /* the function's relative error */
    int iterations, setbacks; /* at most: evaluations, and those of them that were no better */
    /* A start that came close but did not converge, as at a multiple root, counts with its best
     * point. The caller must then check each. */
    bool lenient;
} Newton;

/* Moves the starts that lead to a root onto it, gathered in their order at the front of `points`,
 * and returns how many did. What one start gives depends on no other. */
int newton_solve(const Newton *newton, int count, double *points);

/* Turns a map's value and Jacobian at one point into those of its fixed-point equation. */
void newton_subtract_identity(int n, const double *point, double *value, double *jacobian);

#endif
