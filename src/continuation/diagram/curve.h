/* Curves: bifurcations as both parameters change. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_CURVE_H
#define POPDYN_CONTINUATION_DIAGRAM_CURVE_H

#include "continuation/diagram/diagram_builder.h"

/* Traces the curve through one of the special points, and marks those that it passes. */
void curve_trace(DiagramBuilder *builder, int special);

#endif
