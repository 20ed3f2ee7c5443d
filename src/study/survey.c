#include "study/survey.h"

#include "expr/tape.h"
#include "study/data.h"

#include <stdlib.h>
#include <string.h>

enum { BOX_CELLS = 1 << 22, TAPE_WIDTH = 256 };

bool survey_next_box(const Space *space, Box *box) {
    const int64_t *extent = space->extent;
    int64_t start = 0, room = BOX_CELLS;
    if (box_cells(box))
        start = box->lo[0] + extent[0] * (box->lo[1] + extent[1] * box->lo[2]) + box_cells(box);
    if (start == space->sites)
        return false;
    for (int axis = 0; axis < AXES; axis++) {
        box->lo[axis] = start % extent[axis];
        box->hi[axis] = MIN(box->lo[axis] + MAX(room, 1), extent[axis]);
        start /= extent[axis];
        room /= extent[axis];
    }
    return true;
}

double *survey_buffer(const Space *space) {
    return NEW(double, MIN(space->sites, BOX_CELLS));
}

void survey_locate(const Box *box, int64_t cell, int64_t at[AXES]) {
    for (int axis = 0; axis < AXES; axis++) {
        int64_t width = MAX(box_width(box, axis), 1);
        at[axis] = box->lo[axis] + cell % width;
        cell /= width;
    }
}

static double site_value(const Space *space, SiteName name, const Box *box, int64_t cell) {
    int64_t at[AXES];
    survey_locate(box, cell, at);
    if (name <= SITE_Z)
        return space->origin[name] + ((double)at[name] + 0.5) * space->spacing[name];
    if (name <= SITE_IZ)
        return (double)at[name - SITE_IX];
    int64_t site = at[0] + space->extent[0] * (at[1] + space->extent[1] * at[2]);
    int group = 0;
    while (name == SITE_GROUP && site >= space->group_starts[group + 1])
        group++;
    return name == SITE_GROUP ? group : (double)site;
}

/* `rasters` has the box's values for each input that is one. */
static void run(const Space *space, Tape *tape, double *const *rasters, const Box *box,
                double *values) {
    for (int64_t first = 0; first < box_cells(box); first += TAPE_WIDTH) {
        int count = (int)MIN(TAPE_WIDTH, box_cells(box) - first);
        for (int input = 0; input < tape_input_count(tape); input++) {
            const Node *node = tape_input_node(tape, input);
            for (int i = 0; node->op != OP_PARAMETER && i < count; i++)
                tape_input(tape, input)[i] =
                    rasters[input] ? rasters[input][first + i]
                                   : site_value(space, (SiteName)node->index, box, first + i);
        }
        tape_run(tape, count);
        memcpy(values + first, tape_output(tape, 0), (size_t)count * sizeof *values);
    }
}

bool survey_evaluate(const Study *study, Expr expr, const Box *box, double *values, Error *error) {
    Tape *tape = tape_create(study->graph, &expr, 1, TAPE_WIDTH);
    double *parameters = NEW(double, study->parameter_count);
    double **rasters = NEW(double *, tape_input_count(tape));
    study_point_parameters(study, 0, parameters);
    tape_set(tape, OP_PARAMETER, parameters);
    bool ok = true;
    for (int i = 0; ok && i < tape_input_count(tape); i++)
        if (tape_input_node(tape, i)->op == OP_RASTER) {
            rasters[i] = NEW(double, box_cells(box));
            ok = data_read_raster(study, (int)tape_input_node(tape, i)->index, box, rasters[i],
                                  error);
        }
    if (ok)
        run(&study->space, tape, rasters, box, values);
    for (int i = 0; i < tape_input_count(tape); i++)
        free(rasters[i]);
    free((void *)rasters);
    free(parameters);
    tape_destroy(tape);
    return ok;
}
