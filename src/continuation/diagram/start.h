/* The first point of a diagram. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_START_H
#define POPDYN_CONTINUATION_DIAGRAM_START_H

#include "continuation/diagram/diagram_builder.h"

/* Finds the equilibrium nearest `unknowns`, or one close by if that is a bifurcation, and takes the
 * variables' typical sizes from it. If there is none, sets the outcome and returns false. */
bool start_find(DiagramBuilder *builder, const double *unknowns, Seed *seed);

#endif
