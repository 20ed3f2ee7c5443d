/* A defining system has one unknown more than it has equations, so its solutions form a path.
 * Branches and two-parameter curves are such systems; path.h follows any of them. */
#ifndef POPDYN_CONTINUATION_PATH_SYSTEM_H
#define POPDYN_CONTINUATION_PATH_SYSTEM_H

#include <stdbool.h>

/* Stored in results: add only at the end. */
typedef enum {
    ENDING_NONE,
    ENDING_EDGE,
    ENDING_CLOSED,
    ENDING_JOINED,
    ENDING_UNBOUNDED,
    ENDING_LONG_PERIOD,
    ENDING_ISOLATED,
    ENDING_UNDEFINED,
    ENDING_FAILED,
    ENDING_NO_ROOM
} Ending;

/* A function along the path whose zeros are wanted. */
typedef struct {
    double value; /* NaN where it does not apply */
    double noise; /* signs mean nothing while it stays this close to zero */
    bool watched; /* steps shorten as it nears zero, so that they cannot jump a pair of zeros */
    bool grazing; /* the path is nearly singular for some way around a zero */
    bool jumpy;   /* a jump across zero is wanted too */
} Test;

typedef struct {
    double *x;
    double *tangent; /* of length 1 */
    Test *tests;
    double along; /* distance from the start of the step, along the tangent there */
} Point;

/* A zero of one test. */
typedef struct {
    int test;
    const double *x;
    const Point *before, *after; /* very close, on either side */
    bool first_step;
    bool jump; /* the test is not zero here, but jumps across it */
} Crossing;

/* `row` is a further, linear equation: it picks one of the corrections and orients the tangent. */
typedef struct System System;
struct System {
    int size, capacity; /* unknowns now, and at most */
    int test_count;
    const double *weights; /* of the unknowns; a length of 1 is a large change */

    /* Newton's correction to x, with row . step = 0. */
    bool (*correct)(System *system, const double *x, const double *row, double *step);
    /* Fills in the tangent, with row . tangent = 1, and the tests. */
    bool (*inspect)(System *system, const double *row, Point *point);
    /* A step is about to start here. The system may change its weights and the scale of its tests.
     * If the point is a `solution` rather than a guess, it may also change what its unknowns are,
     * converting x and the tangent; it then returns true. */
    bool (*anchor)(System *system, Point *point, bool solution);
    /* Told of each zero and each step's end, in order. Anything but ENDING_NONE ends the path. */
    Ending (*cross)(System *system, const Crossing *crossing);
    Ending (*visit)(System *system, const Point *point);
};

#endif
