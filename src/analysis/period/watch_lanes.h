/* The watches of many points of a map's sweep, one to a lane. Each orbit gets the same bits as it
 * would from the site model. */
#ifndef POPDYN_ANALYSIS_PERIOD_WATCH_LANES_H
#define POPDYN_ANALYSIS_PERIOD_WATCH_LANES_H

#include "analysis/period/watch.h"
#include "study/study.h"

typedef struct WatchLanes WatchLanes;

typedef struct {
    Watch *watch;
    const double *parameters;
    const double *units; /* as for site_model_set_units */
} WatchCase;

/* Whether the study has points enough to repay compiling, and a step that consists of maps. */
bool watch_lanes_suit(const Study *study);

/* Collective; nothing else here is. */
WatchLanes *watch_lanes_create(MPI_Comm comm, const Study *study, Error *error);
void watch_lanes_destroy(WatchLanes *lanes);

/* Moves each watch on until it has a verdict, or its orbit is near the cycle, or the job is being
 * stopped. Spoils the array. */
void watch_lanes_run(WatchLanes *lanes, WatchCase *cases, int count);

#endif
