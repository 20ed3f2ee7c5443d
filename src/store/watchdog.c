#include "store/watchdog.h"

#include "base/error.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

/* Longer than a parallel file system stalls while it changes servers. */
enum { PATIENCE_SECONDS = 300 };

/* On a thread of its own, which may not call MPI. The launcher ends the other ranks. */
static void give_up(union sigval path) {
    (void)fprintf(stderr, "popdyn: cannot write %s: the ranks are stuck in closing it\n",
                  (const char *)path.sival_ptr);
    _Exit(STATUS_FAILED);
}

Watchdog watchdog_start(const char *path) {
    struct sigevent event = {.sigev_notify = SIGEV_THREAD,
                             .sigev_notify_function = give_up,
                             .sigev_value.sival_ptr = (void *)path};
    struct itimerspec delay = {.it_value.tv_sec = PATIENCE_SECONDS};
    Watchdog watchdog = {0};
    watchdog.running = timer_create(CLOCK_MONOTONIC, &event, &watchdog.timer) == 0;
    if (watchdog.running)
        (void)timer_settime(watchdog.timer, 0, &delay, NULL);
    return watchdog;
}

void watchdog_stop(const Watchdog *watchdog) {
    if (watchdog->running)
        (void)timer_delete(watchdog->timer);
}
