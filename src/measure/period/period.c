/* The period of the cycle that the final state is on, or is converging to. */
#include "analysis/period/cycle.h"
#include "analysis/period/flow_period.h"
#include "analysis/period/forcing_period.h"
#include "analysis/period/watch_lanes.h"
#include "base/activity.h"
#include "linalg/vector.h"
#include "measure/initial_values.h"
#include "measure/measure.h"
#include "measure/period/history_course.h"
#include "measure/period/recurrence.h"
#include "output/value_counts.h"
#include "study/model/delays.h"
#include "study/model/equations.h"
#include "study/model/flat_state.h"
#include "study/names/forcing.h"

#include <math.h>
#include <stdlib.h>

/* In steps of a map, or loops of a flow. */
enum { DEFAULT_STEPS = 64, MOST_STEPS = 1 << 20, MOST_WATCHED = 2048, MOST_LOOPS = 256 };
enum { STEPS_PER_DELAY = 12 };

/* Variables whose sizes differ by more than this factor are each measured in a unit of their own.
 */
static const double DISPARATE = 1e3;

typedef struct {
    int64_t steps;
    double longest;
    SiteModel *step;   /* in discrete time */
    WatchLanes *lanes; /* for its long watches, or NULL */
    FlowPeriod *flow;  /* in continuous time */
    InitialValues *initial;
    bool delayed;
    bool watched; /* a map whose cycle cannot be refined */
    Recurrence *recurrence;
    ForcingPeriod *forcing; /* of a map that is watched */
    int dataset, window_warning, none_warning;
} Period;

static bool uses_time(const Study *study) {
    return equations_list(study, PARTS_LOCAL).uses & USES_TIME;
}

static bool period_configure(Measure *measure, Error *error) {
    Period *period = measure->state;
    const Study *study = measure->study;
    const Option *most = option_find(measure->options, "max");
    bool spatial = study->space.kind != SPACE_POINT;
    period->delayed = delays_in_model(study).count;
    period->watched = !study->model.continuous && (spatial || period->delayed || uses_time(study) ||
                                                   stage_contains(&study->model.step, STAGE_EVENT));
    if (period->watched) {
        period->steps = DEFAULT_STEPS;
        return option_integer(most, 1, MOST_WATCHED, &period->steps, error);
    }
    if (spatial)
        return refuse(error, measure->place,
                      "'period' refines the cycle of a flow, which it cannot do in a space; "
                      "there, use 'peaks' or 'pattern'");
    ExprList equations = equations_list(study, PARTS_LOCAL);
    const Forcing *ending =
        forcing_ending_before(study, equations.items, equations.count, INFINITY);
    if (period->delayed)
        measure->history_use = HISTORY_SEARCHED;
    else if (ending)
        return refuse(error, measure->place,
                      "'period' follows the orbit on past the end of the run, so the table %s must "
                      "have 'repeat'",
                      ending->path);
    period->steps = study->model.continuous && most ? MOST_LOOPS : DEFAULT_STEPS;
    period->longest = study->model.continuous ? study_duration(&study->time) : INFINITY;
    return study->model.continuous ? option_positive(most, &period->longest, error)
                                   : option_integer(most, 1, MOST_STEPS, &period->steps, error);
}

/* The state of a map with delays has repeated only once all that they reach back to has. */
static bool period_extend(Measure *measure, Program *program, const Clock *clock, Error *error) {
    Period *period = measure->state;
    int64_t reach = period->delayed ? measure->study->time.history_steps : 0;
    if (!period->watched && period->delayed)
        history_course_keep(program);
    if (!period->watched)
        return true;
    if (!option_find(measure->options, "max"))
        period->steps = MIN(MAX(period->steps, STEPS_PER_DELAY * reach), MOST_WATCHED);
    period->recurrence = recurrence_create(program, clock, period->steps);
    return period->recurrence->samples.count >= 2 * reach ||
           refuse(error, measure->place,
                  "with a delay of %d steps, 'period' needs a 'max' above that, and twice as many "
                  "steps after the transient",
                  (int)reach - 1);
}

