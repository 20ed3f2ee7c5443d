/* The table of methods. */
#ifndef POPDYN_PROGRAM_METHODS_METHODS_H
#define POPDYN_PROGRAM_METHODS_METHODS_H

#include "program/method.h"

extern const Method method_euler, method_rk4, method_dopri5, method_etdrk4, method_fast_dispersal;

/* Sets `study->time.method`, and refuses one that does not suit the study. */
bool methods_choose(Study *study, Error *error);

#endif
