/* Integrators as rewritings: rates become maps and loops. */
#ifndef POPDYN_PROGRAM_METHODS_INTEGRATE_H
#define POPDYN_PROGRAM_METHODS_INTEGRATE_H

#include "program/program.h"

/* A set of differential equations, to be advanced from `start` for `duration`. */
typedef struct {
    const Assignment *rates; /* in which OP_TIME is the running time */
    int count;
    Expr start, duration;
    const Block *after; /* observers to place after each step, or NULL */
    bool across_sites;  /* the sites are coupled, so all must take the same steps */
} Flow;

/* Lowers flow stages and rates, by the study's method, and places the observers. */
bool integrate_program(Program *program, Error *error);

/* Lowers only the flow stages: for analyses that need a map's step but no integrator. */
void integrate_flow_stages(Program *program);

/* For the methods: the rate `i` where the flow's slots hold `values` and the time is `time`, and
 * the observers of a step of length `dt` from `time`. */
Expr integrate_rate_at(Program *program, const Flow *flow, int i, const Expr *values, Expr time);
void integrate_observe(Program *program, Block *block, const Flow *flow, Expr time, Expr dt);

/* The methods append their stages to `block`. The adaptive one takes as many steps as it needs
 * and lands exactly; the others take one. */
void integrate_euler(Program *program, Block *block, const Flow *flow);
void integrate_rk4(Program *program, Block *block, const Flow *flow);
void integrate_dopri5(Program *program, Block *block, const Flow *flow, double tolerance);
bool integrate_etdrk4(Program *program, Block *block, const Flow *flow, Error *error);

#endif
