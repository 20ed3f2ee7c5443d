#include "base/text.h"
#include "program/methods/methods.h"
#include "timestep/timestep.h"
#include "unit.h"

#include <math.h>

static bool choose(MPI_Comm comm, const char *model, const char *rest, Timestep *timestep,
                   Error *error) {
    Text text = {0};
    text_add(&text, "{model: {%s}, %s}", model, rest);
    Study *study = study_parse("study.yaml", text_string(&text), NULL, 0, error);
    /* These cases are about fixed steps, so rk4 is to be the usual method, as in release 1.0. */
    assert_ok(study && methods_choose(study, true, error), *error);
    bool ok = timestep_choose(comm, study, timestep, error);
    study_destroy(study);
    text_free(&text);
    return ok;
}

/* The choice of all ranks together, after checking that each would make it alone. */
static Timestep chosen(const char *model, const char *rest) {
    Error error = {0};
    Timestep together, alone;
    assert_ok(choose(MPI_COMM_WORLD, model, rest, &together, &error), error);
    assert_ok(choose(MPI_COMM_SELF, model, rest, &alone, &error), error);
    ck_assert(together.dt == alone.dt && together.limit == alone.limit);
    return together;
}

#define STILL "state: {u: 1}, rates: {u: 0}, "
#define EULER "time: {end: 100, method: euler}"

/* Euler is stable up to 2 over the fastest decay rate, which for diffusion is the sum of 4 D/h^2
 * over the axes. For rk4, 2.785293563 is where its amplification returns to 1 on the real axis. */
static const struct {
    const char *model, *rest;
    double limit;
} LIMITS[] = {
    {STILL "diffusion: {u: 2}", "space: {grid: [9], size: [4.5]}, " EULER, 0.25 / 4},
    {STILL "diffusion: {u: 1}", "space: {grid: [4, 4, 4], size: [4, 2, 1]}, " EULER, 1.0 / 42},
    {STILL "diffusion: {u: 1}", "space: {grid: [9, 1], size: [9, 0.1]}, " EULER, 0.5},
    {STILL "diffusion: {u: 1}", "space: {grid: [8, 8]}, time: {end: 100}", 2.785293563 / 8},
    {STILL "diffusion: {u: 1 + 9*(x > 70 and x < 75)}", "space: {grid: [99]}, " EULER, 0.05},
    {STILL "diffusion: {u: 1 + 9*(x > 70)}", "space: {grid: [99], mask: x < 50}, " EULER, 0.5},
    {STILL "diffusion: {u: 1 + 3*(t > 90)}", "space: {grid: [9]}, " EULER, 0.125},
    {STILL "diffusion: {u: 5*u}", "space: {grid: [9]}, " EULER, 0.1},
    {STILL "potential: {u: 4*x}", "space: {grid: [9], size: [4.5]}, " EULER, 0.125},
    {STILL "diffusion: {u: D}, parameters: {D: 0}",
     "space: {grid: [9]}, sweep: {D: [1, 5, 2]}, " EULER, 0.1},
    {STILL "diffusion: {u: 4}", "space: {network: ring, groups: [8]}, " EULER, 0.25},
    {STILL "diffusion: {u: 4}", "space: {network: global, groups: [5]}, " EULER, 0.4},
};

START_TEST(the_limit_is_that_of_the_fastest_cell_at_any_point_and_time) {
    Timestep timestep = chosen(LIMITS[_i].model, LIMITS[_i].rest);
    ck_assert_double_eq_tol(timestep.limit, LIMITS[_i].limit, 1e-9);
    ck_assert(timestep.chosen && timestep.dt < timestep.limit);
}

START_TEST(a_given_step_is_kept_up_to_the_limit_and_refused_past_it) {
    const char *model = "state: {u: 1}, rates: {u: -1000*u}, diffusion: {u: 1}";
    Timestep timestep = chosen(model, "space: {grid: [8, 8]}, time: {end: 9, method: euler, dt: "
                                      "0.25}");
    ck_assert(!timestep.chosen && timestep.dt == 0.25);
    ck_assert(chosen(model, "space: {grid: [8]}, time: {end: 9, method: etdrk4, dt: 3}").dt == 3);
    Error error = {0};
    assert_refused(
        choose(MPI_COMM_WORLD, model,
               "space: {grid: [8, 8]}, time: {end: 9, method: euler, dt: 0.26}", &timestep, &error),
        error, "dt = 0.26 is past the stability limit of 0.25 that the diffusion of 'u'");
}

