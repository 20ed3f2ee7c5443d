/* Exact sums, against IEEE rounding and sums whose true value is known by construction. */
#include "unit.h"

#include "base/memory.h"
#include "base/sum.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

enum { MOST = 3000 };

static double sum_of(const double *values, int count) {
    Sum sum = {0};
    sum_add_all(&sum, values, count);
    return sum_value(&sum);
}

static double one_by_one_backwards(const double *values, int count) {
    Sum sum = {0};
    while (count-- > 0)
        sum_add(&sum, values[count]);
    return sum_value(&sum);
}

#define SUM(...) sum_of((double[]){__VA_ARGS__}, COUNT_OF(((double[]){__VA_ARGS__})))

static int random_below(int limit) {
    return (int)(lrand48() % limit);
}

/* Of either sign and with all 53 bits in use, from 2^least to 2^(least + range + 1). */
static double random_value(int least, int range) {
    double mantissa = 1 + drand48() * 0.5 + drand48() * 0x1p-30;
    return ldexp(random_below(2) ? mantissa : -mantissa, least + random_below(range + 1));
}

/* Narrow and wide ranges, anywhere from subnormal numbers to the largest, with some zeros. */
static int random_list(double *values) {
    static const int ranges[] = {0, 10, 49, 50, 150, 550, 2000};
    int range = ranges[random_below(COUNT_OF(ranges))], count = 1 + random_below(MOST / 2);
    int least = random_below(8) ? -1080 + random_below(2104 - range) : 1023 - range;
    for (int i = 0; i < count; i++)
        values[i] = random_below(20) ? random_value(least, range) : 0;
    return count;
}

START_TEST(rounds_once_to_nearest_even) {
    ck_assert_double_eq(sum_of(NULL, 0), 0);
    ck_assert_double_eq(SUM(1e300, 1, -1e300), 1);
    ck_assert_double_eq(SUM(1, 0x1p-53), 1);
    ck_assert_double_eq(SUM(1, 0x1p-53, 0x1p-1074), 1 + 0x1p-52);
    ck_assert_double_eq(SUM(1, 0x1p-52, 0x1p-53), 1 + 0x1p-51);
    ck_assert_double_eq(SUM(-1, -0x1p-52, -0x1p-53, 0x1p-900), -1 - 0x1p-52);
    ck_assert_double_eq(SUM(DBL_MIN, -0x1p-1074), nextafter(DBL_MIN, 0));
    ck_assert_double_eq(SUM(DBL_MAX, DBL_MAX, -DBL_MAX), DBL_MAX);
}
END_TEST

START_TEST(infinities_and_nans_propagate) {
    ck_assert_double_eq(SUM(DBL_MAX, 0x1p970), INFINITY);
    ck_assert_double_eq(SUM(1, 2, 3, 4, 5, 6, 7, -INFINITY, 9), -INFINITY);
    ck_assert_double_nan(SUM(INFINITY, -INFINITY));
    ck_assert_double_nan(SUM(1, 2, 3, NAN, 5, 6, 7, 8, INFINITY));
}
END_TEST

START_TEST(two_values_add_as_the_processor_adds_them) {
    srand48(1);
    for (int trial = 0; trial < 100000; trial++) {
        int least = -1090 + random_below(2054);
        double a = random_value(least, 60), b = random_value(least, 60);
        if (SUM(a, b) != a + b)
            ck_abort_msg("%a + %a", a, b);
    }
}
END_TEST

START_TEST(order_and_grouping_do_not_matter) {
    srand48(2);
    double values[MOST];
    for (int trial = 0; trial < 1000; trial++) {
        int count = random_list(values);
        ck_assert_double_eq(sum_of(values, count), one_by_one_backwards(values, count));
    }
}
END_TEST

START_TEST(not_one_bit_is_lost) {
    srand48(3);
    double values[MOST];
    for (int trial = 0; trial < 1000; trial++) {
        int count = random_list(values);
        Sum sum = {0};
        sum_add_all(&sum, values, count);
        for (int i = 1; i < count; i++)
            sum_add(&sum, -values[i]);
        ck_assert_double_eq(sum_value(&sum), values[0]);
    }
}
END_TEST

START_TEST(the_fullest_slices_fit) {
    double values[2048];
    for (int exponent = -1022; exponent < 1024; exponent++) {
        for (int i = 0; i < COUNT_OF(values); i++)
            values[i] = ldexp(2 - 0x1p-52, exponent);
        Sum sum = {0};
        sum_add_all(&sum, values, COUNT_OF(values));
        ck_assert_double_eq(sum_value(&sum), 2048 * values[0]);
    }
}
END_TEST

START_TEST(flush_to_zero_changes_nothing) {
#ifdef __SSE__
    enum { FLUSH_INPUTS_AND_RESULTS = 0x8040 };
    srand48(4);
    double values[MOST];
    for (int trial = 0; trial < 1000; trial++) {
        int count = random_list(values);
        unsigned usual = _mm_getcsr();
        _mm_setcsr(usual | FLUSH_INPUTS_AND_RESULTS);
        double flushed = sum_of(values, count);
        _mm_setcsr(usual);
        ck_assert_double_eq(flushed, one_by_one_backwards(values, count));
    }
#endif
}
END_TEST

START_TEST(ranks_may_share_the_values) {
    int rank, ranks;
    CHECK_MPI(MPI_Comm_rank(MPI_COMM_WORLD, &rank));
    CHECK_MPI(MPI_Comm_size(MPI_COMM_WORLD, &ranks));
    srand48(5);
    double values[MOST], expected[50];
    Sum sums[COUNT_OF(expected)] = {0};
    for (int i = 0; i < COUNT_OF(sums); i++) {
        int count = random_list(values), first = count * rank / ranks;
        sum_add_all(&sums[i], values + first, count * (rank + 1) / ranks - first);
        expected[i] = sum_of(values, count);
    }
    sum_across(MPI_COMM_WORLD, sums, COUNT_OF(sums));
    for (int i = 0; i < COUNT_OF(sums); i++)
        ck_assert_double_eq(sum_value(&sums[i]), expected[i]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, rounds_once_to_nearest_even);
    tcase_add_test(tests, infinities_and_nans_propagate);
    tcase_add_test(tests, two_values_add_as_the_processor_adds_them);
    tcase_add_test(tests, order_and_grouping_do_not_matter);
    tcase_add_test(tests, not_one_bit_is_lost);
    tcase_add_test(tests, the_fullest_slices_fit);
    tcase_add_test(tests, flush_to_zero_changes_nothing);
    tcase_add_test(tests, ranks_may_share_the_values);
}
