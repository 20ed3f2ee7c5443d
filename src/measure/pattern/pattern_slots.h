/* What the pattern statistics add to a program. Private to pattern_stats.c. */
#ifndef POPDYN_MEASURE_PATTERN_PATTERN_SLOTS_H
#define POPDYN_MEASURE_PATTERN_PATTERN_SLOTS_H

#include "measure/pattern/pattern_stats.h"

enum { MOST_LOOKS = 200 };

/* The uniform slots: those of the latest look, then those gathered. LATE is the later half of the
 * looks, and LAST the look that opens their last quarter. */
enum {
    LARGEST,
    MEAN,
    VARIANCE,
    COVARIANCE,
    LAST_COVARIANCE,
    EVER_LARGEST,
    FIRST_VARIANCE,
    LAST_VARIANCE,
    LEAST_MEAN,
    GREATEST_MEAN,
    RISE,
    FALL,
    LATE_LARGEST,
    LATE_FIRST_MEAN,
    LATE_LEAST_MEAN,
    LATE_GREATEST_MEAN,
    LATE_VARIANCE,
    LATE_SQUARE,
    PERSISTENCE,
    RECURRENCE,
    STILLNESS,
    SMOOTHNESS,
    SKEWNESS,
    FLATNESS,
    EULER,
    PATTERN_VARIANCE, /* this and the rest are optional in a checkpoint */
    CUTOFF,
    SIMILAR_LOOKS,
    FIRST_DRIFT,
    LAST_DRIFT,
    UNTOUCHED,
    OVERLAP,
    AGREEMENT,
    NUMBERS
};

/* A look with which later ones are compared. */
typedef struct {
    int array;                               /* a slot */
    int variance, covariance, lowest, drift; /* numbers; `lowest` is that of the correlations */
    int remember, find_drift;                /* routines */
} Reference;

struct PatternStats {
    Reference first, last;
    int present, numbers; /* slots: the latest look's pattern, and the first uniform one */
    int look, compare, examine_ground, examine_shape; /* routines */
    int64_t ticks[MOST_LOOKS];
    int count;
};

#endif