START_TEST(negative_diffusion_is_refused) {
    Error error = {0};
    Timestep timestep;
    assert_refused(choose(MPI_COMM_WORLD, STILL "diffusion: {u: u - 1.5*(t > 50)}",
                          "space: {grid: [9]}, " EULER, &timestep, &error),
                   error, "the diffusion of 'u' must not be negative, but reaches -0.5");
}

#define LONG "time: {end: 100}"
#define GRID "space: {grid: [50, 40]}, " LONG

/* Each hides its fastest rate somewhere else. */
static const struct {
    const char *model, *rest;
    double speed;
} SPEEDS[] = {
    {"state: {u: 0.5}, rates: {u: 30*u*(1 - u)}", LONG, 30},
    {"state: {u: 1e-3}, rates: {u: u*(1 + 99*u)*(1 - u)}", LONG, 100},
    {"state: {u: 1e9, v: 0}, rates: {u: 7e9*v, v: -7e-9*u}", LONG, 7},
    {"state: {u: 0}, rates: {u: cos(40*t) - u}", LONG, 40},
    {"state: {u: 0}, rates: {u: exp(-200*(t - 50)^2) - u}", LONG, 20},
    {"state: {u: 1}, parameters: {a: 1}, rates: {u: -a*u}", "sweep: {a: [1, 80, 2]}, " LONG, 80},
    {"state: {u: 1}, rates: {u: -u^2}", "sweep: {initial.u: {from: 0, to: 25, count: 9999}}, " LONG,
     50},
    {"state: {u: 1}, rates: {u: -(1 + 59*(site == 777))*u}", GRID, 60},
    {"state: {u: 20*(site == 777)}, rates: {u: -u^2}", GRID, 40},
    {"state: {u: 1}, rates: {u: -0.01*total(u)}", GRID, 20},
    {"state: {u: 1}, kernels: {c: 3*exp(-dist^2/8)}, rates: {u: \"-convolve(u, c)\"}", GRID,
     24 * M_PI},
    {"state: {u: 0}, rates: {u: -u^2}, diffusion: {u: 1}",
     "space: {grid: [9], boundary: {right: {value: 50}}}, " LONG, 100},
    /* And these have fast rates that do not count: a blow-up, and a predator that is absent. */
    {"state: {u: 1}, rates: {u: u^2}", LONG, 10},
    {"state: {h: 1, p: 0}, rates: {h: 0.2*h - h*p, p: h*p - p}", LONG, 0.3},
};

START_TEST(the_step_resolves_the_fastest_rate_without_waste) {
    double share = chosen(SPEEDS[_i].model, SPEEDS[_i].rest).dt * SPEEDS[_i].speed;
    double allowed = strstr(SPEEDS[_i].rest, "space") ? 0.2 : 0.04;
    ck_assert_double_le(share, 1.6 * allowed);
    ck_assert_double_ge(share, allowed / 3);
}

START_TEST(a_stiff_point_does_not_shorten_adaptive_ticks_without_end) {
    Timestep timestep = chosen("state: {u: 1}, parameters: {a: 1}, rates: {u: -a*u}",
                               "sweep: {a: [1, 1e9]}, time: {end: 1000, method: dopri5}");
    ck_assert_double_ge(timestep.dt, 1000.0 / (1 << 18));
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_stiff_point_does_not_shorten_adaptive_ticks_without_end);
    tcase_add_loop_test(tests, the_limit_is_that_of_the_fastest_cell_at_any_point_and_time, 0,
                        COUNT_OF(LIMITS));
    tcase_add_test(tests, a_given_step_is_kept_up_to_the_limit_and_refused_past_it);
    tcase_add_test(tests, negative_diffusion_is_refused);
    tcase_add_loop_test(tests, the_step_resolves_the_fastest_rate_without_waste, 0,
                        COUNT_OF(SPEEDS));
}
