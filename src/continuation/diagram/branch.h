/* Branches: orbits as the first parameter changes. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_BRANCH_H
#define POPDYN_CONTINUATION_DIAGRAM_BRANCH_H

#include "continuation/diagram/diagram_builder.h"

/* Traces the branch through a regular orbit, whose row is marked as that `start`. */
void branch_trace(DiagramBuilder *builder, const Seed *seed, int start);

/* Traces the branch that is born at a branch point, flip or Hopf point. */
void branch_switch(DiagramBuilder *builder, SpecialPoint *special);

/* The criticality of a limit cycle's flip, from the first point of the doubled cycle. */
Criticality branch_probe_flip(DiagramBuilder *builder, SpecialPoint *special);

#endif
