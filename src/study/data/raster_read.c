/* Reading the cells of a raster, whatever its kind; declared in raster.h and data.h. */
#include "store/earlier.h"
#include "study/data/data.h"
#include "study/data/raster.h"
#include "study/formats/file_format.h"
#include "study/formats/geotiff.h"
#include "study/formats/netcdf.h"
#include "study/input_limits.h"
#include "study/table/site_labels.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A line of sites may lie along any axis of the file. */
static Box box_in_file(const Space *space, const RasterFrame *frame, const Box *box) {
    for (int axis = 1; space->sites == space->extent[0] && axis < AXES; axis++)
        if (frame->extent[axis] > 1) {
            Box turned = {.hi = {1, 1, 1}};
            turned.lo[axis] = box->lo[0];
            turned.hi[axis] = box->hi[0];
            return turned;
        }
    return *box;
}

/* A result's values go to the sites in order, so a site that both networks have must not move. */
static bool check_site_stays(const void *labels, int64_t site, const char *name, double number,
                             Error *error) {
    SiteLabel label = {-1, {name ? name : "", name ? (int)strlen(name) : 0}};
    bool spelt_in_digits = name && *name && !name[strspn(name, "0123456789")];
    number = spelt_in_digits ? strtod(name, NULL) : number;
    if ((!name || spelt_in_digits) && number >= 0 && number < (double)MAX_WHOLE_NUMBER)
        label.number = (int64_t)number;
    int64_t here = site_labels_find(labels, label);
    if (here < 0 || here == site)
        return true;
    Text written = {0};
    error_set(error, STATUS_BAD_INPUT,
              "the earlier result has its sites in another order: '%.200s' comes at place %" PRId64
              " there, and at %" PRId64 " here; list them in the same order",
              site_label_write(label, &written), site + 1, here + 1);
    text_free(&written);
    return false;
}

static bool read_result(const Space *space, const Raster *raster, Sheet *sheet, Error *error) {
    const Box *box = sheet->box;
    bool labelled = space->labels && box_cells(box);
    return earlier_read_final(raster->path, raster->variable, raster->band, space->extent, box,
                              sheet->values, error) &&
           (!labelled || earlier_visit_sites(raster->path, box->lo[0], box->hi[0], check_site_stays,
                                             space->labels, error));
}

static bool read_array(const Space *space, const Raster *raster, Sheet *sheet, Error *error) {
    RasterFrame frame;
    Box box = box_in_file(space, &raster->form.frame, sheet->box);
    if (raster->form.kind == RASTER_GEOTIFF)
        return geotiff_read(raster->path, MAX(raster->band, 1), &frame, &box, sheet->values, error);
    if (raster->form.kind == RASTER_NETCDF)
        return netcdf_read(raster->path, raster->variable, raster->band, &frame, &box,
                           sheet->values, error);
    return read_result(space, raster, sheet, error);
}

static bool read_text(const Space *space, const Raster *raster, Sheet *sheet, Error *error) {
    Lines *lines = file_format_open_table(raster->path, raster->place, error);
    if (!lines || raster->form.kind == RASTER_SHEET)
        return lines && sheet_read(lines, space, sheet, error);
    return site_table_read(lines, space->labels, &raster->form.columns, sheet->box->lo[0],
                           sheet->box->hi[0], sheet->values, error);
}

static void note_values(const Space *space, Sheet *sheet) {
    const Box *box = sheet->box;
    double *value = sheet->values;
    for (int64_t z = box->lo[2]; z < box->hi[2]; z++)
        for (int64_t y = box->lo[1]; y < box->hi[1]; y++)
            for (int64_t x = box->lo[0]; x < box->hi[0]; x++, value++)
                *value =
                    sheet_note(sheet, x + space->extent[0] * (y + space->extent[1] * z), *value);
}

/* The readers of arrays know what is wrong with a file, but not where it was named. */
bool raster_read(const Space *space, const Raster *raster, Sheet *sheet, Error *error) {
    RasterKind kind = raster->form.kind;
    Error cause = {0};
    sheet->no_data = isnan(raster->no_data) ? NULL : &raster->no_data;
    bool ok = kind == RASTER_SHEET || kind == RASTER_SITE_TABLE
                  ? read_text(space, raster, sheet, error)
                  : read_array(space, raster, sheet, &cause);
    if (cause.status != STATUS_OK)
        return refuse(error, raster->place, "%s", cause.message);
    if (ok && kind != RASTER_SHEET && kind != RASTER_RESULT)
        note_values(space, sheet);
    return ok;
}

bool data_read_raster(const Study *study, int raster, const Box *box, double *values,
                      Error *error) {
    Sheet sheet = {.box = box};
    if (!box_cells(box))
        return true;
    sheet.values = values;
    if (!raster_read(&study->space, &study->rasters[raster], &sheet, error))
        return false;
    for (int64_t i = 0; sheet.gaps && i < box_cells(box); i++)
        values[i] = isnan(values[i]) ? 0 : values[i];
    return true;
}
