/* Step-size control for any method that estimates its own error. */
#ifndef POPDYN_PROGRAM_METHODS_STEP_CONTROL_H
#define POPDYN_PROGRAM_METHODS_STEP_CONTROL_H

#include "program/method.h"

/* Appends stages that take as many steps as the flow needs, and land exactly on its end. */
void step_control_add(Program *program, Block *block, const Flow *flow, const Method *method,
                      double tolerance);

#endif
