#include "unit.h"

#include "analysis/period/forcing_period.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The periods follow from the expressions by inspection. */
static const struct {
    const char *forcing;
    double period;
} CASES[] = {
    {"sin(2*pi*t/365 + n)", 365},
    {"mod(t, 365) < 14", 365},
    {"t - 7*floor(t/7) < 2", 7},
    {"cos(2*pi*t/7)*(mod(t, 365) < 90)", 2555},
    {"pick(mod(floor(t/0.1), 3), 1, 2, 5)", 0.3},
    {"abs(t/4 - round(t/4))", 4},
    {"if(t > 20, sin(t), cos(sqrt(2)*t))", 2 * M_PI},
    {"(t > 20 and mod(t, 3) < 1) + exp(-t)*sin(t)", 3},
    {"off*sin(t) + if(off > 0, t, 1)", 0},
    {"sin(t) + sin(sqrt(2)*t)", NAN},
    {"sin(floor(t))", NAN},
    {"sin(t^2)", NAN},
    {"sin(n*t)", NAN},
    {"0.001*t + sin(t)", NAN},
};

START_TEST(the_period_is_read_from_the_equations) {
    char text[256];
    snprintf(text, sizeof text,
             "{model: {state: {n: 1}, parameters: {off: 0}, rates: {n: '(%s) - n + off'}}, "
             "time: {end: 100}}",
             CASES[_i].forcing);
    Error error = {0};
    Study *study = study_parse("study.yaml", text, NULL, 0, &error);
    assert_ok(study, error);
    double parameters[8];
    study_point_parameters(study, 0, parameters);
    ForcingPeriod *forcing = forcing_period_create(study);
    bool begun = false, early = false;
    double period = forcing_period_at(forcing, parameters, 100, &begun);
    forcing_period_at(forcing, parameters, 10, &early);
    if (isnan(CASES[_i].period))
        ck_assert_double_nan(period);
    else
        ck_assert_double_eq_tol(period, CASES[_i].period, 1e-9);
    ck_assert(begun);
    ck_assert(early == !strstr(CASES[_i].forcing, "t > 20"));
    forcing_period_destroy(forcing);
    study_destroy(study);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_period_is_read_from_the_equations, 0, COUNT_OF(CASES));
}
