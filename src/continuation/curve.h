/* Curves: bifurcations as both parameters change. */
#ifndef POPDYN_CONTINUATION_CURVE_H
#define POPDYN_CONTINUATION_CURVE_H

#include "continuation/atlas.h"

/* Traces the curve through one of the atlas's landmarks, and marks those that it passes. */
void curve_trace(Atlas *atlas, int landmark);

#endif
