/* Taking a started run to its end: slices of time, samples, checkpoints, and the results. */
#ifndef POPDYN_SWEEP_BATCH_H
#define POPDYN_SWEEP_BATCH_H

#include "sweep/crew.h"
#include "sweep/plan.h"

/* What lasts from one batch to the next. */
typedef struct {
    Plan *plan;
    Crew *crew;
    double checkpointed, committed; /* when, by wait_now; a batch's start counts as both */
    bool stopping;                  /* the team is to start nothing more */
} Shift;

/* Collective over the team. True also when it has left off at a checkpoint in order to stop. */
bool batch_run(Shift *shift, Error *error);

#endif
