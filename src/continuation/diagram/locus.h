/* The equations of a bifurcation with two free parameters. An orbit's own equations then leave a
 * sheet of solutions, and one more condition picks a curve on it: that a gap is zero.
 *
 * Two sheets cross at a branch point, so there the equations get a force, which adds a dimension.
 * The two conditions are that the force is stationary across the curve; the branch point lasts as
 * long as the force is zero. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_LOCUS_H
#define POPDYN_CONTINUATION_DIAGRAM_LOCUS_H

#include "continuation/diagram/line.h"

enum { LOCUS_MOST_CONDITIONS = 2 };

typedef struct {
    Line line;               /* first, as its system is */
    Bifurcation bifurcation; /* its mode is that at the start of the step */
    int count;               /* of conditions, and of directions across the curve */
    double *across[LOCUS_MOST_CONDITIONS], *across_rows[LOCUS_MOST_CONDITIONS];
    double *tangent_row;
    double *kernels[LOCUS_MOST_CONDITIONS]; /* the directions across, where it was last solved */
    double *landed, *moved;                 /* room to work */
} Locus;

/* Frees the second parameter of the open line's orbit. The line owns the memory. */
void locus_open(Locus *locus, Bifurcation bifurcation);

/* As in system.h. `across` must be set before the first anchor. */
bool locus_correct(System *system, const double *x, const double *row, double *step);
bool locus_tangent(Locus *locus, const double *x, const double *row, double *tangent);
bool locus_anchor(System *system, Point *point, bool solution);

/* The critical mode of a Turing point; NaN if there is none. */
double locus_mode(const Locus *locus, const double *x);

/* Whether the sheet is edge on to the plane of the parameters. */
bool locus_is_on_fold(Locus *locus, const Point *point);

#endif
