/* What every method does with a flow. Lists live in the graph's arena. */
#ifndef POPDYN_PROGRAM_FLOW_H
#define POPDYN_PROGRAM_FLOW_H

#include "program/method.h"

/* The whole of a continuous program, over one tick. */
Flow flow_of_rates(Program *program);

/* The flow's own slots, and as many new ones. */
Expr *flow_state(Program *program, const Flow *flow);
Expr *flow_temporaries(Program *program, const Flow *flow);

/* An expression, or the rate `i`, where the flow's slots hold `values` and the time is `time`. */
Expr flow_value_at(Program *program, const Flow *flow, Expr expr, const Expr *values, Expr time);
Expr flow_rate_at(Program *program, const Flow *flow, int i, const Expr *values, Expr time);

/* How fast an expression changes as the flow runs. */
Expr flow_derive(Program *program, const Flow *flow, Expr expr);

/* The place of a slot among the rates, or -1. */
int flow_find(const Flow *flow, int slot);

/* Appends the observers of a step of length `dt` from `time`. */
void flow_observe(Program *program, Block *block, const Flow *flow, Expr time, Expr dt);

#endif
