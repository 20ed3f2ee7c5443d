/* The tests along a branch, and what their zeros mean. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_BRANCH_CROSSING_H
#define POPDYN_CONTINUATION_DIAGRAM_BRANCH_CROSSING_H

#include "continuation/diagram/line.h"

/* There is a test for each eigenvalue's growth, in order of stability, so a zero is always a true
 * crossing of the margin and never a neutral saddle. */
enum {
    TEST_SINGULAR = LINE_OWN_TESTS, /* the determinant of the whole system */
    TEST_TURNING,                   /* the tangent's share in the parameter */
    TEST_FLIP,                      /* the gap to a multiplier -1 */
    TEST_HOME,                      /* the distance ahead of the first point */
    TEST_TURING,
    TEST_GROWTH = TEST_TURING + MARGIN_COUNT
};

typedef struct {
    Line line;
    double log_determinant; /* at the start of the step; NaN until it is known */
    const Seed *home;       /* if the branch starts at a regular point */
    double *home_row;
    SpecialPoint *origin; /* otherwise */
    bool leaping;         /* from the origin to the first point */
} Branch;

/* The `cross` of a Branch's system: lists the bifurcation, or ends the branch. */
Ending branch_crossing_report(System *system, const Crossing *crossing);

#endif
