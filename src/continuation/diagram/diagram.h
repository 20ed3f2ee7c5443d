/* A bifurcation diagram: every branch that can be reached from some equilibria, their bifurcations,
 * and with two parameters the curves of those. Nothing here is collective. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_DIAGRAM_H
#define POPDYN_CONTINUATION_DIAGRAM_DIAGRAM_H

#include "continuation/diagram/listing.h"
#include "continuation/orbit/problem.h"

/* Stored in results. Of two, the later is reported. */
typedef enum {
    DIAGRAM_COMPLETE,
    DIAGRAM_FAILED,
    DIAGRAM_NO_ROOM,
    DIAGRAM_NO_EQUILIBRIUM,
    DIAGRAM_NOT_ISOLATED,
    DIAGRAM_OUTSIDE,
    DIAGRAM_OUTCOMES
} DiagramOutcome;

typedef struct {
    Listing branches, bifurcations, curves;
    DiagramOutcome outcome;
    bool lacks_continuum; /* the nearest equilibrium is not isolated, but others were traced */
} Diagram;

/* Bifurcations get this many times fewer rows than lines do. */
enum { DIAGRAM_ROWS_PER_BIFURCATION = 20 };

/* Starts from the equilibrium nearest `unknowns`, a state followed by the problem's parameters, and
 * then from those in the problem's box. The model's other parameters must be set. Whatever goes
 * wrong, what was found is returned. */
Diagram diagram_trace(const Problem *problem, const double *unknowns);
void diagram_free(Diagram *diagram);

#endif
