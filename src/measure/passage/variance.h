/* How fast white noise makes an expression of the state spread. */
#ifndef POPDYN_MEASURE_PASSAGE_VARIANCE_H
#define POPDYN_MEASURE_PASSAGE_VARIANCE_H

#include "program/program.h"

/* The variance that the expression gains in a unit of time. Sets `*incomplete` if a noise had to be
 * left out, because its independent parts are combined otherwise than by one sum over them. */
Expr variance_rate(const Program *program, Expr expr, bool *incomplete);

#endif
