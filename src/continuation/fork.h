/* The direction in which a new branch leaves a bifurcation. */
#ifndef POPDYN_CONTINUATION_FORK_H
#define POPDYN_CONTINUATION_FORK_H

#include "continuation/atlas.h"

/* At a branch point, a flip or a Hopf point. The seed lives as long as the atlas. */
bool fork_seed(Atlas *atlas, const Landmark *landmark, Seed *seed);

#endif
