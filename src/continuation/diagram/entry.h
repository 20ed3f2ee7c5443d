/* From orbits to the rows of listings. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_ENTRY_H
#define POPDYN_CONTINUATION_DIAGRAM_ENTRY_H

#include "continuation/diagram/line.h"

/* These add to the line's row. */
void entry_stability(Line *line, const double *x);
void entry_bifurcation(Line *line, const double *x, Bifurcation bifurcation);

Criticality entry_criticality(double coefficient, double noise);

/* The special point of that kind which is listed at x already, if x is in range. */
int entry_find(Line *line, const double *x, Kind kind);

/* Lists a new bifurcation that is in range. The result is ENDING_NO_ROOM or ENDING_NONE. */
Ending entry_report(Line *line, const Crossing *crossing, Kind kind, Margin margin, double mode);

#endif
