/* For the tests of src/study: studies from text, in a temporary folder with their data files. */
#ifndef POPDYN_TESTS_STUDY_FIXTURE_H
#define POPDYN_TESTS_STUDY_FIXTURE_H

#include "study/study.h"
#include "unit.h"

/* Gives each test an empty working directory, and destroys the studies that it loaded. */
void fixture_add(TCase *tests);

void fixture_write(const char *path, const char *text);
void fixture_write_bytes(const char *path, const void *bytes, size_t size);

/* Reads "study.yaml" from text and checks that its parameters are used. `settings` are separated
 * by '|', or NULL. */
Study *fixture_try(const char *text, const char *settings, Error *error);
Study *fixture_load(const char *text, const char *settings);
void fixture_refuse(const char *text, const char *settings, const char *words);

/* The value of an expression at a sweep point, with the state and scratch variables at `slots`
 * (which may be NULL), in the given site and at time 2. */
double fixture_value(const Study *study, Expr expr, int64_t point, const double *slots,
                     int64_t site);

#endif
