/* Turning signals into a request to stop. */
#ifndef POPDYN_CLI_SIGNALS_H
#define POPDYN_CLI_SIGNALS_H

#include <signal.h>

/* From now on, SIGUSR1, SIGTERM and SIGINT only set the flag that is returned. */
const volatile sig_atomic_t *signals_catch(void);

#endif
