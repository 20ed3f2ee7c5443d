/* Zeros along a path, on curves whose zeros are known in closed form. */
#include "unit.h"

#include "continuation/path/path.h"
#include "linalg/vector.h"

enum { MOST_ZEROS = 8 };

/* The ellipse x^2 + (y/height)^2 = 1, followed from (1, 0) until x is below -0.99. */
typedef struct {
    System system;
    double height;
    double (*test)(double x);
    double wall; /* the equations fail where x is less */
    double zeros[MOST_ZEROS], last;
    int zero_count, visits;
} Ellipse;

static bool solve(const Ellipse *ellipse, const double *x, const double *row, double residual,
                  double along, double *result) {
    double a = 2 * x[0], b = 2 * x[1] / (ellipse->height * ellipse->height);
    double determinant = a * row[1] - b * row[0];
    result[0] = (-residual * row[1] - b * along) / determinant;
    result[1] = (a * along + residual * row[0]) / determinant;
    return x[0] > ellipse->wall;
}

static double residual(const Ellipse *ellipse, const double *x) {
    return x[0] * x[0] + pow(x[1] / ellipse->height, 2) - 1;
}

static bool correct(System *system, const double *x, const double *row, double *step) {
    return solve((Ellipse *)system, x, row, residual((Ellipse *)system, x), 0, step);
}

static bool inspect(System *system, const double *row, Point *point) {
    const Ellipse *ellipse = (Ellipse *)system;
    point->tests[0] = (Test){.value = ellipse->test(point->x[0]), .watched = true};
    return solve(ellipse, point->x, row, 0, 1, point->tangent);
}

static bool anchor(System *system, Point *point, bool solution) {
    (void)system, (void)point, (void)solution;
    return false;
}

static Ending cross(System *system, const Crossing *crossing) {
    Ellipse *ellipse = (Ellipse *)system;
    ck_assert_int_lt(ellipse->zero_count, MOST_ZEROS);
    const double *x = crossing->x;
    double slope = 2 * hypot(x[0], x[1] / (ellipse->height * ellipse->height));
    ck_assert_double_eq_tol(residual(ellipse, x) / slope, 0, 1e-11);
    ellipse->zeros[ellipse->zero_count++] = crossing->x[0];
    return ENDING_NONE;
}

static Ending visit(System *system, const Point *point) {
    Ellipse *ellipse = (Ellipse *)system;
    ck_assert_double_le(point->x[0], ellipse->last);
    ellipse->last = point->x[0];
    ellipse->visits++;
    return point->x[0] < -0.99 ? ENDING_EDGE : ENDING_NONE;
}

static Ending follow(Ellipse *ellipse) {
    static const double WEIGHTS[] = {1, 1};
    ellipse->system = (System){2, 2, 1, WEIGHTS, correct, inspect, anchor, cross, visit};
    ellipse->last = 1;
    return path_follow(&ellipse->system, (double[]){1, 0}, (double[]){0, 1}, 0);
}

static double close_triple(double x) {
    return (x - 0.3001) * (x - 0.3) * (x - 0.2999);
}

START_TEST(finds_close_zeros_in_order) {
    static const double HEIGHTS[] = {1e-2, 1, 30};
    Ellipse ellipse = {.height = HEIGHTS[_i], .test = close_triple, .wall = -2};
    ck_assert_int_eq(follow(&ellipse), ENDING_EDGE);
    ck_assert_int_eq(ellipse.zero_count, 3);
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(ellipse.zeros[i], 0.3001 - 1e-4 * i, 1e-11);
}
END_TEST

static double pole_jump_and_zero(double x) {
    return (x > 0 ? 1 : -1) * (x + 0.5) / (x - 0.5);
}

START_TEST(poles_and_jumps_are_not_zeros) {
    Ellipse ellipse = {.height = 1, .test = pole_jump_and_zero, .wall = -2};
    ck_assert_int_eq(follow(&ellipse), ENDING_EDGE);
    ck_assert_int_eq(ellipse.zero_count, 1);
    ck_assert_double_eq_tol(ellipse.zeros[0], -0.5, 1e-11);
}
END_TEST

START_TEST(goes_up_to_a_wall_and_gives_up) {
    Ellipse ellipse = {.height = 1, .test = exp, .wall = 0.1};
    ck_assert_int_eq(follow(&ellipse), ENDING_FAILED);
    ck_assert_double_eq_tol(ellipse.last, 0.1, 1e-7);
    ck_assert_int_lt(ellipse.visits, 100);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, finds_close_zeros_in_order, 0, 3);
    tcase_add_test(tests, poles_and_jumps_are_not_zeros);
    tcase_add_test(tests, goes_up_to_a_wall_and_gives_up);
}
