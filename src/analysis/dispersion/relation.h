/* The dispersion relation: how fast each spatial mode grows about a uniform equilibrium. Modes are
 * numbered as in site_model.h. */
#ifndef POPDYN_ANALYSIS_DISPERSION_RELATION_H
#define POPDYN_ANALYSIS_DISPERSION_RELATION_H

#include "analysis/site_model.h"

/* Of the least stable eigenvalue, per unit time or, as logarithm and angle, per step. */
typedef struct {
    double mode, growth, frequency;
} Growth;

typedef struct {
    Growth uniform;
    Growth fastest; /* at mode INFINITY if ever shorter waves grow ever faster */
    double noise;   /* growth below this counts as none */
    /* All growing modes lie between these; lo > hi if there are none. */
    double unstable_lo, unstable_hi;
    double interesting; /* the last mode at which the curve turns or crosses zero, or a guess */
} Relation;

/* How fast things go about a uniform state of a flow. */
typedef struct {
    double largest, reaction; /* the Jacobian's largest entry, and about its largest eigenvalue */
    double slowest, fastest;  /* of the coefficients of diffusion that are not 0 */
} Speeds;

Speeds relation_speeds(SiteModel *site_model, const double *unknowns);

/* The `count` modes of a scan: 0, then equal ratios from `first` to `last`. On a lattice `first` is
 * 0, and the wavenumbers are evenly spaced. */
double relation_scanned_mode(double first, double last, int index, int count);

/* Fills in the growth of each `growths[i].mode`. The site model needs `modes`. */
void relation_evaluate(SiteModel *site_model, const double *state, Growth *growths, int count);

/* Over the modes up to `last`, which is INFINITY for diffusion. */
Relation relation_scan(SiteModel *site_model, const double *state, double last);

#endif
