/* The direction in which a new branch leaves a bifurcation. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_BRANCH_SWITCH_H
#define POPDYN_CONTINUATION_DIAGRAM_BRANCH_SWITCH_H

#include "continuation/diagram/diagram_builder.h"

/* At a branch point, a flip or a Hopf point. The seed lives as long as the builder. */
bool branch_switch_seed(DiagramBuilder *builder, const SpecialPoint *special, Seed *seed);

#endif
