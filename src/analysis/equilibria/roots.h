/* The equations of an equilibrium in a box, and the distinct roots found so far. */
#ifndef POPDYN_ANALYSIS_EQUILIBRIA_ROOTS_H
#define POPDYN_ANALYSIS_EQUILIBRIA_ROOTS_H

#include "analysis/equilibria/starts.h"
#include "analysis/equilibria/steady.h"
#include "linalg/newton.h"

enum { ROOTS_MOST = 1 << 14 };

typedef struct {
    SiteModel *site_model;
    int n, m;
    const double *free;
    StartBox region;
    Newton newton;
    bool per_capita; /* `newton` solves for growth per head */
    Equilibria found;
    bool continuum; /* one of those found is not isolated */
    /* Scratch space. */
    double *point, *value, *other_value, *jacobian, *matrix, *weights;
} Roots;

/* The arguments outlive it, and it must not move. Release `found` with steady_free. */
void roots_start(Roots *roots, SiteModel *site_model, const double *lo, const double *hi,
                 const double *free);

/* Makes what is 0 but for rounding exactly 0. False where the steps only became small on the way
 * to a point at which the model is not defined, such as 0/0. */
bool roots_tidy(Roots *roots, double *root);

/* True if the root is a new one. */
bool roots_record(Roots *roots, double *root);

void roots_sort(Roots *roots);

#endif
