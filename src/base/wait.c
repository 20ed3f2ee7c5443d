#include "base/wait.h"

#include "base/activity.h"
#include "base/memory.h"

#include <sched.h>
#include <time.h>

static const double WAKEFUL_SECONDS = 2e-4, LONGEST_PAUSE = 1e-3;

double wait_now(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void wait_a_little(double start) {
    double waited = wait_now() - start;
    if (waited < WAKEFUL_SECONDS) {
        (void)sched_yield();
        return;
    }
    struct timespec pause = {.tv_nsec = (long)(1e9 * MIN(waited / 16, LONGEST_PAUSE))};
    (void)nanosleep(&pause, NULL); /* a signal only ends it sooner */
}

void wait_for(MPI_Request *request) {
    double start = wait_now();
    for (;;) {
        int done = 0;
        CHECK_MPI(MPI_Test(request, &done, MPI_STATUS_IGNORE));
        if (done)
            return;
        activity_poll();
        wait_a_little(start);
    }
}

void wait_for_all(MPI_Comm comm) {
    MPI_Request request = MPI_REQUEST_NULL;
    int stopped = activity_was_stopped();
    if (comm == MPI_COMM_SELF)
        return;
    CHECK_MPI(MPI_Iallreduce(MPI_IN_PLACE, &stopped, 1, MPI_INT, MPI_MAX, comm, &request));
    wait_for(&request);
    if (stopped)
        activity_stop();
}

bool wait_to_agree(MPI_Comm comm, Error *error) {
    wait_for_all(comm);
    if (activity_was_stopped())
        *error = (Error){STATUS_STOPPED, STOPPED_WHILE_PREPARING};
    return error_agree(comm, error);
}
