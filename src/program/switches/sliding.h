/* Where the rates on both sides point at a threshold, the state slides along it under the mixture
 * of the two that keeps it there: Filippov's solution. */
#ifndef POPDYN_PROGRAM_SWITCHES_SLIDING_H
#define POPDYN_PROGRAM_SWITCHES_SLIDING_H

#include "program/switches/switching.h"

/* Fills in what the thresholds need for sliding, and adds it to `rates`, which are the flow's. */
void sliding_add(Switching *s, Assignment *rates);

/* Appends stages that take the state, and its tangents, back onto the edges that it slides along.
 */
void sliding_project(const Switching *s, Block *block, Expr time);

#endif
