/* The classical Runge-Kutta step, which other methods build on. */
#ifndef POPDYN_PROGRAM_METHODS_RK4_H
#define POPDYN_PROGRAM_METHODS_RK4_H

#include "program/method.h"

void rk4_step(Program *program, Block *block, const Flow *flow);

#endif
