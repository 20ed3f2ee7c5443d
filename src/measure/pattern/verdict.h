/* The rules that name a pattern, which docs/measures/pattern.md gives in words. */
#ifndef POPDYN_MEASURE_PATTERN_VERDICT_H
#define POPDYN_MEASURE_PATTERN_VERDICT_H

#include "measure/pattern/pattern_stats.h"

/* Results hold these numbers, and those of the doubts. */
typedef enum {
    PATTERN_EXTINCT,
    PATTERN_UNIFORM,
    PATTERN_UNIFORM_OSCILLATION,
    PATTERN_COLD_SPOTS,
    PATTERN_STRIPES,
    PATTERN_HOT_SPOTS,
    PATTERN_CRYSTAL,
    PATTERN_MIXED,
    PATTERN_WAVES,
    PATTERN_CHAOS
} PatternKind;

typedef enum {
    DOUBT_NONE,
    DOUBT_NEAR_THRESHOLD,
    DOUBT_STILL_CHANGING,
    DOUBT_NO_REPEAT,
    DOUBT_EXPONENT,
    DOUBT_COUNT
} Doubt;

typedef struct {
    PatternKind kind, alternative; /* the same, unless the doubt suggests another */
    Doubt doubt;
} Verdict;

/* The largest Lyapunov exponent and its error, each times the time over which it was measured. */
typedef struct {
    double logarithm, error;
} Amplification;

/* `amplification` is NULL if the study measures no exponent. */
Verdict verdict_reach(const PatternSummary *summary, const Space *space,
                      const Amplification *amplification);

#endif
