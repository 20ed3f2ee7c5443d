/* How migration acts on a network whose groups each move as one, and on differences within them. */
#ifndef POPDYN_ANALYSIS_SYNCHRONY_MODES_H
#define POPDYN_ANALYSIS_SYNCHRONY_MODES_H

#include "analysis/synchrony/reduced.h"

/* Lives in the graph's arena. */
typedef struct {
    NetworkMode *list; /* as a Reduction wants them; empty if they are too many to run in lanes */
    int count;
    bool separate; /* differences within one group never cause any within another */
} Modes;

/* Collective. Refuses, naming the group, a network whose groups cannot move as one. */
bool modes_find(MPI_Comm comm, const Study *study, Place place, Modes *modes, Error *error);

#endif
