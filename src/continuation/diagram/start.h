/* The equilibria from which a diagram is traced. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_START_H
#define POPDYN_CONTINUATION_DIAGRAM_START_H

#include "continuation/diagram/diagram_builder.h"

typedef struct {
    Seed seed;
    double *typical; /* the size of each variable */
} Start;

typedef struct {
    Start *items;
    int count;
    DiagramOutcome nearest; /* why the nearest equilibrium is not the first item, unless complete */
} Starts;

/* The equilibrium nearest `unknowns`, or one close by if that is a bifurcation. Then those in the
 * problem's box, at the first parameter's own value and at some others across its range. */
Starts start_find(DiagramBuilder *builder, const double *unknowns);

/* Whether the equilibrium lies on one of the diagram's branches. */
bool start_is_traced(const DiagramBuilder *builder, const Seed *seed);

#endif
