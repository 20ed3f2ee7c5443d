/* Choosing the levels with which a flow goes on after a jump. */
#ifndef POPDYN_PROGRAM_SWITCHES_LEVELS_H
#define POPDYN_PROGRAM_SWITCHES_LEVELS_H

#include "program/switches/switching.h"

/* Slots that describe one switch during a jump. */
typedef struct {
    Expr seen; /* the argument when its level was last chosen; NaN if it never was */
    /* Thresholds only. */
    Expr on_edge, edge; /* the argument is on the lower edge of the level `edge` */
    Expr heading;       /* the speed with which it got there; 0 if it was put there */
} SwitchPosition;

typedef struct {
    const Switching *switching;
    Expr time;
    Expr timed; /* slot: the jump is a timed one; otherwise a threshold was reached */
    SwitchPosition *positions;
} Levels;

/* Appends the stages that open a jump. `reached` says, by switch, which threshold it is for. */
Levels levels_open(const Switching *s, Block *block, Expr time, Expr timed, const Expr *reached);

/* Appends stages that bring all levels up to date, to be run again after every event. */
void levels_choose(const Levels *levels, Block *block);

/* The edge that a threshold's argument is moving towards. */
Expr levels_edge_ahead(Graph *graph, const Switch *which);

#endif
