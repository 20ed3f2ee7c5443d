/* One stretch of a flow's orbit, and whether it was short enough to hide nothing. */
#ifndef POPDYN_ANALYSIS_PERIOD_STRIDE_H
#define POPDYN_ANALYSIS_PERIOD_STRIDE_H

#include "analysis/site_model.h"

/* Motion below this share of the state is noise. */
#define STRIDE_STILL 1e-8

typedef struct {
    double *state; /* followed by the time, and room for a duration */
    double *rate, *jacobian;
    double climb; /* the rate of the mixture */
} Position;

typedef struct {
    SiteModel *rates, *flow; /* as for section_create */
    int n, m;                /* the variables, and the flow's unknowns */
    double *mixture;
    Position here, there;
    double duration;          /* from one to the other */
    double *lowest, *highest; /* since stride_begin */
    double *vector, *other;   /* scratch space */
} Stride;

Stride stride_create(Arena *arena, SiteModel *rates, SiteModel *flow);

/* Starts `here`. Without `rates`, its velocity is that after the brief `moment`. */
void stride_begin(Stride *stride, const double *state, double time, double moment);

/* From `here` to `there`; and then `there` becomes `here`. */
void stride_travel(Stride *stride, double duration);
void stride_move_on(Stride *stride);

/* How far the stride was from straight and steady: above 1, a turn may have been missed. */
double stride_unevenness(const Stride *stride, bool forced);

/* Whether the state changed by more than the velocities at the two ends can explain. */
bool stride_has_jump(const Stride *stride);

/* Whether `here` is an equilibrium, or so near a stable one that nothing happens in that time. */
bool stride_is_at_rest(const Stride *stride, double time);

#endif
