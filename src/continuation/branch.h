/* Branches: orbits as the first parameter changes. */
#ifndef POPDYN_CONTINUATION_BRANCH_H
#define POPDYN_CONTINUATION_BRANCH_H

#include "continuation/atlas.h"

/* Traces the branch through a regular orbit. */
void branch_trace(Atlas *atlas, const Seed *seed);

/* Traces the branch that is born at a branch point, flip or Hopf point. */
void branch_switch(Atlas *atlas, Landmark *landmark);

/* The criticality of a limit cycle's flip, from the first point of the doubled cycle. */
Criticality branch_probe_flip(Atlas *atlas, Landmark *landmark);

#endif