static bool period_prepare(Measure *measure, MPI_Comm world, Run *run, Error *error) {
    (void)run;
    Period *period = measure->state;
    const Study *study = measure->study;
    if (period->watched || period->delayed) {
        period->forcing = forcing_period_create(study);
        return true;
    }
    if (study->model.continuous)
        period->flow = flow_period_create(world, study, (int)period->steps, period->longest,
                                          measure->place, error);
    else
        period->step =
            site_model_create(world, study, &(SiteModelNeeds){.place = measure->place}, error);
    period->initial = period->flow || period->step ? initial_values_create(study, error) : NULL;
    if (!error_agree(world, error))
        return false;
    if (period->step && watch_lanes_suit(study))
        period->lanes = watch_lanes_create(world, study, error);
    return error_agree(world, error);
}

static void period_declare(Measure *measure, Output *output) {
    Period *period = measure->state;
    period->dataset = output_declare(
        output, &(Dataset){.group = "period",
                           .name = "period",
                           .long_name = "period (0: none)",
                           .type = measure->study->model.continuous ? DATA_REAL : DATA_INTEGER});
    if (measure->study->replicates)
        period->none_warning = output_declare_warning(
            output, "period_none",
            "period: some replicates have no period, and count as 0 in its mean and standard "
            "deviation; to see each run's own, sweep 'seed' in place of 'replicates'");
    if (period->watched)
        period->window_warning = output_declare_warning(
            output, "period_window",
            "period: the last steps repeat, but they span less than one period of the forcing, so "
            "the period is given as 0; raise 'max', and run for at least twice as long as that");
    else if (period->delayed)
        period->window_warning = output_declare_warning(
            output, "period_unsettled",
            "period: a model with delays is judged by the last part of its run, which had not "
            "settled, so the period is rough or missing; run for longer, or raise "
            "time.history_steps");
}

static int64_t period_next(const Measure *measure, int64_t tick) {
    const Period *period = measure->state;
    return period->watched ? clock_next_sample(&period->recurrence->samples, tick) : CLOCK_NEVER;
}

static bool period_sample(Measure *measure, Run *run, Output *output, Error *error) {
    (void)output, (void)error;
    recurrence_record(((const Period *)measure->state)->recurrence, run);
    return true;
}

/* The searches measure distances over all variables at once, and would overlook a very small one.
 * Puts the state in the units that it returns, or returns NULL if those of the model will do. */
static const double *choose_units(int n, double *state, double *units) {
    double least = INFINITY, most = 0;
    for (int i = 0; i < n; i++) {
        units[i] = fmax(fabs(units[i]), fabs(state[i]));
        least = isnormal(units[i]) ? fmin(least, units[i]) : least;
        most = fmax(most, units[i]);
    }
    if (!(most > DISPARATE * least))
        return NULL;
    for (int i = 0; i < n; i++) {
        units[i] = ldexp(1, ilogb(isnormal(units[i]) ? units[i] : most));
        state[i] /= units[i];
    }
    return units;
}

static void put_period(const Period *period, const Run *run, Output *output, int lane,
                       double found) {
    output_put(output, period->dataset, lane, &found);
    if (found == 0 && run->study->replicates)
        output_warn(output, period->none_warning, lane);
}

/* One point's search. */
typedef struct {
    const double *parameters, *units;
    double *state;
    WatchList put_off;
} Point;

static Point point_of(const Period *period, Run *run, int lane, Arena *arena) {
    int n = flat_state_count(run->study);
    Point point = {.parameters = run->parameters + (size_t)lane * run->study->parameter_count,
                   .state = ARENA_NEW(arena, double, 3 * n),
                   .put_off = {.arena = arena}};
    run_mean_state(run, lane, point.state);
    initial_values_mean(period->initial, point.parameters, point.state + n);
    point.units = choose_units(n, point.state, point.state + n);
    return point;
}

/* The lanes run the model as it is written, so they cannot serve one that is confined to a level
 * set. A point that has put a watch off is thus known to have no totals. */
static double followed_period(const Period *period, Point *point) {
    if (period->flow)
        return flow_period_find(period->flow, point->parameters, point->units, point->state);
    int n = site_model_variable_count(period->step);
    site_model_set_parameters(period->step, point->parameters);
    site_model_set_units(period->step, point->units);
    bool confined = n > 1 && point->put_off.count == 0 &&
                    site_model_restrict(period->step, point->state, NULL, NULL)->count > 0;
    ReturnMap map = cycle_map_of_step(period->step);
    map.put_off = period->lanes && !confined ? &point->put_off : NULL;
    point->put_off.waiting = false;
    double *state = ROW(point->state, 2, n);
    vector_copy(n, state, point->state);
    return cycle_period(&map, state, (int)period->steps, period->longest);
}

