/* Ticks and samples, against counts made by hand. */
#include "engine/clock.h"
#include "program/methods/methods.h"
#include "unit.h"

#include <math.h>

static Clock planned(double end, double transient, double dt, double first, double second) {
    Clock clock;
    Error error = {0};
    Time time = {.given = true, .method = &method_rk4, .end = end, .transient = transient};
    assert_ok(clock_plan(&clock, &time, dt, (double[]){first, second}, 2, &error), error);
    return clock;
}

START_TEST(a_step_that_fits_is_used_as_given) {
    Clock clock = planned(3000, 2800, 0.04, 0.2, 0);
    ck_assert_double_eq(clock.dt, 0.04);
    ck_assert_int_eq(clock.transient, 70000);
    ck_assert_int_eq(clock.end, 75000);
    Samples samples = clock_samples(&clock, 0.2);
    ck_assert_int_eq(samples.count, 1001);
    ck_assert_int_eq(clock_next_sample(&samples, 0), 70000);
    ck_assert_int_eq(clock_next_sample(&samples, 70001), 70005);
    ck_assert_int_eq(clock_next_sample(&samples, 75001), CLOCK_NEVER);
}

START_TEST(steps_land_on_the_transient_every_sample_and_the_end) {
    Clock clock = planned(2 * M_PI, 1, 0.03, 0.2, 0.5);
    for (int i = 0; i < 3; i++)
        ck_assert_double_le(clock.stretches[i].dt, 0.03);
    ck_assert_double_eq(clock_time(&clock, clock.transient), 1);
    Samples samples = clock_samples(&clock, 0.5);
    ck_assert_int_eq(samples.count, 11);
    ck_assert_double_eq_tol(clock_time(&clock, samples.first + 10 * samples.stride), 6, 1e-14);
    const Stretch *last = clock_stretch(&clock, clock.end - 1);
    ck_assert_double_eq_tol(last->start + last->dt, 2 * M_PI, 1e-14);
}

START_TEST(an_interval_longer_than_the_run_gives_one_sample) {
    Clock clock = planned(10, 4, 1, 7, 0);
    ck_assert_int_eq(clock.end, 10);
    ck_assert_int_eq(clock_samples(&clock, 7).count, 1);
}

START_TEST(a_map_keeps_whole_steps_however_long_it_runs) {
    Clock clock = planned(1e15 + 1, 3, 1, 1e12 + 1, 1e12);
    ck_assert_double_eq(clock.dt, 1);
    ck_assert_int_eq(clock.end, 1000000000000001);
}

START_TEST(intervals_without_a_common_step_are_refused) {
    Clock clock;
    Error error = {0};
    Time time = {.given = true, .method = &method_rk4, .end = 10};
    assert_refused(clock_plan(&clock, &time, 0.1, (double[]){1, M_SQRT2}, 2, &error), error,
                   "make them multiples of one number");
}

START_TEST(intervals_that_share_only_the_step_are_accepted) {
    Clock clock = planned(10000, 0, 1, 1001, 1003);
    ck_assert_double_eq(clock.dt, 1);
    ck_assert_int_eq(clock_samples(&clock, 1003).count, 10);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_step_that_fits_is_used_as_given);
    tcase_add_test(tests, steps_land_on_the_transient_every_sample_and_the_end);
    tcase_add_test(tests, an_interval_longer_than_the_run_gives_one_sample);
    tcase_add_test(tests, a_map_keeps_whole_steps_however_long_it_runs);
    tcase_add_test(tests, intervals_without_a_common_step_are_refused);
    tcase_add_test(tests, intervals_that_share_only_the_step_are_accepted);
}
