/* What is looked at only at the ends of steps: a map's events, and whatever the steps of a flow do
 * not land on. For a flow that costs accuracy, so the run warns when it happens. */
#ifndef POPDYN_PROGRAM_SWITCHES_STEP_ENDS_H
#define POPDYN_PROGRAM_SWITCHES_STEP_ENDS_H

#include "program/switches/switching.h"

/* Both put observers ahead of the program's own, and add to its start. */
void step_ends_watch_flow(const Switching *s);
void step_ends_run_events(Program *program, const Block *events);

#endif
