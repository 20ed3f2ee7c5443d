#include "study/survey.h"

#include "expr/tape.h"
#include "study/data.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { BOX_CELLS = 1 << 21, TAPE_WIDTH = 256 };

Survey survey_start(const Study *study) {
    int64_t room = MIN(study->space.sites, BOX_CELLS);
    return (Survey){study, .values = NEW(double, room),
                    .habitat = study->space.mask ? NEW(double, room) : NULL};
}

void survey_end(Survey *survey) {
    free(survey->values);
    free(survey->habitat);
}

static void locate(const Space *space, int64_t site, int64_t cell[AXES]) {
    for (int axis = 0; axis < AXES; axis++) {
        cell[axis] = site % space->extent[axis];
        site /= space->extent[axis];
    }
}

/* A box is part of a row, or whole rows of a layer, or whole layers, so its sites are in a run. */
bool survey_next(Survey *survey) {
    const Space *space = &survey->study->space;
    Box *box = &survey->box;
    survey->first += survey->count;
    if (survey->first == space->sites)
        return false;
    locate(space, survey->first, box->lo);
    int64_t room = BOX_CELLS;
    for (int axis = 0; axis < AXES; axis++) {
        box->hi[axis] = MIN(box->lo[axis] + MAX(room, 1), space->extent[axis]);
        room /= space->extent[axis];
    }
    survey->count = box_cells(box);
    return true;
}

static void fill_site_name(const Space *space, SiteName name, int64_t first, int count,
                           double *values) {
    int64_t cell[AXES];
    for (int i = 0; i < count; i++, cell[0]++) {
        if (!i || cell[0] == space->extent[0])
            locate(space, first + i, cell);
        values[i] = study_site_value(space, name, cell);
    }
}

/* `rasters` has the box's values for each input that is one. */
static void run(const Survey *survey, Tape *tape, double *const *rasters, double *values) {
    for (int64_t done = 0; done < survey->count; done += TAPE_WIDTH) {
        int count = (int)MIN(TAPE_WIDTH, survey->count - done);
        size_t bytes = (size_t)count * sizeof *values;
        for (int i = 0; i < tape_input_count(tape); i++) {
            const Node *input = tape_input_node(tape, i);
            if (rasters[i])
                memcpy(tape_input(tape, i), rasters[i] + done, bytes);
            else if (input->op == OP_SITE)
                fill_site_name(&survey->study->space, (SiteName)input->index, survey->first + done,
                               count, tape_input(tape, i));
        }
        tape_run(tape, count);
        memcpy(values + done, tape_output(tape, 0), bytes);
    }
}

static bool read_rasters(const Survey *survey, const Tape *tape, double **rasters, Error *error) {
    for (int i = 0; i < tape_input_count(tape); i++) {
        const Node *input = tape_input_node(tape, i);
        if (input->op != OP_RASTER)
            continue;
        rasters[i] = NEW(double, survey->count);
        if (!data_read_raster(survey->study, (int)input->index, &survey->box, rasters[i], error))
            return false;
    }
    return true;
}

static bool evaluate(const Survey *survey, Expr expr, double *values, Error *error) {
    const Study *study = survey->study;
    Tape *tape = tape_create(study->graph, &expr, 1, TAPE_WIDTH);
    double *parameters = NEW(double, study->parameter_count);
    double **rasters = NEW(double *, tape_input_count(tape));
    study_point_parameters(study, 0, parameters);
    tape_set(tape, OP_PARAMETER, parameters);
    bool ok = read_rasters(survey, tape, rasters, error);
    if (ok)
        run(survey, tape, rasters, values);
    for (int i = 0; i < tape_input_count(tape); i++)
        free(rasters[i]);
    free(rasters);
    free(parameters);
    tape_destroy(tape);
    return ok;
}

bool survey_evaluate(Survey *survey, Expr expr, Error *error) {
    return evaluate(survey, expr, survey->values, error);
}

bool survey_find_habitat(Survey *survey, Error *error) {
    return !survey->habitat || evaluate(survey, survey->study->space.mask, survey->habitat, error);
}

bool survey_in_habitat(const Survey *survey, int64_t cell) {
    return !survey->habitat || survey->habitat[cell] != 0;
}

void survey_describe_cell(const Survey *survey, int64_t cell, Text *text) {
    const Space *space = &survey->study->space;
    int64_t at[AXES];
    locate(space, survey->first + cell, at);
    if (space->kind == SPACE_NETWORK)
        text_add(text, " at site %" PRId64, at[0]);
    for (int axis = 0; space->kind == SPACE_GRID && axis < MIN(space->dimensions, AXES); axis++)
        text_add(text, "%s i%c = %" PRId64, axis ? "," : " at", 'x' + axis, at[axis]);
}
