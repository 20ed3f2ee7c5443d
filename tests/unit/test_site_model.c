#include "unit.h"

#include "analysis/equilibria/steady.h"
#include "linalg/matrix.h"

#include <math.h>

#define assert_near(found, expected) ck_assert_double_eq_tol(found, expected, 1e-9)

typedef struct {
    Study *study;
    SiteModel *site_model;
} Fixture;

/* With one free parameter. */
static Fixture open_model(const char *text, const char *free, SiteModelNeeds needs) {
    Error error = {0};
    Study *study = study_parse("study.yaml", text, NULL, 0, &error);
    assert_ok(study, error);
    int parameter = 0;
    assert_ok(study_find_parameter(study, free, (Place){0}, &parameter, &error), error);
    needs.free = &parameter;
    needs.free_count = 1;
    SiteModel *site_model = site_model_create(MPI_COMM_SELF, study, &needs, &error);
    assert_ok(site_model, error);
    return (Fixture){study, site_model};
}

static void close_model(Fixture fixture) {
    site_model_destroy(fixture.site_model);
    study_destroy(fixture.study);
}

START_TEST(derivatives_pass_through_a_flow_stage) {
    enum { CASES = 300 }; /* more than one batch */
    /* The step is n/(1 + a n). */
    Fixture f = open_model("{model: {state: {n: 1}, parameters: {a: 1}, "
                           "step: [{flow: {n: -n^2}, duration: a}]}, time: {end: 1}}",
                           "a", (SiteModelNeeds){.higher = true});
    double points[CASES][2], values[CASES], jacobians[CASES][2], directions[CASES][3][2] = {0};
    double second[CASES], third[CASES];
    for (int c = 0; c < CASES; c++) {
        points[c][0] = 0.01 * c;
        points[c][1] = 0.5 + 0.001 * c;
        directions[c][0][0] = directions[c][1][0] = directions[c][2][1] = 1;
    }
    site_model_evaluate(f.site_model, CASES, points[0], values, jacobians[0]);
    site_model_forms(f.site_model, CASES, points[0], directions[0][0], second, third);
    for (int c = 0; c < CASES; c++) {
        double n = points[c][0], a = points[c][1], q = 1 / (1 + a * n);
        assert_near(values[c], n * q);
        assert_near(jacobians[c][0], q * q);
        assert_near(jacobians[c][1], -n * n * q * q);
        assert_near(second[c], -2 * a * pow(q, 3));
        assert_near(third[c], -2 * pow(q, 3) + 6 * a * n * pow(q, 4));
    }
    close_model(f);
}
END_TEST

START_TEST(diffusion_damps_a_mode) {
    Fixture f =
        open_model("{model: verhulst, time: {end: 1}}", "D", (SiteModelNeeds){.modes = true});
    double jacobian = 0;
    site_model_modes(f.site_model, 1, (double[]){0.25, 3}, (double[]){4}, &jacobian);
    assert_near(jacobian, 0.5 - 3 * 4);
    ck_assert(site_model_moves(f.site_model, (double[]){0.25, 3}));
    ck_assert(!site_model_moves(f.site_model, (double[]){0.25, 0}));
    close_model(f);
}
END_TEST

START_TEST(dispersal_that_depends_on_density_is_linearised) {
    Fixture f = open_model("{model: metapopulation_density, parameters: {r: 1.5, b: 2}, "
                           "time: {end: 1}}",
                           "h", (SiteModelNeeds){.modes = true});
    double jacobian = 0, emigration_slope = 0.4 * (0.5 + 2 * 0.25);
    site_model_modes(f.site_model, 1, (double[]){1, 0.4}, (double[]){1.5}, &jacobian);
    assert_near(jacobian, (1 - 1.5) * (1 - 1.5 * emigration_slope));
    close_model(f);
}
END_TEST

START_TEST(the_nearest_equilibrium_is_not_always_newtons) {
    Fixture f = open_model("{model: {state: {x: 0}, parameters: {a: 0}, rates: {x: sin(x) + a}}, "
                           "time: {end: 1}}",
                           "a", (SiteModelNeeds){0});
    for (int k = 0; k < 60; k++) {
        double unknowns[] = {0.17 * k, 0};
        ck_assert(steady_nearest(f.site_model, unknowns));
        assert_near(unknowns[0], M_PI * round(0.17 * k / M_PI));
    }
    ck_assert(!steady_nearest(f.site_model, (double[]){0, 2}));
    close_model(f);
}
END_TEST

START_TEST(systems_of_any_size_are_solved) {
    enum { LARGEST = 12 };
    for (int n = 1; n <= LARGEST; n++) {
        double matrix[LARGEST * LARGEST], right[LARGEST] = {0};
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) {
                matrix[i * n + j] = j == (i + 1) % n ? 2 * n : sin(i * j);
                right[i] += matrix[i * n + j] * j;
            }
        ck_assert(matrix_solve(n, matrix, right));
        for (int j = 0; j < n; j++)
            assert_near(right[j], j);
    }
    ck_assert(!matrix_solve(2, (double[]){1, 2, 2, 4}, (double[]){1, 1}));
    ck_assert(!matrix_solve(1, (double[]){NAN}, (double[]){1}));
}
END_TEST

START_TEST(eigenvalues_come_least_stable_first) {
    const double matrix[] = {-3, 0, 0, 7, 1, -2, 5, 2, 1};
    double real[3], imaginary[3];
    ck_assert(matrix_eigenvalues(3, matrix, true, real, imaginary));
    assert_near(imaginary[0], 2);
    assert_near(imaginary[1], -2);
    assert_near(real[2], -3);
    ck_assert(matrix_eigenvalues(3, matrix, false, real, imaginary));
    assert_near(real[0], -3);
    assert_near(imaginary[1], 2);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, derivatives_pass_through_a_flow_stage);
    tcase_add_test(tests, diffusion_damps_a_mode);
    tcase_add_test(tests, dispersal_that_depends_on_density_is_linearised);
    tcase_add_test(tests, the_nearest_equilibrium_is_not_always_newtons);
    tcase_add_test(tests, systems_of_any_size_are_solved);
    tcase_add_test(tests, eigenvalues_come_least_stable_first);
}
