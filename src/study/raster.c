#include "study/raster.h"

#include "store/earlier.h"
#include "study/ceilings.h"
#include "study/data.h"
#include "study/sheet.h"
#include "study/survey.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool read_cells(const Space *space, const Raster *raster, Cells *cells, Error *error) {
    if (raster->variable)
        return earlier_read_final(raster->path, raster->variable, space->extent, cells->box,
                                  cells->values, error);
    Lines *lines = lines_open(raster->path, raster->place, MAX_LINE_BYTES, error);
    return lines && sheet_read(lines, space, cells, error);
}

bool data_read_raster(const Study *study, int raster, const Box *box, double *values,
                      Error *error) {
    Cells cells = {.box = box};
    cells.values = values;
    if (!read_cells(&study->space, &study->rasters[raster], &cells, error))
        return false;
    for (int64_t i = 0; cells.gaps && i < box_cells(box); i++)
        values[i] = isnan(values[i]) ? 0 : values[i];
    return true;
}

/* The store knows what is wrong with an earlier result, but not where it was named. */
static bool read_named(const Space *space, const Raster *raster, Cells *cells, Error *error) {
    Error cause = {0};
    if (read_cells(space, raster, cells, raster->variable ? &cause : error))
        return true;
    return refuse(error, raster->place, "%s", cause.message);
}

static bool is_result(Inputs *inputs, const char *path) {
    const char *answer = inputs_recall(inputs);
    return *(answer ? answer : inputs_keep(inputs, earlier_is_result(path) ? "y" : "n")) == 'y';
}

static Expr read_single(Study *study, Inputs *inputs, const Raster *raster, Error *error) {
    const char *answer = inputs_recall(inputs);
    if (!answer) {
        double value = NAN;
        Cells cells = {&(Box){.hi = {1, 1, 1}}, .values = &value};
        if (read_named(&study->space, raster, &cells, error) && !isfinite(value))
            error_set_at(error, raster->place, "%s has no value", raster->path);
        if (error->status != STATUS_OK)
            return NO_EXPR;
        inputs_note_checksum(inputs, raster->path, inputs_mix(0, value));
        answer = inputs_keep(inputs, arena_format(inputs->arena, "%a", value));
    }
    return graph_constant(study->graph, strtod(answer, NULL));
}

static int find_or_add(Study *study, const Raster *raster) {
    for (int i = 0; i < study->raster_count; i++) {
        const Raster *other = &study->rasters[i];
        if (!strcmp(other->path, raster->path) &&
            (!other->variable || !raster->variable || !strcmp(other->variable, raster->variable)))
            return i;
    }
    *ARENA_PUSH(graph_arena(study->graph), study->rasters, study->raster_count) = *raster;
    return study->raster_count - 1;
}

Expr raster_add(Study *study, Inputs *inputs, const Option *map, Error *error) {
    static const char *const KEYS[] = {"file", "variable", NULL};
    const Option *file = option_find(map, "file"), *variable = option_find(map, "variable");
    if (option_find(map, "from"))
        error_set_at(error, map->place, "a range of values goes under 'sweep'");
    Raster raster = {.variable = map->key};
    if (!option_check_keys(map, KEYS, error) || !option_require(map, "file", error) ||
        !option_text(variable, &raster.variable, error) ||
        !(raster.path = inputs_pin(inputs, file, error)))
        return NO_EXPR;
    raster.place = file->place;
    if (!is_result(inputs, raster.path))
        raster.variable = NULL;
    if (variable && !raster.variable) {
        error_set_at(error, variable->key_place,
                     "variable picks from an earlier result, and this file is not one");
        return NO_EXPR;
    }
    if (study->space.kind == SPACE_POINT)
        return read_single(study, inputs, &raster, error);
    return graph_leaf(study->graph, OP_RASTER, find_or_add(study, &raster));
}

static bool sum_result(const Space *space, const Raster *raster, uint64_t *checksum, Error *error) {
    double *values = survey_buffer(space);
    bool ok = true;
    for (Box box = {0}; ok && survey_next_box(space, &box);) {
        ok = read_named(space, raster, &(Cells){&box, .values = values}, error);
        for (int64_t i = 0; ok && i < box_cells(&box); i++)
            *checksum = inputs_mix(*checksum, values[i]);
    }
    free(values);
    return ok;
}

static bool refuse_gap(const Raster *raster, const Box *box, int64_t cell, bool masked,
                       Error *error) {
    int64_t at[AXES];
    survey_locate(box, cell, at);
    return refuse(error, raster->place,
                  "%s has no data (NODATA, NA or an empty cell) at ix = %" PRId64 ", iy = %" PRId64
                  "; %s",
                  raster->path, at[0], at[1],
                  masked ? "the mask does not make that cell a wall"
                         : "fill it in, or on a grid make such cells walls with a mask");
}

static bool check_gaps(const Study *study, const Raster *raster, Error *error) {
    const Space *space = &study->space;
    double *values = survey_buffer(space), *habitat = survey_buffer(space);
    bool ok = true;
    for (Box box = {0}; ok && survey_next_box(space, &box);) {
        ok = read_cells(space, raster, &(Cells){&box, .values = values}, error) &&
             (!space->mask || survey_evaluate(study, space->mask, &box, habitat, error));
        for (int64_t i = 0; ok && i < box_cells(&box); i++)
            if (isnan(values[i]) && (!space->mask || habitat[i] != 0))
                ok = refuse_gap(raster, &box, i, space->mask != NO_EXPR, error);
    }
    free(values);
    free(habitat);
    return ok;
}

static bool check_raster(const Study *study, Inputs *inputs, const Raster *raster, Error *error) {
    Cells cells = {.box = &(Box){.hi = {0}}};
    bool ok = raster->variable ? sum_result(&study->space, raster, &cells.checksum, error)
                               : read_cells(&study->space, raster, &cells, error);
    inputs_note_checksum(inputs, raster->path, cells.checksum);
    return ok && (!cells.gaps || check_gaps(study, raster, error));
}

bool raster_check_all(const Study *study, Inputs *inputs, Error *error) {
    bool ok = true;
    for (int i = 0; ok && !inputs->replay && i < study->raster_count; i++)
        ok = check_raster(study, inputs, &study->rasters[i], error);
    return ok;
}
