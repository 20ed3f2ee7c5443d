/* Equilibria of rates and fixed points of steps. */
#ifndef POPDYN_ANALYSIS_EQUILIBRIA_STEADY_H
#define POPDYN_ANALYSIS_EQUILIBRIA_STEADY_H

#include "analysis/site_model.h"

/* Moves the state in `unknowns` to the nearest equilibrium that can be found, refined to rounding.
 * Free parameters stay as they are. False if there is none. */
bool steady_nearest(SiteModel *site_model, double *unknowns);

typedef struct {
    double *state;
    double *spread; /* to the farthest rival estimate: more than rounding only at a multiple root */
    bool isolated;  /* otherwise it stands for every curve or surface of equilibria */
} Equilibrium;

/* Sorted by state. Release with steady_free. */
typedef struct {
    Equilibrium *items;
    int count;
    bool exhausted; /* the last starts found nothing new */
    Arena *arena;
} Equilibria;

/* All that can be found from `lo` to `hi`, ends included, with at least `starts` starts; more are
 * made while they keep finding new ones. `free` holds the values of the free parameters, and
 * `typical` (which may be NULL) a state of the usual size. */
Equilibria steady_all(SiteModel *site_model, const double *lo, const double *hi, const double *free,
                      const double *typical, int starts);
void steady_free(Equilibria *equilibria);

#endif