/* In rounds: each search goes on until it ends or meets a long watch, and then those run together.
 */
static void follow_all(const Period *period, Run *run, Output *output) {
    Arena *arena = arena_create();
    Point *points = ARENA_NEW(arena, Point, run->count);
    WatchCase *cases = ARENA_NEW(arena, WatchCase, run->count);
    for (int waiting = 1, round = 0; waiting > 0; round++) {
        waiting = 0;
        for (int lane = 0; lane < run->count && !activity_should_stop(); lane++) {
            Point *point = &points[lane];
            WatchList *list = &point->put_off;
            if (round == 0 && run_outcome(run, lane) == OUTCOME_FINE)
                *point = point_of(period, run, lane, arena);
            else if (!list->waiting)
                continue;
            double found = followed_period(period, point);
            if (list->waiting)
                cases[waiting++] =
                    (WatchCase){&list->watches[list->count - 1], point->parameters, point->units};
            else
                put_period(period, run, output, lane, found);
        }
        if (waiting > 0)
            watch_lanes_run(period->lanes, cases, waiting);
    }
    arena_destroy(arena);
}

static double watched_period(const Period *period, Run *run, int lane, Output *output) {
    const double *parameters = run->parameters + (size_t)lane * run->study->parameter_count;
    int found = recurrence_period(period->recurrence, run, lane);
    double forcing = forcing_period_at(period->forcing, parameters, run->study->time.end, NULL);
    if (found == 0 || !(forcing > (double)period->recurrence->samples.count))
        return found;
    output_warn(output, period->window_warning, lane);
    return 0;
}

static double delayed_period(const Period *period, Run *run, int lane, Output *output) {
    Arena *arena = arena_create();
    HistoryCourse course = history_course_of(run, lane, arena);
    course.forcing =
        forcing_period_at(period->forcing, ROW(run->parameters, lane, run->study->parameter_count),
                          run->study->time.end, NULL);
    HistoryPeriod found = history_period(&course, (int)period->steps, period->longest);
    arena_destroy(arena);
    if (found.unsettled)
        output_warn(output, period->window_warning, lane);
    return found.period;
}

static bool period_finish(Measure *measure, Run *run, Output *output, Error *error) {
    (void)error;
    const Period *period = measure->state;
    bool followed = !period->watched && !period->delayed;
    if (followed)
        follow_all(period, run, output);
    for (int lane = 0; !followed && lane < run->count && !activity_should_stop(); lane++) {
        if (run_outcome(run, lane) != OUTCOME_FINE)
            continue;
        double found =
            (period->watched ? watched_period : delayed_period)(period, run, lane, output);
        put_period(period, run, output, lane, found);
    }
    return true;
}

static bool period_report(Measure *measure, Output *output, Text *text, Error *error) {
    const Period *period = measure->state;
    const Study *study = measure->study;
    if (study->points > 1)
        return study->model.continuous ||
               value_counts_report(study, output, period->dataset, "Period", text, error);
    double found = 0;
    if (!output_read(output, period->dataset, 0, &found, error))
        return false;
    if (found > 0)
        text_add(text, "Period: %.9g\n", found);
    else if (period->watched)
        text_add(text, "Period: none up to %d, or not yet settled\n",
                 recurrence_longest(period->recurrence));
    else
        text_add(text, "Period: none up to %.9g\n",
                 period->step ? (double)period->steps : period->longest);
    return true;
}

static void period_destroy(Measure *measure) {
    Period *period = measure->state;
    site_model_destroy(period->step);
    watch_lanes_destroy(period->lanes);
    flow_period_destroy(period->flow);
    forcing_period_destroy(period->forcing);
    initial_values_destroy(period->initial);
}

const MeasureKind measure_period = {
    .name = "period",
    .summary = "the period of the cycle that the run settles on; 0 if there is none",
    .keywords = (const char *const[]){"max", NULL},
    .needs_time = true,
    .state_size = sizeof(Period),
    .configure = period_configure,
    .extend = period_extend,
    .prepare = period_prepare,
    .declare = period_declare,
    .next = period_next,
    .sample = period_sample,
    .finish = period_finish,
    .report = period_report,
    .destroy = period_destroy,
};
