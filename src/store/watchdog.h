/* A last resort against a collective call that some rank never leaves. */
#ifndef POPDYN_STORE_WATCHDOG_H
#define POPDYN_STORE_WATCHDOG_H

#include <stdbool.h>
#include <time.h>

typedef struct {
    timer_t timer;
    bool running; /* the system may have no timer to spare */
} Watchdog;

/* Unless stopped within five minutes, ends the process with status 1 and a message about the file.
 * `path` outlives it. */
Watchdog watchdog_start(const char *path);
void watchdog_stop(const Watchdog *watchdog);

#endif
