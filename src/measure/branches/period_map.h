/* When the period map of a forced flow starts, and for how long it runs. */
#ifndef POPDYN_MEASURE_BRANCHES_PERIOD_MAP_H
#define POPDYN_MEASURE_BRANCHES_PERIOD_MAP_H

#include "continuation/orbit/problem.h"

typedef struct PeriodMap PeriodMap;

/* `given` is the user's period, or NO_EXPR. `free` holds the study's numbers for the problem's
 * parameters. It and the problem outlive the map. */
PeriodMap *period_map_create(const Study *study, const Problem *problem, const int *free,
                             Expr given);
void period_map_destroy(PeriodMap *map);

/* Sets all the parameters. The result is NULL, or why the equations have no period map there. */
const char *period_map_prepare(PeriodMap *map, const double *parameters);

/* For SiteModelNeeds; the context is the map. */
TimeSpan period_map_span(void *context, const double *free);

/* Moves the state in `unknowns` on from `time` to the next time at which the map starts. */
void period_map_catch_up(const PeriodMap *map, double time, double *unknowns);

/* Whether the next period does to that state what the first does, as a user's period may not. */
bool period_map_repeats(const PeriodMap *map, const double *unknowns);

#endif
