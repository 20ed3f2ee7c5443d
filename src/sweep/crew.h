/* One rank's dealings with the others while a job runs: which task comes next, when to save, when
 * to stop, and how far everyone has got. */
#ifndef POPDYN_SWEEP_CREW_H
#define POPDYN_SWEEP_CREW_H

#include "sweep/teams.h"

#include <signal.h>

/* Over all ranks, since the crew was created. */
typedef struct {
    double seconds;
    double computed, restored; /* points, with fractions for those under way */
    double busy_share;
} Progress;

/* Any of these may be 0. */
typedef struct {
    const volatile sig_atomic_t *stop; /* set on any one rank, it stops them all */
    double deadline;                   /* by wait_now */
    void (*watch)(const Progress *progress, void *context); /* called often, so keep it quick */
    void *context;
} Controls;

/* What a leader has decided for its team. */
typedef struct {
    bool stop, checkpoint, commit;
    int64_t ticks; /* until the next conference */
} Orders;

typedef struct Crew Crew;

/* Both are collective over the world. crew_finish waits for the other teams, or stops them if this
 * one has `failed`, and then destroys the crew. */
Crew *crew_create(MPI_Comm world, const Teams *teams, int64_t tasks, const Controls *controls);
Progress crew_finish(Crew *crew, bool failed);

/* Both are collective over the team. crew_next is false when no task is left, or on stopping. A
 * busy team confers every few milliseconds: its leader's proposal stands, with `stop` filled in. */
bool crew_next(Crew *crew, int64_t *task);
Orders crew_confer(Crew *crew, Orders proposal);

/* Adds to the progress. Only a leader's figures count. */
void crew_credit(Crew *crew, double computed, double restored);

#endif
