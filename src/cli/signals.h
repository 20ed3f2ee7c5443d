/* Turning signals into a request to stop. */
#ifndef POPDYN_CLI_SIGNALS_H
#define POPDYN_CLI_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

/* From now on, SIGUSR1, SIGTERM and SIGINT only set the flag that is returned. */
const volatile sig_atomic_t *signals_catch(void);

/* In between, nothing is written, and some work never looks at the flag, such as the algebra on a
 * huge model. So a signal that goes unheeded for a second ends the process, with a message if this
 * rank `speaks`. */
void signals_begin_preparing(bool speaks);
void signals_end_preparing(void);

#endif
