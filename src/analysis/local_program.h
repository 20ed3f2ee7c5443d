/* The programs behind local.h: one step of each takes the unknowns to the function's values, and
 * directions to derivatives. */
#ifndef POPDYN_ANALYSIS_LOCAL_PROGRAM_H
#define POPDYN_ANALYSIS_LOCAL_PROGRAM_H

#include "analysis/local.h"
#include "program/program.h"

enum { LOCAL_MAX_ORDER = 3 };

/* Lives in the graph's arena. */
typedef struct {
    Program *program;
    int order; /* how many directions it differentiates along */
    /* The slot of each unknown, differentiated along the directions whose bits are in the index. */
    int *slots[1 << LOCAL_MAX_ORDER];
    int mode_slot; /* -1 unless the direction is a spatial mode */
} LocalProgram;

/* Refuses a model that is no function of the state and the parameters alone. */
bool local_program_check(const Study *study, const LocalNeeds *needs, Error *error);

bool local_program_build(LocalProgram *built, const Study *study, const LocalNeeds *needs,
                         int order, bool modes, Error *error);

#endif
