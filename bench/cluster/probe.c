/* Times one simulated rank's steps and counts what it sends. The linker puts these functions
 * between popdyn's own, and each rank prints a line for tools/bench/scaling/cluster.py. */
#include "base/wait.h"
#include "engine/run.h"
#include "job/distribute/coordinator.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static struct {
    double first, last, stepping; /* simulated seconds */
    long messages, bytes;
} seen, by_last_step;
static bool finishing;

int probe_pause(double seconds);
Progress real_finish(Coordinator *, bool) __asm__("__real_coordinator_finish");
Progress finish(Coordinator *, bool) __asm__("__wrap_coordinator_finish");
void real_advance(Run *, int64_t) __asm__("__real_run_advance");
void advance(Run *, int64_t) __asm__("__wrap_run_advance");
int real_send(const void *, int, MPI_Datatype, int, int, MPI_Comm,
              MPI_Request *) __asm__("__real_MPI_Isend");
int send(const void *, int, MPI_Datatype, int, int, MPI_Comm,
         MPI_Request *) __asm__("__wrap_MPI_Isend");

/* Nothing is timed before the first step or once every task is taken. Waiting ranks then poll ever
 * more rarely, since each poll is dear to simulate. */
int probe_pause(double seconds) {
    if (finishing || seen.first == 0)
        seconds = fmax(seconds, 0.01 + (wait_now() - seen.last) / 64);
    return usleep((unsigned)(1e6 * seconds));
}

/* With BENCH_STEPS_ONLY the simulation ends here, before the result is complete. */
Progress finish(Coordinator *coordinator, bool failed) {
    finishing = seen.first > 0;
    Progress progress = real_finish(coordinator, failed);
    if (!finishing)
        return progress;
    printf("probe %.9f %.9f %.9f %ld %ld\n", seen.first, seen.last, seen.stepping,
           by_last_step.messages, by_last_step.bytes);
    if (getenv("BENCH_STEPS_ONLY")) {
        CHECK_MPI(MPI_Barrier(MPI_COMM_WORLD));
        _exit(fflush(stdout) || failed);
    }
    return progress;
}

/* Steps that send nothing may count BENCH_STRETCH times their time, to stand for a longer job. */
void advance(Run *run, int64_t tick) {
    const char *stretch = getenv("BENCH_STRETCH");
    double start = wait_now();
    seen.first = seen.first > 0 ? seen.first : start;
    real_advance(run, tick);
    if (stretch)
        (void)usleep((unsigned)(1e6 * (strtod(stretch, NULL) - 1) * (wait_now() - start)));
    seen.last = wait_now();
    seen.stepping += seen.last - start;
    by_last_step = seen;
}

int send(const void *values, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
         MPI_Request *request) {
    int size = 0;
    CHECK_MPI(MPI_Type_size(type, &size));
    if (seen.first > 0) {
        seen.messages++;
        seen.bytes += (long)count * size;
    }
    return real_send(values, count, type, to, tag, comm, request);
}
