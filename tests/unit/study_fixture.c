#include "study_fixture.h"

#include "expr/tape.h"
#include "program/methods/methods.h"
#include "study/data/data.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_SETTINGS = 16, MOST_STUDIES = 256 };

static char folder[64], *home;
static Study *studies[MOST_STUDIES];
static int study_count;

static void enter_folder(void) {
    (void)snprintf(folder, sizeof folder, "/tmp/popdyn-study-XXXXXX");
    home = getcwd(NULL, 0);
    ck_assert(home && mkdtemp(folder) && chdir(folder) == 0);
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

static void leave_folder(void) {
    while (study_count)
        study_destroy(studies[--study_count]);
    ck_assert(chdir(home) == 0 && nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
    free(home);
}

void fixture_add(TCase *tests) {
    tcase_add_checked_fixture(tests, enter_folder, leave_folder);
}

void fixture_write_bytes(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    ck_assert(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

void fixture_write(const char *path, const char *text) {
    fixture_write_bytes(path, text, strlen(text));
}

Study *fixture_try(const char *text, const char *settings, Error *error) {
    char *copy = settings ? strdup(settings) : NULL, *rest = copy;
    const char *parts[MOST_SETTINGS];
    int count = 0;
    while (rest && count < MOST_SETTINGS)
        parts[count++] = strsep(&rest, "|");
    Study *study = study_parse("study.yaml", text, parts, count, error);
    free(copy);
    ck_assert(study_count < MOST_STUDIES);
    if (study)
        studies[study_count++] = study;
    return study && methods_choose(study, false, error) && study_check_usage(study, error) ? study
                                                                                           : NULL;
}

Study *fixture_load(const char *text, const char *settings) {
    Error error = {0};
    Study *study = fixture_try(text, settings, &error);
    assert_ok(study, error);
    return study;
}

void fixture_refuse(const char *text, const char *settings, const char *words) {
    Error error = {0};
    assert_refused(fixture_try(text, settings, &error), error, words);
    ck_assert_int_eq(error.status, STATUS_BAD_INPUT);
}

static double site_input(const Study *study, const Node *input, int64_t site) {
    const int64_t *extent = study->space.extent;
    Box box = {
        .lo = {site % extent[0], site / extent[0] % extent[1], site / extent[0] / extent[1]}};
    if (input->op == OP_SITE)
        return study_site_value(&study->space, (SiteName)input->index, box.lo);
    for (int axis = 0; axis < AXES; axis++)
        box.hi[axis] = box.lo[axis] + 1;
    Error error = {0};
    double value = 0;
    assert_ok(data_read_raster(study, (int)input->index, &box, &value, &error), error);
    return value;
}

double fixture_value(const Study *study, Expr expr, int64_t point, const double *slots,
                     int64_t site) {
    Tape *tape = tape_create(study->graph, &expr, 1, 1);
    double *parameters = NEW(double, study->parameter_count);
    study_point_parameters(study, point, parameters);
    tape_set(tape, OP_PARAMETER, parameters);
    tape_set(tape, OP_TIME, (double[]){2});
    if (slots)
        tape_set(tape, OP_SLOT, slots);
    for (int i = 0; i < tape_input_count(tape); i++) {
        const Node *input = tape_input_node(tape, i);
        if (input->op == OP_SITE || input->op == OP_RASTER)
            *tape_input(tape, i) = site_input(study, input, site);
    }
    tape_run(tape, 1);
    double value = *tape_output(tape, 0);
    tape_destroy(tape);
    free(parameters);
    return value;
}
