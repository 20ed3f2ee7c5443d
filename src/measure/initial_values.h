/* One state that stands for a study's initial values, for measures that look at a lone site. */
#ifndef POPDYN_MEASURE_INITIAL_VALUES_H
#define POPDYN_MEASURE_INITIAL_VALUES_H

#include "analysis/site_model.h"

typedef struct InitialValues InitialValues;

/* Nothing here is collective. */
InitialValues *initial_values_create(const Study *study, Error *error);
void initial_values_destroy(InitialValues *initial);

/* Their mean over the habitat, with 0 for what is not finite. */
void initial_values_mean(InitialValues *initial, const double *parameters, double *state);

/* Gives the site model its parameters, puts the initial state at the front of `unknowns` (any free
 * parameters must follow it already), and restricts the model to that state's level set. In a space
 * the state is a mean: over the whole habitat if a total is conserved, else over the middle row. */
const Totals *initial_values_restrict(InitialValues *initial, SiteModel *site_model,
                                      const double *parameters, double *unknowns);

#endif
