#include "analysis/period/forced.h"

#include "analysis/period/repetition.h"
#include "analysis/period/section.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_STRIDES = 4096, REFINEMENTS = 100, FIRST_WINDOW = 16 };

/* A stride may miss the trapezoidal rule by this share of the height covered in its loop. */
static const double ROUGH = 1e-2;
/* Motion below this share of the state is noise. */
static const double STILL = 1e-8;

typedef struct {
    double *state;              /* followed by the time, and room for a duration */
    double height, climb, size; /* the mixture, its rate, and its terms' magnitudes */
} Moment;

struct Forced {
    SiteModel *rates, *flow;
    int n;
    double start, longest, stride;
    Moment here, there;
    double *rate;
};

Forced *forced_create(MPI_Comm comm, const Study *study, Place place, Error *error) {
    Forced *forced = NEW(Forced, 1);
    int n = study->model.variable_count;
    *forced = (Forced){.n = n,
                       .start = study->time.end,
                       .here.state = NEW(double, n + 2),
                       .there.state = NEW(double, n + 2),
                       .rate = NEW(double, n)};
    SiteModelNeeds needs = {.timed = true, .place = place};
    forced->rates = site_model_create(comm, study, &needs, error);
    needs.flow = true;
    if (forced->rates)
        forced->flow = site_model_create(comm, study, &needs, error);
    if (forced->flow)
        return forced;
    forced_destroy(forced);
    return NULL;
}

void forced_destroy(Forced *forced) {
    if (!forced)
        return;
    site_model_destroy(forced->rates);
    site_model_destroy(forced->flow);
    free(forced->here.state);
    free(forced->there.state);
    free(forced->rate);
    free(forced);
}

static void look(const Forced *forced, Moment *moment) {
    site_model_evaluate(forced->rates, 1, moment->state, forced->rate, NULL);
    *moment = (Moment){.state = moment->state};
    for (int i = 0; i < forced->n; i++) {
        moment->height += section_weight(i) * moment->state[i];
        moment->climb += section_weight(i) * forced->rate[i];
        moment->size += section_weight(i) * fabs(moment->state[i]);
    }
}

/* From `here` to `there`. */
static void travel(Forced *forced, double duration) {
    int n = forced->n;
    forced->here.state[n + 1] = duration;
    site_model_evaluate(forced->flow, 1, forced->here.state, forced->there.state, NULL);
    forced->there.state[n] = forced->here.state[n] + duration;
    look(forced, &forced->there);
}

static void move_on(Forced *forced) {
    Moment left = forced->here;
    forced->here = forced->there;
    forced->there = left;
}

/* Brings `there` to the maximum within the stride. Bisection copes with forcing that jumps. */
static void land(Forced *forced) {
    double early = 0, late = forced->stride, rise = forced->here.climb, fall = forced->there.climb;
    for (int k = 0; k < REFINEMENTS && late - early > 1e-11 * forced->stride; k++) {
        double time = early + (late - early) * (k % 3 == 2 ? 0.5 : rise / (rise - fall));
        travel(forced, time);
        bool before = forced->there.climb > 0;
        if (!(fabs(forced->there.climb) > 1e-11 * forced->here.climb))
            return;
        *(before ? &early : &late) = time;
        *(before ? &rise : &fall) = forced->there.climb;
    }
}

/* Moves `here` to the next maximum but for one close by. False if there is none. */
static bool march(Forced *forced) {
    const Moment *a = &forced->here, *b = &forced->there;
    double deadline = a->state[forced->n] + forced->longest, top = a->height, covered = 0;
    bool has_fallen = false;
    for (int k = 0; k < MOST_STRIDES && a->state[forced->n] <= deadline; k++) {
        travel(forced, forced->stride);
        double miss = fabs(b->height - a->height - forced->stride * (a->climb + b->climb) / 2);
        double allowed = ROUGH * fmax(covered, fabs(b->height - top)) + STILL * a->size;
        if (!(miss <= allowed)) {
            forced->stride /= 2;
            continue;
        }
        covered = fmax(covered, fabs(b->height - top));
        bool arrived = has_fallen && a->climb > 0 && b->climb <= 0;
        has_fallen |= b->climb < 0 && covered > STILL * a->size;
        if (arrived)
            land(forced);
        else if (miss < allowed / 8)
            forced->stride = fmin(2 * forced->stride, forced->longest / 16);
        move_on(forced);
        if (arrived)
            return true;
    }
    return false;
}

/* Each row holds the state at a maximum, and the time since the one before. */
static bool record(Forced *forced, int count, double *rows) {
    int n = forced->n;
    for (double *row = rows; count-- > 0; row += n + 1) {
        double before = forced->here.state[n];
        if (!march(forced))
            return false;
        memcpy(row, forced->here.state, (size_t)n * sizeof *row);
        row[n] = forced->here.state[n] - before;
    }
    return true;
}

/* Windows of growing length follow one another, which also gives the orbit time to settle. */
double forced_period(Forced *forced, const double *parameters, const double *state, int loops,
                     double longest) {
    int n = forced->n;
    site_model_set_parameters(forced->rates, parameters);
    site_model_set_parameters(forced->flow, parameters);
    memcpy(forced->here.state, state, (size_t)n * sizeof *state);
    forced->here.state[n] = forced->start;
    forced->longest = longest;
    forced->stride = 1e-7 * longest;
    look(forced, &forced->here);
    double *rows = NEW(double, (size_t)2 * loops * (n + 1)), duration = 0;
    bool moving = march(forced);
    for (int count = FIRST_WINDOW; moving && duration == 0 && count <= 2 * loops; count *= 2) {
        moving = record(forced, count, rows);
        for (int k = moving ? repetition_period(count, n + 1, rows) : 0; k > 0; k--)
            duration += rows[(count - k) * (n + 1) + n];
    }
    free(rows);
    return duration <= longest ? duration : 0;
}
