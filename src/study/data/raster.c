#include "study/data/raster.h"

#include "store/earlier.h"
#include "study/data/data.h"
#include "study/input_limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool read_sheet(const Space *space, const Raster *raster, Sheet *sheet, Error *error) {
    if (raster->variable)
        return earlier_read_final(raster->path, raster->variable, space->extent, sheet->box,
                                  sheet->values, error);
    Lines *lines = lines_open(raster->path, raster->place, MAX_LINE_BYTES, error);
    return lines && sheet_read(lines, space, sheet, error);
}

bool data_read_raster(const Study *study, int raster, const Box *box, double *values,
                      Error *error) {
    Sheet sheet = {.box = box};
    if (!box_cells(box))
        return true;
    sheet.values = values;
    if (!read_sheet(&study->space, &study->rasters[raster], &sheet, error))
        return false;
    for (int64_t i = 0; sheet.gap_line && i < box_cells(box); i++)
        values[i] = isnan(values[i]) ? 0 : values[i];
    return true;
}

/* The store knows what is wrong with an earlier result, but not where it was named. */
bool raster_read(const Space *space, const Raster *raster, Sheet *sheet, Error *error) {
    Error cause = {0};
    if (read_sheet(space, raster, sheet, raster->variable ? &cause : error))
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
        Sheet sheet = {&(Box){.hi = {1, 1, 1}}, .values = &value};
        if (raster_read(&study->space, raster, &(Sheet){.box = &(Box){.hi = {0}}}, error) &&
            raster_read(&study->space, raster, &sheet, error) && !isfinite(value))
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
