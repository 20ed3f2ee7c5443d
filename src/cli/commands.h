/* The commands. Each adds to `text` what is to be printed once it has succeeded. */
#ifndef POPDYN_CLI_COMMANDS_H
#define POPDYN_CLI_COMMANDS_H

#include "cli/arguments.h"
#include "job/distribute/coordinator.h"

/* Collective; only the first rank's text counts. `started` is when the program did, by wait_now. */
bool commands_run(MPI_Comm world, const CommandLine *arguments, const volatile sig_atomic_t *stop,
                  double started, Text *text, Error *error);
bool commands_check(MPI_Comm world, const CommandLine *arguments, const volatile sig_atomic_t *stop,
                    Text *text, Error *error);

/* Needs no MPI. With `name` NULL, lists them all. */
bool commands_models(const char *name, Text *text, Error *error);

#endif
