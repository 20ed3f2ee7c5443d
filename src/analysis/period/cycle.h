/* The period of the cycle that an orbit is on, or is converging to. */
#ifndef POPDYN_ANALYSIS_PERIOD_CYCLE_H
#define POPDYN_ANALYSIS_PERIOD_CYCLE_H

#include "analysis/period/watch.h"
#include "analysis/site_model.h"

/* What a stretch of orbit adds up to. */
typedef struct {
    double duration;
    double *size; /* the greatest so far of each variable's natural unit of distance */
} Passage;

/* A model's step, or a flow's return to a section. */
typedef struct {
    int n;
    /* Moves the state on, and fills in what is not NULL. False if there is no next state. */
    bool (*advance)(void *context, double *state, double *jacobian, Passage *passage);
    /* Or NULL: the same for several steps at once, which is quicker. */
    bool (*iterate)(void *context, int steps, double *state, double *jacobian);
    void *context;
    double noise;     /* relative, in a next state */
    double closed;    /* an orbit that comes back this close, relative to its size, is a cycle */
    double shrinkage; /* a cycle smaller than this share of the orbit is really an equilibrium */
    int patience;     /* the most steps to spend on watching one slow approach */
    /* Or NULL. If a search leaves it waiting, the answer means nothing: run the last watch as far
     * as is convenient, clear `waiting`, and search again from the same state. */
    WatchList *put_off;
} ReturnMap;

/* The step of a model in discrete time, which must have no free parameters. It holds until the
 * model's totals change. */
ReturnMap cycle_map_of_step(SiteModel *site_model);

/* The duration of the cycle, if it takes at most `steps` steps and the time `longest`; else 0.
 * The state is then a point of it. */
double cycle_period(const ReturnMap *map, double *state, int steps, double longest);

#endif
