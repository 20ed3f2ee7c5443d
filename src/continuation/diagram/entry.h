/* From orbits to the rows of listings. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_ENTRY_H
#define POPDYN_CONTINUATION_DIAGRAM_ENTRY_H

#include "continuation/diagram/line.h"

/* Starts a row: its parameters, period, state and extent. */
void entry_orbit(const Orbit *orbit, const double *x, double *row);

/* These add to the line's row. */
void entry_stability(Line *line, const double *x);
void entry_bifurcation(Line *line, const double *x, Bifurcation bifurcation);

Criticality entry_criticality(double coefficient, double noise);

/* Lists a bifurcation at the crossing, unless it is out of range or a landmark is there already:
 * then `known`, if not NULL, receives that one. The result is ENDING_NO_ROOM or ENDING_NONE. */
Ending entry_special_point(Line *line, const Crossing *crossing, Bifurcation bifurcation,
                           int *known);

#endif
