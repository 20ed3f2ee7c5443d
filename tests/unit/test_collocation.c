#include "unit.h"

#include "continuation/orbit/collocation.h"

enum { WIDTH = 1 + CYCLIC_SHARED + 1 };

/* One interval of u' = u^2 from u = 1, by Newton's method. Returns its link. */
static void cross_interval(double duration, double *link) {
    Arena *arena = arena_create();
    Collocation *collocation = collocation_create(arena, 1, 1);
    OrbitLayout layout = {.n = 1, .nodes = 1, .laps = 1, .mesh = (double[]){0, 1}};
    double x[AT_STATES + 1 + STAGES] = {[AT_PERIOD] = duration};
    vector_fill(1 + STAGES, x + AT_STATES, 1);
    for (int iteration = 0; iteration < 8; iteration++) {
        double rates[STAGES][WIDTH] = {{0}}, step[COUNT_OF(x)] = {0};
        for (int stage = 0; stage < STAGES; stage++) {
            double u = x[orbit_layout_stage(&layout, 0, stage)];
            rates[stage][0] = 2 * u;
            rates[stage][WIDTH - 1] = u * u;
        }
        ck_assert(collocation_condense(collocation, &layout, x, 0, rates[0], (double[]){1}, link));
        collocation_expand(collocation, &layout, true, step);
        vector_add(COUNT_OF(x), x, 1, step);
    }
    arena_destroy(arena);
}

/* The solution is u/(1 - u t). */
START_TEST(an_interval_has_the_flow_and_its_derivatives) {
    double link[WIDTH];
    cross_interval(0.1, link);
    ck_assert_double_eq_tol(link[WIDTH - 1], 1 / 0.9, 1e-11);
    ck_assert_double_eq_tol(link[0], 1 / 0.81, 1e-10);
    ck_assert_double_eq_tol(link[1 + AT_PERIOD], 1 / 0.81, 1e-10);
}
END_TEST

static double error_of_growth(double duration) {
    Arena *arena = arena_create();
    OrbitLayout layout = {.n = 1, .nodes = 1, .laps = 1, .mesh = (double[]){0, 1}};
    double x[AT_STATES + 1 + STAGES] = {[AT_PERIOD] = duration};
    double rates[STAGES][WIDTH] = {{1}, {1}, {1}, {1}}, link[WIDTH];
    ck_assert(collocation_condense(collocation_create(arena, 1, 1), &layout, x, 0, rates[0],
                                   (double[]){1}, link));
    arena_destroy(arena);
    return log(link[0]) - duration;
}

START_TEST(the_order_is_eight) {
    ck_assert_double_eq_tol(log2(error_of_growth(0.8) / error_of_growth(0.4)), 9, 0.05);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_interval_has_the_flow_and_its_derivatives);
    tcase_add_test(tests, the_order_is_eight);
}
