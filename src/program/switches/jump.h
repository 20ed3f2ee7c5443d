/* What happens between two steps where a switch changes its level. */
#ifndef POPDYN_PROGRAM_SWITCHES_JUMP_H
#define POPDYN_PROGRAM_SWITCHES_JUMP_H

#include "program/switches/switching.h"

typedef struct {
    Expr time;       /* now */
    Expr instant;    /* the precision to which crossings are located */
    Expr limit;      /* timed jumps after this need not be found */
    Expr fault;      /* a slot, set to FAULT_PILE_UP if events set each other off without end */
    bool starts_run; /* events that are due at this very time have yet to run */
} Jump;

/* Appends the stages of one jump: that of the first threshold that has arrived, or else the timed
 * one that is due. They choose new levels, run events, correct tangents and set `s->next`. */
void jump_add(const Switching *s, Block *block, const Jump *jump);

/* A trigger, as written, just before `time`. */
Expr jump_trigger_before(const Switching *s, Expr trigger, Expr time);

#endif
