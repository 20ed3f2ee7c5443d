#include "study/data/site_scan.h"

#include "expr/tape.h"
#include "study/data/data.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { BOX_CELLS = 1 << 21, TAPE_WIDTH = 256 };

SiteScan site_scan_start(const Study *study) {
    int64_t room = MIN(study->space.sites, BOX_CELLS);
    return (SiteScan){study, .values = NEW(double, room),
                      .habitat = study->space.mask ? NEW(double, room) : NULL};
}

void site_scan_end(SiteScan *scan) {
    free(scan->values);
    free(scan->habitat);
}

static void locate(const Space *space, int64_t site, int64_t cell[AXES]) {
    for (int axis = 0; axis < AXES; axis++) {
        cell[axis] = site % space->extent[axis];
        site /= space->extent[axis];
    }
}

/* A box is part of a row, or whole rows of a layer, or whole layers, so its sites are in a run. */
bool site_scan_next(SiteScan *scan) {
    const Space *space = &scan->study->space;
    Box *box = &scan->box;
    scan->first += scan->count;
    if (scan->first == space->sites)
        return false;
    locate(space, scan->first, box->lo);
    int64_t room = BOX_CELLS;
    for (int axis = 0; axis < AXES; axis++) {
        box->hi[axis] = MIN(box->lo[axis] + MAX(room, 1), space->extent[axis]);
        room /= space->extent[axis];
    }
    scan->count = box_cells(box);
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
static void run(const SiteScan *scan, Tape *tape, double *const *rasters, double *values) {
    for (int64_t done = 0; done < scan->count; done += TAPE_WIDTH) {
        int count = (int)MIN(TAPE_WIDTH, scan->count - done);
        size_t bytes = (size_t)count * sizeof *values;
        for (int i = 0; i < tape_input_count(tape); i++) {
            const Node *input = tape_input_node(tape, i);
            if (rasters[i])
                memcpy(tape_input(tape, i), rasters[i] + done, bytes);
            else if (input->op == OP_SITE)
                fill_site_name(&scan->study->space, (SiteName)input->index, scan->first + done,
                               count, tape_input(tape, i));
        }
        tape_run(tape, count);
        memcpy(values + done, tape_output(tape, 0), bytes);
    }
}

static bool read_rasters(const SiteScan *scan, const Tape *tape, double **rasters, Error *error) {
    for (int i = 0; i < tape_input_count(tape); i++) {
        const Node *input = tape_input_node(tape, i);
        if (input->op != OP_RASTER)
            continue;
        rasters[i] = NEW(double, scan->count);
        if (!data_read_raster(scan->study, (int)input->index, &scan->box, rasters[i], error))
            return false;
    }
    return true;
}

static bool evaluate(const SiteScan *scan, Expr expr, double *values, Error *error) {
    const Study *study = scan->study;
    Tape *tape = tape_create(study->graph, &expr, 1, TAPE_WIDTH);
    double *parameters = NEW(double, study->parameter_count);
    double **rasters = NEW(double *, tape_input_count(tape));
    study_point_parameters(study, 0, parameters);
    tape_set(tape, OP_PARAMETER, parameters);
    bool ok = read_rasters(scan, tape, rasters, error);
    if (ok)
        run(scan, tape, rasters, values);
    for (int i = 0; i < tape_input_count(tape); i++)
        free(rasters[i]);
    free(rasters);
    free(parameters);
    tape_destroy(tape);
    return ok;
}

bool site_scan_evaluate(SiteScan *scan, Expr expr, Error *error) {
    return evaluate(scan, expr, scan->values, error);
}

bool site_scan_find_habitat(SiteScan *scan, Error *error) {
    return !scan->habitat || evaluate(scan, scan->study->space.mask, scan->habitat, error);
}

bool site_scan_in_habitat(const SiteScan *scan, int64_t cell) {
    return !scan->habitat || scan->habitat[cell] != 0;
}

void site_scan_describe_cell(const SiteScan *scan, int64_t cell, Text *text) {
    const Space *space = &scan->study->space;
    int64_t at[AXES];
    locate(space, scan->first + cell, at);
    if (space->kind == SPACE_NETWORK)
        text_add(text, " at site %" PRId64, at[0]);
    for (int axis = 0; space->kind == SPACE_GRID && axis < MIN(space->dimensions, AXES); axis++)
        text_add(text, "%s i%c = %" PRId64, axis ? "," : " at", 'x' + axis, at[axis]);
}
