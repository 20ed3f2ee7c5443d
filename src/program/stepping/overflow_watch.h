/* Noticing overflow in a model without a space. An orbit can pass through infinity and come back,
 * as under x -> 1/x. The watch cannot: it is zero times every value so far. */
#ifndef POPDYN_PROGRAM_STEPPING_OVERFLOW_WATCH_H
#define POPDYN_PROGRAM_STEPPING_OVERFLOW_WATCH_H

#include "program/program.h"

/* Adds the watch as the last observer. */
void overflow_watch_add(Program *program);

/* Given the finished step, stops watching the variables that can never become finite again, since
 * a look at the final state finds those. */
void overflow_watch_prune(const Program *program, Block *step);

#endif
