/* When timed switches jump. It is found from the equations, however brief a level is. */
#ifndef POPDYN_PROGRAM_SWITCHES_JUMP_TIMES_H
#define POPDYN_PROGRAM_SWITCHES_JUMP_TIMES_H

#include "program/switches/switching.h"

/* The level that a timed switch has from `time` on. An edge within rounding counts as passed. */
Expr jump_times_level(const Switching *s, const Switch *which, Expr time);

/* Appends stages that set `s->next` to the first jump after `time`, or to `limit` or later. */
void jump_times_find_next(const Switching *s, Block *block, Expr time, Expr limit);

/* Times this close to `time` cannot be told from it. */
Expr jump_times_rounding(Graph *graph, Expr time);

#endif
