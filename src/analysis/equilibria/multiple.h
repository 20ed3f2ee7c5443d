/* Roots at which the Jacobian is singular. Along one direction the equations then stay within
 * rounding of 0: for a short stretch at a multiple root, and on and on along a curve of them. */
#ifndef POPDYN_ANALYSIS_EQUILIBRIA_MULTIPLE_H
#define POPDYN_ANALYSIS_EQUILIBRIA_MULTIPLE_H

#include "analysis/equilibria/residual.h"
#include "analysis/equilibria/starts.h"

/* Returns false for a root on a curve or surface that runs on in the box. Otherwise moves it to the
 * middle of its stretch, and gives the way from there to an end in `spread`. */
bool multiple_resolve(Residual *residual, const StartBox *box, double *root, double *spread);

#endif
