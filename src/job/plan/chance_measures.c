#include "job/plan/chance_measures.h"

#include "study/chance/chance.h"

#include <string.h>

static bool is_among(const Measure *measure, const char *const *names) {
    while (*names && strcmp(*names, measure->kind->name) != 0)
        names++;
    return *names;
}

bool chance_measures_check(const Measure *measure, Error *error) {
    static const char *const WITHOUT_CHANCE[] = {"equilibria", "dispersion", "branches", "growth",
                                                 NULL};
    static const char *const OF_ATTRACTORS[] = {"period", "synchrony", NULL};
    const Study *study = measure->study;
    const char *name = measure->kind->name;
    if (!study->model.with_chance)
        return true;
    if (is_among(measure, WITHOUT_CHANCE))
        study_warn(study,
                   "'%s' describes the noise-free model, with each noise at 0 and each draw of a "
                   "stage at its mean; runs with chance may behave otherwise",
                   name);
    if (is_among(measure, OF_ATTRACTORS))
        return refuse(error, measure->place,
                      "'%s' looks for exact repetition, in time or between sites, which noise and "
                      "random draws destroy; take them out of the model, or measure a 'series'",
                      name);
    if (!strcmp(name, "peaks") && chance_has_noise(study))
        return refuse(error, measure->place,
                      "a path with white noise has a peak at almost every step, so 'peaks' would "
                      "describe the time step; use 'histogram' or 'summary'");
    if (!strcmp(name, "lyapunov") && chance_counts_follow_state(study))
        return refuse(error, measure->place,
                      "'lyapunov' follows an infinitesimal disturbance, which a random count of "
                      "whole individuals does not pass on; write the counts' means in their place, "
                      "and keep the draws that describe the environment");
    return true;
}

/* That check takes a density of 0 for an accident of rounding. */
bool chance_measures_suit(const MeasureKind *check, const Study *study) {
    return check != &check_underflow || !chance_can_exhaust(study);
}
