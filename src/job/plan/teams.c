#include "job/plan/teams.h"

#include "base/memory.h"
#include "job/plan/tasks.h"

#include <math.h>

/* What sharing a field costs in each step: a factor for halos and waiting, and messages that take
 * as long as updating so many sites. Rough figures will do, since no result depends on them. */
static const double SHARING_FACTOR = 1.15, MESSAGE_SITES = 2000;

static double step_cost(int64_t sites, int size) {
    if (size == 1)
        return (double)sites;
    return SHARING_FACTOR * (double)sites / size + MESSAGE_SITES * log2(size);
}

int teams_choose(int ranks, int most, int64_t tasks, int64_t sites) {
    int best = 1;
    double least = INFINITY;
    for (int count = (int)MIN(most, tasks); count >= 1; count--) {
        double cost = ceil((double)tasks / count) * step_cost(sites, ranks / count);
        if (cost < least) {
            least = cost;
            best = count;
        }
    }
    return best;
}

Teams teams_create(MPI_Comm world, int count) {
    Teams teams = {.count = count, .comm = MPI_COMM_SELF};
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(world, &rank));
    CHECK_MPI(MPI_Comm_size(world, &teams.ranks));
    teams.mine = (int)((int64_t)rank * count / teams.ranks);
    teams.leading = rank == teams_leader(&teams, teams.mine);
    if (count < teams.ranks)
        CHECK_MPI(MPI_Comm_split(world, teams.mine, rank, &teams.comm));
    return teams;
}

void teams_destroy(Teams *teams) {
    if (teams->count < teams->ranks)
        CHECK_MPI(MPI_Comm_free(&teams->comm));
    *teams = (Teams){0};
}

int teams_leader(const Teams *teams, int team) {
    return (int)tasks_share_start(teams->ranks, team, teams->count);
}
