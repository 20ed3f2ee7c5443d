/* Finding where a step crosses a threshold, or stops sliding along one. */
#ifndef POPDYN_PROGRAM_SWITCHES_CROSSING_H
#define POPDYN_PROGRAM_SWITCHES_CROSSING_H

#include "program/switches/switching.h"

/* The verdict on a step that has been tried. The first two are slots. */
typedef struct {
    Expr overshot; /* the step must be tried again, no longer than `reach` */
    Expr reach;    /* otherwise it limits the next step; infinite if nothing does */
    /* For thresholds that move with t: how poorly the step resolves that motion, as a squared error
     * of which 1 is just acceptable. NO_EXPR if there are none. */
    Expr error;
} CrossingVerdict;

/* Appends stages that judge the attempt, and set each threshold's `arrived`. Crossings are
 * located to within the time `instant`. */
CrossingVerdict crossing_judge(const Switching *s, Block *block, const Attempt *attempt,
                               Expr instant);

#endif
