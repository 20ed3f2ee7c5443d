/* Settings, the resolved text, and telling whether two studies are the same. */
#include "study_fixture.h"

#include <stdio.h>
#include <sys/stat.h>

static const char STUDY[] = "model: fast_predator\n"
                            "parameters: {r: 2.8, d: 0.1*N}\n"
                            "space: {grid: [3, 2], boundary: {x: periodic}}\n"
                            "initial:\n"
                            "  h: >\n"
                            "    if(ix == 1,\n"
                            "       0.2, 0)\n"
                            "time: {end: 100}\n"
                            "measure: {trajectory: {every: 10}, lyapunov: }\n"
                            "sweep:\n"
                            "  mu_h: &range {from: 0, to: 1, count: 3}\n"
                            "  initial.p: *range\n";

START_TEST(settings_reach_everywhere) {
    const Study *study =
        fixture_load(STUDY, "Time.End = 7|space.grid.1=5|sweep.initial.p.count=2|"
                            "measure.lyapunov.count=2|measure.trajectory=null|"
                            "measure.summary={}|model.let.gamma=survival/N|seed=4");
    ck_assert(study->time.end == 7 && study->space.extent[1] == 5);
    ck_assert(study->axes[0].count == 3 && study->axes[1].count == 2);
    ck_assert(study->measure_count == 2 && !strcmp(study->measures[1].name, "summary"));
    ck_assert_str_eq(option_find(study->measures[0].options, "count")->text, "2");
    ck_assert(strstr(study->text, "gamma: survival/N\n"));
    ck_assert(study->parameters[study->seed_parameter].value == 4);
    ck_assert_str_eq(study->model.name, "fast_predator");
}

static const char *const BAD_SETTINGS[][2] = {
    {"parameters.r", "--set parameters.r: expected KEY=VALUE"},
    {"parameters.r=", "expected KEY=VALUE"},
    {"parameters.r=2,2", "--set parameters.r=2,2: a comma inside a number"},
    {"parameters.r=2+", "--set parameters.r=2+: the expression ends"},
    {"parameters.R=2", "--set parameters.R=2: parameter 'R' is unused"},
    {"time.ennd=5", "--set time.ennd=5: unknown key 'ennd'; did you mean 'end'?"},
    {"r=2", "write parameters.r"},
    {"time.end.x=5", "end is a single value"},
    {"time..end=5", "empty part"},
    {"space.grid.2=5", "grid is a list of 2"},
    {"space.grid=[1, 2", "not valid YAML"},
    {"seed=null", "no 'seed' to remove"},
    {"parameters.mu_h=0.5", "no effect, because mu_h is swept"},
    {"initial.p=0.5", "--set sweep.initial.p=null"},
};

START_TEST(a_bad_setting_is_named) {
    fixture_refuse(STUDY, BAD_SETTINGS[_i][0], BAD_SETTINGS[_i][1]);
}

START_TEST(the_resolved_text_gives_the_same_study) {
    fixture_write("p: #1.csv", "1,2,3\n4,5,6\n");
    const Study *study =
        fixture_load(STUDY, "parameters.r={file: 'p: #1.csv'}|description=\"null\\n\\n  λ \"");
    ck_assert(!strstr(study->text, "\n\n") && !strstr(study->text, "model: fast_predator"));
    ck_assert(strstr(study->text, "/p: #1.csv"));
    const Study *again = fixture_load(study->text, NULL);
    ck_assert_str_eq(again->text, study->text);
    ck_assert_int_eq(graph_size(again->graph), graph_size(study->graph));
    for (Expr expr = 1; expr < graph_size(study->graph); expr++) {
        Node a = graph_node(study->graph, expr), b = graph_node(again->graph, expr);
        ck_assert(a.op == b.op && a.index == b.index && a.value == b.value);
        ck_assert(!memcmp(a.args, b.args, sizeof a.args));
    }
}

static bool is_same(const Study *study, const Study *stored, Error *error) {
    return study_check_same(study, stored->text, stored->inputs_digest, error);
}

