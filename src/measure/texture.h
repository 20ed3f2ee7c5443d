/* Scale-free statistics of one variable on a grid: how it changes, and what shapes it forms. */
#ifndef POPDYN_MEASURE_TEXTURE_H
#define POPDYN_MEASURE_TEXTURE_H

#include "evolve/run.h"

/* docs/measures/pattern.md defines them. */
typedef enum {
    TEXTURE_SURVIVAL,
    TEXTURE_CONTRAST,
    TEXTURE_OSCILLATION,
    TEXTURE_TREND,
    TEXTURE_PERSISTENCE,
    TEXTURE_RECURRENCE,
    TEXTURE_STILLNESS,
    TEXTURE_SMOOTHNESS,
    TEXTURE_SKEWNESS,
    TEXTURE_FLATNESS,
    TEXTURE_EULER, /* per unit area; the measure makes it per squared wavelength */
    TEXTURE_COUNT
} Statistic;

typedef struct Texture Texture;

/* Adds kept slots and routines. The result lives in the graph's arena. */
Texture *texture_add(Program *program, const Clock *clock, int variable);

int64_t texture_next(const Texture *texture, int64_t tick);
void texture_sample(const Texture *texture, Run *run);

/* At the end. Returns the variable less its mean, 0 in masked cells, until the run next changes. */
const double *texture_read(const Texture *texture, Run *run, double statistics[TEXTURE_COUNT]);

#endif
