/* How large an error the adaptive method may commit in one step. */
#ifndef POPDYN_PROGRAM_METHODS_DOPRI5_ERROR_H
#define POPDYN_PROGRAM_METHODS_DOPRI5_ERROR_H

#include "program/methods/integrate.h"

/* An attempted step. The arrays have one expression for each rate of the flow. */
typedef struct {
    const Flow *flow;
    double tolerance;
    bool coupled;    /* all sites take the same steps */
    Expr length;     /* of the step */
    Expr resolution; /* the shortest time that can be told from none */
    const Expr *before, *after, *rate_before, *rate_after, *error;
} Attempt;

/* The squared error at one site, where 1 is just acceptable; large, but finite, if the step broke
 * down. Appends to `block` the stages that must run before it is evaluated. */
Expr dopri5_error_squared(Program *program, Block *block, const Attempt *attempt);

#endif
