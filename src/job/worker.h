/* A team's round of work: take a task, skip what an earlier job finished, and run its batches. */
#ifndef POPDYN_JOB_WORKER_H
#define POPDYN_JOB_WORKER_H

#include "job/distribute/coordinator.h"
#include "job/plan/plan.h"

/* Both are collective over the world, and agree on failure. */

/* Starts each team's first batch, so that what cannot start is refused before any output. */
bool worker_start(Plan *plan, Error *error);

/* After worker_start and archive_open. Returns when all is done, or on being told to stop. */
bool worker_run(Plan *plan, bool resuming, const Controls *controls, Progress *progress,
                Error *error);

#endif
