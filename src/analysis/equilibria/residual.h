/* The equations of an equilibrium, and the test of a root: that each is 0 to within its rounding.
 * That test knows no units, and nothing of the box in which a root was sought. */
#ifndef POPDYN_ANALYSIS_EQUILIBRIA_RESIDUAL_H
#define POPDYN_ANALYSIS_EQUILIBRIA_RESIDUAL_H

#include "analysis/rounding.h"
#include "analysis/site_model.h"

typedef struct {
    SiteModel *site_model;
    int n, m;
    bool per_capita;     /* residual_evaluate gives growth per head */
    const double *least; /* by variable: a size that is small for it */
    double *unknowns;    /* room for a state, then the free parameters */
    /* At the state last examined. */
    double *value, *jacobian, *bound;
    unsigned flags;   /* of rounding.h */
    double *invasion; /* the rounding of growth per head of each absent species; else 0 */
    double *matrix, *units, *weights, *step; /* scratch space */
} Residual;

Residual residual_create(Arena *arena, SiteModel *site_model, const double *free,
                         const double *least);

const Totals *residual_totals(const Residual *residual);

/* A NewtonFunction, whose context is a Residual: the rates, or the change in a step. The equation
 * of a total's pivot is that the total is at its level. */
void residual_evaluate(void *context, int count, const double *points, double *values,
                       double *jacobians);

/* What distances in a variable are measured by, near a state. */
double residual_unit(const Residual *residual, const double *state, int i);

/* Takes Newton steps until no equation is more than `slack` times its rounding, and says whether
 * that came about. The variable `held` stays as it is, unless that is -1. */
bool residual_polish(Residual *residual, double *state, int held, double slack);

/* Whether a polished state owes that to a pole, where rounding swamps all, or to underflow. */
bool residual_is_spurious(Residual *residual, const double *state);

/* The greatest shift of a root that rounding could cause, to first order. Returns whether the
 * Jacobian is regular enough for that to be the whole story; if it cannot be inverted, the shift is
 * infinite. */
bool residual_uncertainty(Residual *residual, const double *root, double *shift);

/* The direction in which the equations change least; its largest part, in `*leading`, is one unit.
 */
bool residual_flat_direction(Residual *residual, const double *root, double *direction,
                             int *leading);

#endif
