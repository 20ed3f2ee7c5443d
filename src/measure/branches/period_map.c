#include "measure/branches/period_map.h"

#include "analysis/period/forcing_period.h"
#include "expr/tape.h"
#include "linalg/vector.h"

#include <stdlib.h>

enum { MOST_DOUBLINGS = 40, HALVINGS = 60 };

/* The map starts this share of the time late, so that rounding cannot move an event at a whole
 * period to the wrong side of either end. */
static const double LATE = 1e-12;
/* Stands in for an amplitude of 0, which would hide its period. */
static const double FAINT = 1e-100;
/* Shares of the ranges at which no two frequencies agree by chance. */
static const double GENERIC[] = {0.38196601125010515, 0.70710678118654752};
/* What two integrations of the same period may differ by, and a share of it not worth following. */
static const double SAME_STATE = 1e-6, NO_TIME = 1e-9;

struct PeriodMap {
    const Study *study;
    const Problem *problem;
    const int *free;
    ForcingPeriod *forcing;
    Tape *given; /* or NULL */
    double *parameters, *faint;
    bool moves; /* with the free parameters; otherwise it is `span` */
    TimeSpan span;
};

PeriodMap *period_map_create(const Study *study, const Problem *problem, const int *free,
                             Expr given) {
    PeriodMap *map = NEW(PeriodMap, 1);
    *map = (PeriodMap){.study = study,
                       .problem = problem,
                       .free = free,
                       .forcing = forcing_period_create(study),
                       .given = given ? tape_create(study->graph, &given, 1, 1) : NULL,
                       .parameters = NEW(double, study->parameter_count),
                       .faint = NEW(double, study->parameter_count)};
    return map;
}

void period_map_destroy(PeriodMap *map) {
    if (!map)
        return;
    forcing_period_destroy(map->forcing);
    if (map->given)
        tape_destroy(map->given);
    free(map->parameters);
    free(map->faint);
    free(map);
}

static double find_period(PeriodMap *map) {
    if (map->given) {
        tape_set(map->given, OP_PARAMETER, map->parameters);
        tape_run(map->given, 1);
        return *tape_output(map->given, 0);
    }
    double period = forcing_period_at(map->forcing, map->parameters, 0, NULL);
    if (period != 0)
        return period;
    for (int k = 0; k < map->study->parameter_count; k++)
        map->faint[k] = map->parameters[k] != 0 ? map->parameters[k] : FAINT;
    period = forcing_period_at(map->forcing, map->faint, 0, NULL);
    return period * sqrt(FAINT) > 1 ? 0 : period;
}

static bool has_begun(PeriodMap *map, double time) {
    bool begun = false;
    (void)forcing_period_at(map->forcing, map->parameters, time, &begun);
    return begun;
}

/* From when on the equations repeat. An event's count begins a whole period before the event, so
 * this keeps pace with it. The result is the start of the run if they did so long before. */
static double find_onset(PeriodMap *map, double period) {
    double start = map->study->time.start, before = start - 2 * period, after = start;
    if (has_begun(map, before))
        return start;
    for (int i = 0; !has_begun(map, after); i++) {
        if (i == MOST_DOUBLINGS)
            return map->given ? start : NAN;
        before = after;
        after = start + ldexp(period, i);
    }
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (before + after) / 2;
        *(has_begun(map, middle) ? &after : &before) = middle;
    }
    return after;
}

static TimeSpan find_span(PeriodMap *map, const double *free) {
    for (int i = 0; i < map->problem->parameter_count; i++)
        map->parameters[map->free[i]] = free[i];
    double period = find_period(map);
    return (TimeSpan){period > 0 && isfinite(period) ? find_onset(map, period) : NAN, period};
}

static TimeSpan late(TimeSpan span) {
    return (TimeSpan){span.start + LATE * (fabs(span.start) + span.length), span.length};
}

TimeSpan period_map_span(void *context, const double *free) {
    PeriodMap *map = context;
    return late(map->moves ? find_span(map, free) : map->span);
}

const char *period_map_prepare(PeriodMap *map, const double *parameters) {
    const Problem *problem = map->problem;
    TimeSpan spans[COUNT_OF(GENERIC)];
    vector_copy(map->study->parameter_count, map->parameters, parameters);
    for (int k = 0; k < COUNT_OF(GENERIC); k++) {
        double free[2] = {0};
        for (int i = 0; i < problem->parameter_count; i++)
            free[i] = problem->ranges[i].low +
                      GENERIC[(k + i) % 2] * (problem->ranges[i].high - problem->ranges[i].low);
        spans[k] = find_span(map, free);
        if (isnan(spans[k].start) && map->given)
            return "'forcing_period' must be positive throughout the range";
        if (spans[k].length == 0)
            return "nothing in the equations comes back with a period; leave out what happens only "
                   "once, and use 'period' for events that wait for a condition";
        if (isnan(spans[k].start))
            return "the equations show no period that holds throughout the range; if they have "
                   "one, give it as 'forcing_period'";
    }
    TimeSpan span = spans[0];
    double start = map->study->time.start;
    map->moves = span.start != spans[1].start || span.length != spans[1].length;
    map->span = (TimeSpan){start + span.length *
                                       fmax(0, ceil((span.start - start) / span.length - NO_TIME)),
                           span.length};
    return NULL;
}

void period_map_catch_up(const PeriodMap *map, double time, double *unknowns) {
    SiteModel *site_model = map->problem->site_model;
    TimeSpan span = site_model_span(site_model, unknowns + map->problem->n);
    double share = (span.start - time) / span.length;
    share -= floor(share);
    if (share > NO_TIME && share < 1 - NO_TIME)
        site_model_follow(site_model, 1, unknowns,
                          &(TimeSpan){span.start + (1 - share) * span.length, share * span.length},
                          unknowns);
}

bool period_map_repeats(const PeriodMap *map, const double *unknowns) {
    SiteModel *site_model = map->problem->site_model;
    int n = map->problem->n;
    double *first = NEW(double, 2 * n), *second = first + n;
    TimeSpan span = site_model_span(site_model, unknowns + n);
    site_model_follow(site_model, 1, unknowns, &span, first);
    span.start += span.length;
    site_model_follow(site_model, 1, unknowns, &span, second);
    bool repeats = true;
    for (int i = 0; i < n; i++)
        repeats &=
            !(fabs(first[i] - second[i]) > SAME_STATE * (fabs(first[i]) + fabs(unknowns[i])));
    free(first);
    return repeats;
}
