/* The cubic coefficient of the normal form at a Hopf, flip or Neimark-Sacker point of an
 * equilibrium or of a cycle of a map. */
#ifndef POPDYN_CONTINUATION_BIFURCATION_NORMAL_FORM_H
#define POPDYN_CONTINUATION_BIFURCATION_NORMAL_FORM_H

#include "continuation/bifurcation/eigen.h"

typedef struct {
    double value; /* negative when supercritical; NaN if there is none */
    double noise;
} Coefficient;

/* Write the disturbance as z q + conj(z q), or as z q at a flip, with q the eigenvector of length
 * 1. The coefficient is that of |z|^2 in the growth rate of |z|, per unit time or per cycle. */
Coefficient normal_form_coefficient(Orbit *orbit, const double *x, double complex eigenvalue);

/* That q, for the eigenvalue nearest the one given. */
bool normal_form_eigenvector(Orbit *orbit, const double *x, double complex eigenvalue,
                             double complex *vector);

#endif
