/* Each tests/unit/test_NAME.c is a program of its own, with MPI running. */
#ifndef POPDYN_TESTS_UNIT_H
#define POPDYN_TESTS_UNIT_H

#include "base/error.h"

#include <check.h>
#include <string.h>

/* Defined by each test file: adds its tests. */
void add_tests(TCase *tests);

#define assert_ok(result, error) ck_assert_msg(result, "%s", (error).message)

#define assert_refused(result, error, words)                                                       \
    do {                                                                                           \
        ck_assert_msg(!(result), "expected a refusal with '%s'", words);                           \
        ck_assert_msg(strstr((error).message, words), "no '%s' in: %s", words, (error).message);   \
    } while (0)

#endif
