/* Ranks that share one field. Each team is a run of consecutive ranks, led by its first. */
#ifndef POPDYN_JOB_PLAN_TEAMS_H
#define POPDYN_JOB_PLAN_TEAMS_H

#include "base/error.h"

#include <stdint.h>

typedef struct {
    int count, ranks; /* teams, and ranks in all of them */
    int mine;
    bool leading;
    MPI_Comm comm;
} Teams;

/* How many teams, at most `most`, should finish that many tasks on fields soonest. */
int teams_choose(int ranks, int most, int64_t tasks, int64_t sites);

/* Collective. Sizes differ by at most one. */
Teams teams_create(MPI_Comm world, int count);
void teams_destroy(Teams *teams); /* also takes {0} */

/* As a rank of the world. */
int teams_leader(const Teams *teams, int team);

#endif
