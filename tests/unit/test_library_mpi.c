#include "base/text.h"
#include "kernel/codegen/prelude.h"
#include "kernel/jit/target.h"
#include "unit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static Library *load(const char *source, Error *error) {
    Target target;
    assert_ok(library_target(MPI_COMM_WORLD, &target, error), *error);
    return library_load(MPI_COMM_WORLD, &target, source, error);
}

static double call(const Library *library, double x) {
    return ((double (*)(double))library_function(library, "f"))(x);
}

START_TEST(kernels_reach_sleef) {
    Error error = {0};
    Target target;
    Text source = {0};
    assert_ok(library_target(MPI_COMM_WORLD, &target, &error), error);
    prelude_write(&source, &target);
    text_add(&source, "double f(double x) { return f_log(splat(x))[W - 1]; }");
    /* A name would have to be found by the loader, which cannot see into a static SLEEF. */
    ck_assert_ptr_null(strstr(source.data, "Sleef_"));
    Library *library = load(source.data, &error);
    assert_ok(library, error);
    ck_assert_double_eq_tol(call(library, 2), M_LN2, 1e-15);
    ck_assert(!library_function(library, "absent"));
    library_destroy(library);
    text_free(&source);
}

START_TEST(libraries_do_not_stand_in_for_each_other) {
    const char *twice = "double f(double x) { return 2*x; }";
    const char *thrice = "double f(double x) { return 3*x; }";
    Error error = {0};
    Library *first = load(twice, &error), *second = load(thrice, &error);
    assert_ok(first && second, error);
    ck_assert_double_eq(call(first, 1), 2);
    library_destroy(first);
    Library *third = load(thrice, &error);
    assert_ok(third, error);
    ck_assert_double_eq(call(second, 1), 3);
    ck_assert_double_eq(call(third, 1), 3);
    library_destroy(second);
    library_destroy(third);
}

START_TEST(products_are_rounded_before_they_are_added) {
    Error error = {0};
    Library *library = load("double f(double x) { return x*x - 1; }", &error);
    assert_ok(library, error);
    ck_assert_double_eq(call(library, 1 + 0x1p-30), 0x1p-29); /* fused, 2^-60 would remain */
    library_destroy(library);
}

START_TEST(every_rank_hears_what_the_compiler_said) {
    Error error = {0};
    assert_refused(load("#error a test\n", &error), error, "a test");
}

START_TEST(an_unknown_target_is_refused_with_the_choices) {
    Error error = {0};
    Target target;
    ck_assert(!setenv("POPDYN_TARGET", "abacus", 1));
    bool found = library_target(MPI_COMM_WORLD, &target, &error);
    ck_assert(!unsetenv("POPDYN_TARGET"));
    assert_refused(found, error, "'abacus', but this processor runs only: ");
}

START_TEST(unlike_ranks_settle_on_what_all_can_run) {
    Error error = {0};
    Target target;
    int rank = 0, ranks = 0;
    CHECK_MPI(MPI_Comm_rank(MPI_COMM_WORLD, &rank));
    CHECK_MPI(MPI_Comm_size(MPI_COMM_WORLD, &ranks));
    ck_assert(!setenv("POPDYN_TARGET", rank == ranks - 1 ? "portable" : "", 1));
    assert_ok(library_target(MPI_COMM_WORLD, &target, &error), error);
    ck_assert(!unsetenv("POPDYN_TARGET"));
    ck_assert_str_eq(target.name, "portable");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, kernels_reach_sleef);
    tcase_add_test(tests, libraries_do_not_stand_in_for_each_other);
    tcase_add_test(tests, products_are_rounded_before_they_are_added);
    tcase_add_test(tests, every_rank_hears_what_the_compiler_said);
    tcase_add_test(tests, an_unknown_target_is_refused_with_the_choices);
    tcase_add_test(tests, unlike_ranks_settle_on_what_all_can_run);
}
