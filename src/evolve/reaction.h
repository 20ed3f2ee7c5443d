/* A continuous model without its diffusion and drift, on a miniature of the space, with what is
 * needed to tell how fast it changes. Arrays are [variable][site]. */
#ifndef POPDYN_EVOLVE_REACTION_H
#define POPDYN_EVOLVE_REACTION_H

#include "evolve/scout.h"

typedef struct Reaction Reaction;

/* Collective; nothing else here is. */
Reaction *reaction_create(MPI_Comm comm, const Study *study, Error *error);
void reaction_destroy(Reaction *reaction);

int reaction_sites(const Reaction *reaction);
Selection reaction_select(const Reaction *reaction, double budget);

/* Sets the parameters for the calls that follow, and gives the initial state. */
void reaction_start(Reaction *reaction, const double *parameters, double *state);

void reaction_rates(Reaction *reaction, double time, const double *state, double *rates);

/* In units of 1/time, the largest at any site. */
typedef struct {
    double reaction; /* bounds the Jacobian's eigenvalues, and the frequencies of any forcing */
    double leaving;  /* by movement that depends on the state, as diffuse_leaving; else 0 */
} Speeds;

/* At the state for which reaction_rates has just given `rates`. `decay` receives the Jacobian's
 * diagonal where that is negative, and 0 elsewhere. */
Speeds reaction_speeds(Reaction *reaction, const double *rates, double *decay);

#endif