static const char *const NO_CHANGES[] = {
    "parameters={d: 0.10 × N, r: 2.80}",
    "parameters.r=28e-1|time.end=10^2|initial.h=if(ix==1,.2,0.0)",
    "parameters.survival=0.9",
    "checkpoint.seconds=1|description=new|model.description=newer",
    "seed=1|time.transient=0|space.neighbourhood=Von_Neumann|sweep.mu_h.carry=No",
    "space={Boundary: {x: Periodic}, GRID: [3, 2]}",
    "measure={Lyapunov: {}, trajectory: {every: 10.0}}",
    "model.state.h=5",
};

START_TEST(formatting_is_no_change) {
    Error error = {0};

    assert_ok(is_same(fixture_load(STUDY, NO_CHANGES[_i]), fixture_load(STUDY, NULL), &error),
              error);
}

static const char *const CHANGES[][2] = {
    {"parameters.r=2.8000000000000003", "parameters.r was 2.8 and is now 2.8000000000000003"},
    {"parameters.r=-2.8", "parameters.r"},
    {"parameters.survival=0.8", "parameters.survival was 0.9 and is now 0.8"},
    {"parameters.d=0.1/N", "parameters.d"},
    {"parameters.d=0.1*r", "parameters.d"},
    {"initial=null", "initial.h"},
    {"time.end=101", "time.end"},
    {"seed=2", "seed was 1 and is now 2"},
    {"space.grid.1=3", "space.grid.1"},
    {"space.boundary.y=absorbing", "space.boundary.y was not given"},
    {"measure.lyapunov=null", "measure.lyapunov was given and is now not given"},
    {"measure.period={}", "measure.period"},
    {"sweep.mu_h.carry=true", "sweep.mu_h.carry"},
    {"sweep.r=[1]", "sweep.r"},
    {"sweep.mu_h=null|sweep.mu_h={from: 0, to: 1, count: 3}", "sweep is in another order"},
    {"model.state={p: 0.8, h: 0.2}", "model.state is in another order"},
    {"model.step.2.map.h=h", "model.step.2.map.h"},
};

START_TEST(a_change_is_named) {
    Error error = {0};
    assert_refused(is_same(fixture_load(STUDY, CHANGES[_i][0]), fixture_load(STUDY, NULL), &error),
                   error, CHANGES[_i][1]);
}

START_TEST(the_default_tolerance_depends_on_the_model) {
    const char *text = "{model: semi_discrete, time: {end: 1}}";
    const Study *stored = fixture_load(text, NULL);
    ck_assert(stored->time.tolerance == 1e-11);
    Error error = {0};
    assert_ok(is_same(fixture_load(text, "time.tolerance=1.0e-11"), stored, &error), error);
    assert_refused(is_same(fixture_load(text, "time.tolerance=1e-8"), stored, &error), error,
                   "time.tolerance");
}

START_TEST(data_may_move_but_not_change) {
    fixture_write("r.csv", "1,2,3\n4,5,6\n");
    const Study *stored = fixture_load(STUDY, "parameters.r={file: r.csv}");
    ck_assert(mkdir("moved", 0700) == 0 && rename("r.csv", "moved/r.csv") == 0);
    const char *moved = "parameters.r={file: moved/r.csv}";
    Error error = {0};
    assert_ok(is_same(fixture_load(STUDY, moved), stored, &error), error);
    fixture_write("moved/r.csv", "1,2,3\n4,6,5\n");
    assert_refused(is_same(fixture_load(STUDY, moved), stored, &error), error,
                   "moved/r.csv (parameters.r.file) has changed");
}

void add_tests(TCase *tests) {
    fixture_add(tests);
    tcase_add_test(tests, settings_reach_everywhere);
    tcase_add_loop_test(tests, a_bad_setting_is_named, 0, COUNT_OF(BAD_SETTINGS));
    tcase_add_test(tests, the_resolved_text_gives_the_same_study);
    tcase_add_loop_test(tests, formatting_is_no_change, 0, COUNT_OF(NO_CHANGES));
    tcase_add_loop_test(tests, a_change_is_named, 0, COUNT_OF(CHANGES));
    tcase_add_test(tests, the_default_tolerance_depends_on_the_model);
    tcase_add_test(tests, data_may_move_but_not_change);
}
