/* Analyses cut short at many moments. What is expected comes from the same analysis left alone. */
#include "base/activity.h"
#include "job/plan/plan.h"
#include "output/output_file.h"
#include "study_fixture.h"

#include <math.h>
#include <stdlib.h>

#define FLOW "model: rosenzweig_macarthur\nparameters: {gamma: 0.2}\ninitial: {u: 1.1}\n"

static const char *const STUDIES[] = {
    FLOW "measure: {equilibria: {starts: 200}}\nsweep: {phi: [0.3, 0.6]}",
    FLOW "measure: {dispersion: {}}\nspace: {grid: [64]}\nsweep: {rho_d: [0.01, 0.3]}",
    "model: hopf_super\nparameters: {mu: 0.3}\ntime: {end: 20}\nmeasure: {period: {}, peaks: {}}",
    "model: logistic\ntime: {end: 300}\nmeasure: {period: {}}\nsweep: {r: [3.2, 3.55, 3.9]}",
    "model: {state: {n: 1}, rates: {n: n*(1 + sin(t) - n)}}\ntime: {end: 60}\n"
    "measure: {period: {}}",
    "model: hopf_super\nparameters: {mu: -0.5}\n"
    "measure: {branches: {parameter: mu, from: -1, to: 0.2, room: 1000}}",
    "model: {state: {n: 1}, parameters: {h: 0.4}, rates: {n: n*(1 - n)}, events: [{every: 1, map: "
    "{n: h*n}}]}\n"
    "measure: {branches: {parameter: h, from: 0.38, to: 0.42, room: 1000}}",
    "model: hassell\nparameters: {lambda: 5, b: 4}\nmeasure: {branches: {parameter: lambda, from: "
    "0.5, to: 60, max_period: 2, room: 1000, second: {parameter: b, from: 2, to: 6}}}",
};

typedef struct {
    int64_t limit, seen;
} Evaluations;

static bool stop_at_limit(const Activity *activity, void *context) {
    Evaluations *evaluations = context;
    evaluations->seen = activity->evaluations;
    return evaluations->seen >= evaluations->limit;
}

/* Returns how many evaluations were asked for. */
static int64_t analyse(Plan *plan, int64_t limit) {
    Error error = {0};
    Evaluations evaluations = {limit, 0};
    Output *output = archive_output(plan->archive);
    assert_ok(output_begin(output, &error), error);
    activity_watch(stop_at_limit, &evaluations, 0);
    assert_ok(measures_finish(&plan->measures, plan->run, output, &error), error);
    ck_assert(activity_was_stopped() == (limit < INT64_MAX));
    activity_watch(NULL, NULL, 0);
    return evaluations.seen;
}

/* All that a checkpoint would keep of the results; NaN where nothing was put. */
static double *copy_results(Plan *plan, int dataset, int64_t *count) {
    OutputProgress progress = output_progress(archive_output(plan->archive), dataset);
    *count = progress.count;
    return *count ? memcpy(NEW(double, *count), progress.values, (size_t)*count * sizeof(double))
                  : NULL;
}

static void compare_results(Plan *plan, double *const *whole, bool may_be_missing) {
    for (int i = 0; i < output_dataset_count(archive_output(plan->archive)); i++) {
        int64_t count = 0;
        double *values = copy_results(plan, i, &count);
        ck_assert(may_be_missing || !values == !whole[i]);
        for (int64_t k = 0; k < count; k++) {
            double expected = whole[i] ? whole[i][k] : NAN;
            if (isnan(values[k]) ? !may_be_missing && !isnan(expected) : values[k] != expected)
                ck_abort_msg("dataset %d holds %g in place of %g", i, values[k], expected);
        }
        free(values);
    }
}

START_TEST(an_analysis_that_is_cut_short_ends_and_leaves_nothing_false) {
    Error error = {0};
    fixture_write("study.yaml", STUDIES[_i]);
    Request request = {.path = "study.yaml"};
    Plan *plan = plan_create(MPI_COMM_SELF, &request, &error);
    assert_ok(plan, error);
    int64_t points[TASKS_WIDEST], count = 0;
    assert_ok(run_start(plan->run, points, tasks_batch(&plan->tasks, 0, 0, points), NULL, &error),
              error);
    run_advance(plan->run, plan->clock.end);
    int64_t all = analyse(plan, INT64_MAX);
    ck_assert_int_gt(all, 10);
    int datasets = output_dataset_count(archive_output(plan->archive));
    double **whole = NEW(double *, datasets);
    for (int i = 0; i < datasets; i++)
        whole[i] = copy_results(plan, i, &count);
    for (int64_t limit = all; limit > 0; limit = limit * 4 / 5) {
        (void)analyse(plan, limit);
        compare_results(plan, whole, true);
    }
    (void)analyse(plan, INT64_MAX);
    compare_results(plan, whole, false);
    for (int i = 0; i < datasets; i++)
        free(whole[i]);
    free(whole);
    assert_ok(plan_destroy(plan, &error), error);
}

void add_tests(TCase *tests) {
    fixture_add(tests);
    tcase_add_loop_test(tests, an_analysis_that_is_cut_short_ends_and_leaves_nothing_false, 0,
                        COUNT_OF(STUDIES));
}
