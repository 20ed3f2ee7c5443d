#include "study/data/site_scan.h"

#include "base/activity.h"
#include "study/data/raster.h"

#include <math.h>
#include <stdlib.h>

enum { BOX_CELLS = 1 << 21 }; /* 16 MB of values */

SiteScan site_scan_start(const Study *study) {
    int64_t room = MIN(study->space.sites, BOX_CELLS);
    return (SiteScan){study, .values = NEW(double, room),
                      .habitat = study->space.mask ? NEW(double, room) : NULL};
}

void site_scan_end(SiteScan *scan) {
    free(scan->values);
    free(scan->habitat);
}

/* A box is part of a row, or whole rows of a layer, or whole layers, so its sites are in a run. */
bool site_scan_next(SiteScan *scan) {
    if (activity_should_stop())
        return false;
    const Space *space = &scan->study->space;
    Box *box = &scan->box;
    scan->first += scan->count;
    if (scan->first == space->sites)
        return false;
    sites_locate(space, scan->first, box->lo);
    int64_t room = BOX_CELLS;
    for (int axis = 0; axis < AXES; axis++) {
        box->hi[axis] = MIN(box->lo[axis] + MAX(room, 1), space->extent[axis]);
        room /= space->extent[axis];
    }
    scan->count = box_cells(box);
    return true;
}

bool site_scan_evaluate(SiteScan *scan, Expr expr, Error *error) {
    const Study *study = scan->study;
    Sites *sites = sites_create(study, &scan->box, (Expr[]){expr, study->space.mask}, 2, error);
    if (!sites)
        return false;
    double *parameters = NEW(double, study->parameter_count);
    study_point_parameters(study, 0, parameters);
    sites_evaluate(sites, parameters, NULL, (double *[]){scan->values, scan->habitat});
    sites_destroy(sites);
    free(parameters);
    return true;
}

static bool sum_result(const Study *study, const Raster *raster, uint64_t *checksum, Error *error) {
    SiteScan scan = site_scan_start(study);
    bool ok = true;
    while (ok && site_scan_next(&scan)) {
        ok = raster_read(&study->space, raster, &(Sheet){&scan.box, .values = scan.values}, error);
        for (int64_t cell = 0; ok && cell < scan.count; cell++)
            *checksum = inputs_mix(*checksum, scan.values[cell]);
    }
    site_scan_end(&scan);
    return ok;
}

static bool refuse_gap(const Raster *raster, const SiteScan *scan, int64_t cell, Error *error) {
    Text where = {0};
    error_set_at(error, raster->place,
                 "%s has no data (NODATA, NA or an empty cell)%s, which the mask leaves as habitat",
                 raster->path, sites_describe(&scan->study->space, scan->first + cell, &where));
    text_free(&where);
    return false;
}

static bool check_gaps(const Study *study, const Raster *raster, int line, Error *error) {
    if (!study->space.mask)
        return refuse(error, (Place){.file = raster->path, .line = line},
                      "a value is missing (NODATA, NA or an empty cell); fill it in%s",
                      study->space.kind == SPACE_GRID ? ", or make such cells walls with a mask"
                                                      : "");
    SiteScan scan = site_scan_start(study);
    bool ok = true;
    while (ok && site_scan_next(&scan)) {
        ok = site_scan_evaluate(&scan, NO_EXPR, error) &&
             raster_read(&study->space, raster, &(Sheet){&scan.box, .values = scan.values}, error);
        for (int64_t cell = 0; ok && cell < scan.count; cell++)
            if (isnan(scan.values[cell]) && site_scan_in_habitat(&scan, cell))
                ok = refuse_gap(raster, &scan, cell, error);
    }
    site_scan_end(&scan);
    return ok;
}

static bool check_raster(const Study *study, Inputs *inputs, const Raster *raster, Error *error) {
    Sheet sheet = {.box = &(Box){.hi = {0}}};
    bool ok = raster->variable ? sum_result(study, raster, &sheet.checksum, error)
                               : raster_read(&study->space, raster, &sheet, error);
    inputs_note_checksum(inputs, raster->path, sheet.checksum);
    return ok && (!sheet.gap_line || check_gaps(study, raster, sheet.gap_line, error));
}

bool site_scan_check_rasters(const Study *study, Inputs *inputs, Error *error) {
    bool ok = true;
    for (int i = 0; ok && i < study->raster_count; i++)
        ok = check_raster(study, inputs, &study->rasters[i], error);
    return ok;
}
