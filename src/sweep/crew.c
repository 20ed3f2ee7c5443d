#include "sweep/crew.h"

#include "base/memory.h"
#include "base/wait.h"
#include "sweep/queue.h"
#include "sweep/tally.h"

#include <stdlib.h>

/* However short its tasks, a busy rank looks for messages no more often than this. */
static const double POLL_SECONDS = 1e-3;

struct Crew {
    const Teams *teams;
    const Controls *controls;
    int64_t tasks;
    Tally tally;
    Queue *queue; /* NULL except on leaders */
    bool busy;
    double started, polled, accounted; /* times */
};

Crew *crew_create(MPI_Comm world, const Teams *teams, int64_t tasks, const Controls *controls) {
    MPI_Comm comm = MPI_COMM_NULL;
    CHECK_MPI(MPI_Comm_dup(world, &comm));
    Crew *crew = NEW(Crew, 1);
    *crew = (Crew){.teams = teams, .controls = controls, .tasks = tasks, .tally = tally_make(comm)};
    crew->queue = teams->leading ? queue_create(comm, teams, tasks) : NULL;
    crew->started = crew->accounted = wait_now();
    return crew;
}

static void account_time(Crew *crew, bool busy_from_now) {
    double now = wait_now();
    if (crew->busy)
        crew->tally.mine[TALLY_BUSY] += now - crew->accounted;
    crew->accounted = now;
    crew->busy = busy_from_now;
}

static Progress progress_of(const Crew *crew) {
    const double *totals = crew->tally.totals;
    double seconds = wait_now() - crew->started;
    return (Progress){.seconds = seconds,
                      .computed = totals[TALLY_COMPUTED],
                      .restored = totals[TALLY_RESTORED],
                      .busy_share = MIN(totals[TALLY_BUSY] / (seconds * crew->tally.ranks), 1)};
}

static void poll_others(Crew *crew) {
    const Controls *controls = crew->controls;
    account_time(crew, crew->busy);
    crew->polled = crew->accounted;
    if ((controls->stop && *controls->stop) ||
        (controls->deadline > 0 && crew->polled >= controls->deadline))
        crew->tally.mine[TALLY_STOPPING] = 1;
    if (crew->queue)
        queue_serve(crew->queue);
    tally_poll(&crew->tally);
    if (controls->watch) {
        Progress progress = progress_of(crew);
        controls->watch(&progress, controls->context);
    }
}

static bool is_stopping(const Crew *crew) {
    return crew->tally.mine[TALLY_STOPPING] > 0 || crew->tally.totals[TALLY_STOPPING] > 0;
}

static bool others_may_have_tasks(const Crew *crew) {
    return crew->teams->count > 1 && crew->tally.totals[TALLY_TAKEN] < (double)crew->tasks;
}

static void ask_ahead(Crew *crew) {
    if (crew->queue && !is_stopping(crew) && others_may_have_tasks(crew))
        queue_ask(crew->queue, false);
}

static void wait_for_tasks(Crew *crew, double since) {
    account_time(crew, false);
    queue_ask(crew->queue, true);
    do {
        wait_a_little(since);
        poll_others(crew);
    } while (queue_is_asking(crew->queue));
}

static int64_t find_task(Crew *crew) {
    for (double since = wait_now(); !is_stopping(crew); wait_for_tasks(crew, since)) {
        int64_t task = queue_take(crew->queue);
        crew->tally.mine[TALLY_TAKEN] += task != NO_TASK;
        if (task != NO_TASK || !others_may_have_tasks(crew))
            return task;
    }
    return NO_TASK;
}

/* The leader may be long in finding a task, and the tally must go on meanwhile. */
static void announce(Crew *crew, int64_t *task) {
    MPI_Request request = MPI_REQUEST_NULL;
    CHECK_MPI(MPI_Ibcast(task, 1, MPI_INT64_T, 0, crew->teams->comm, &request));
    account_time(crew, false);
    for (double since = wait_now();; wait_a_little(since)) {
        int done = 0;
        CHECK_MPI(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
        if (done)
            return;
        poll_others(crew);
    }
}

bool crew_next(Crew *crew, int64_t *task) {
    *task = crew->queue ? find_task(crew) : NO_TASK;
    if (crew->teams->count < crew->teams->ranks)
        announce(crew, task);
    ask_ahead(crew);
    account_time(crew, *task != NO_TASK);
    return *task != NO_TASK;
}

Orders crew_confer(Crew *crew, Orders proposal) {
    if (wait_now() - crew->polled >= POLL_SECONDS) {
        poll_others(crew);
        ask_ahead(crew);
    }
    proposal.stop = is_stopping(crew);
    CHECK_MPI(MPI_Bcast(&proposal, sizeof proposal, MPI_BYTE, 0, crew->teams->comm));
    return proposal;
}

void crew_credit(Crew *crew, double computed, double restored) {
    if (!crew->teams->leading)
        return;
    crew->tally.mine[TALLY_COMPUTED] += computed;
    crew->tally.mine[TALLY_RESTORED] += restored;
}

/* A leader rests only once its last question is answered, so no message outlives the tally. */
Progress crew_finish(Crew *crew, bool failed) {
    account_time(crew, false);
    if (failed)
        crew->tally.mine[TALLY_STOPPING] = 1;
    for (double since = wait_now(); !tally_is_over(&crew->tally); wait_a_little(since)) {
        crew->tally.mine[TALLY_RESTING] = !crew->queue || !queue_is_asking(crew->queue);
        poll_others(crew);
    }
    Progress progress = progress_of(crew);
    queue_destroy(crew->queue);
    CHECK_MPI(MPI_Comm_free(&crew->tally.comm));
    free(crew);
    return progress;
}
