/* Scale-free statistics of one variable on a grid: how it changes, and what shapes it forms. */
#ifndef POPDYN_MEASURE_PATTERN_PATTERN_STATS_H
#define POPDYN_MEASURE_PATTERN_PATTERN_STATS_H

#include "engine/run.h"

/* docs/measures/pattern.md defines them. */
typedef enum {
    STAT_SURVIVAL,
    STAT_CONTRAST,
    STAT_OSCILLATION,
    STAT_TREND,
    STAT_PERSISTENCE,
    STAT_RECURRENCE,
    STAT_STILLNESS,
    STAT_SMOOTHNESS,
    STAT_SKEWNESS,
    STAT_FLATNESS,
    STAT_EULER, /* per unit area; the measure makes it per squared wavelength */
    STAT_COUNT
} Statistic;

typedef struct PatternStats PatternStats;

/* Adds kept slots and routines. The result lives in the graph's arena. */
PatternStats *pattern_stats_add(Program *program, const Clock *clock, int variable);

int64_t pattern_stats_next(const PatternStats *stats, int64_t tick);
void pattern_stats_sample(const PatternStats *stats, Run *run);

/* At the end. Returns the variable less its mean, 0 in masked cells, until the run next changes. */
const double *pattern_stats_read(const PatternStats *stats, Run *run,
                                 double statistics[STAT_COUNT]);

#endif
