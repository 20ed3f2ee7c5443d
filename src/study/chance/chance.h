/* What kind of chance a model has. */
#ifndef POPDYN_STUDY_CHANCE_CHANCE_H
#define POPDYN_STUDY_CHANCE_CHANCE_H

#include "study/study.h"

/* Whether the rates have white noise. */
bool chance_has_noise(const Study *study);

/* Whether the numbers of individuals that some stage draws depend on the state. */
bool chance_counts_follow_state(const Study *study);

/* Whether chance can leave a population at exactly 0: by such counts, or by a noise whose size has
 * a root of the state. */
bool chance_can_exhaust(const Study *study);

#endif
