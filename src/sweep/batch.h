/* Taking a started run to its end: slices of time, samples, checkpoints, and the results. */
#ifndef POPDYN_SWEEP_BATCH_H
#define POPDYN_SWEEP_BATCH_H

#include "sweep/crew.h"
#include "sweep/plan.h"

/* What lasts from one batch to the next. */
typedef struct {
    Plan *plan;
    Crew *crew;
    double saved;  /* when this team last had nothing to lose, by wait_now */
    bool stopping; /* the team is to start nothing more */
} Shift;

/* Collective over the team. True also when it has left off at a checkpoint in order to stop. */
bool batch_run(Shift *shift, Error *error);

#endif
