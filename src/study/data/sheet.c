#include "study/data/sheet.h"

#include "study/data/inputs.h"
#include "study/data/table.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

typedef struct {
    TextTable table;
    const Space *space;
    Sheet *sheet;
    bool esri;
    double columns, rows, no_data;     /* from an ESRI header; NaN until given */
    int64_t count, row_count;          /* values and rows so far */
    int64_t first_wanted, last_wanted; /* values, in the order of the file */
    int width;                         /* of the first row */
    bool numbered;                     /* the first row is 0, 1, 2, ... or 1, 2, 3, ... */
} Reader;

/* One axis may be given as a column as well as a row. */
static bool is_line(const Space *space) {
    return space->sites == space->extent[0];
}

/* Turns a row of the file into its iy, or the other way round. */
static int64_t flip_row(const Reader *reader, int64_t y) {
    return reader->esri ? reader->space->extent[1] - 1 - y : y;
}

static int64_t site_of(const Space *space, int64_t x, int64_t y, int64_t z) {
    return x + space->extent[0] * (y + space->extent[1] * z);
}

static void find_wanted(Reader *reader) {
    const Box *box = reader->sheet->box;
    if (!box_cells(box))
        return;
    int64_t low = flip_row(reader, box->lo[1]), high = flip_row(reader, box->hi[1] - 1);
    reader->first_wanted = site_of(reader->space, box->lo[0], MIN(low, high), box->lo[2]);
    reader->last_wanted = site_of(reader->space, box->hi[0] - 1, MAX(low, high), box->hi[2] - 1);
}

static void store(Reader *reader, double value) {
    const int64_t *extent = reader->space->extent;
    int64_t number = reader->count++, row = number / extent[0], offset = 0;
    int64_t at[AXES] = {number % extent[0], flip_row(reader, row % extent[1]), row / extent[1]};
    Sheet *sheet = reader->sheet;
    sheet->checksum +=
        inputs_mix(inputs_mix(0, (double)site_of(reader->space, at[0], at[1], at[2])), value);
    if (isnan(value) && !sheet->gap_line)
        sheet->gap_line = table_place(&reader->table, -1).line;
    for (int axis = AXES - 1; axis >= 0; axis--) {
        if (at[axis] < sheet->box->lo[axis] || at[axis] >= sheet->box->hi[axis])
            return;
        offset = offset * box_width(sheet->box, axis) + at[axis] - sheet->box->lo[axis];
    }
    sheet->values[offset] = value;
}

/* The space's `size` and `origin` place the grid, so the header's position is not used. */
static bool read_heading(Reader *reader, Error *error) {
    static const char *const KEYS[] = {"ncols", "nrows", "nodata_value", NULL};
    TextTable *table = &reader->table;
    double *const targets[] = {&reader->columns, &reader->rows, &reader->no_data};
    const char *line = table->line + strspn(table->line, " \t\"");
    size_t length = strcspn(line, " \t,;\"");
    const char *value = line + length + strspn(line + length, " \t,;\"");
    int key = -1;
    for (int i = 0; KEYS[i]; i++)
        key = length == strlen(KEYS[i]) && !strncasecmp(line, KEYS[i], length) ? i : key;
    if (key < 0) {
        table_note_heading(table);
        return true;
    }
    reader->esri |= targets[key] != &reader->no_data;
    /* A lone decimal comma would be taken for a separator, so the value is cut out here. */
    TextTable alone = *table;
    alone.fields = &(TableEntry){value, (int)strcspn(value, " \t;\"")};
    while (alone.fields->length && value[alone.fields->length - 1] == ',')
        alone.fields->length--;
    return table_number(&alone, 0, targets[key], error);
}

static const char *shape_advice(const Reader *reader) {
    const int64_t *extent = reader->space->extent;
    int64_t rows = extent[1] * extent[2], width = reader->width;
    if (reader->space->kind == SPACE_POINT && width > 1 && reader->row_count > 1)
        return "; if the first column is the time, add 'over: time'";
    if (reader->table.separator == ',' && !reader->table.point_line &&
        reader->row_count == (is_line(reader->space) && width == 2 ? extent[0] : rows) &&
        reader->count > reader->space->sites)
        return "; with decimal commas, separate the columns by semicolons or tabs, or quote them";
    if (width == rows && reader->row_count == extent[0])
        return "; the table is transposed: grid is [columns, rows]";
    if (reader->numbered && reader->row_count > 1)
        return "; if the first row numbers the columns, remove it";
    return "";
}

static bool refuse_shape(const Reader *reader, Error *error) {
    const Space *space = reader->space;
    Place place = {.file = table_place(&reader->table, -1).file};
    if (is_line(space))
        return refuse(error, place,
                      "expected %" PRId64 " values, one for each site, in one row or one column, "
                      "but there are %" PRId64 " rows of %d%s",
                      space->sites, reader->row_count, reader->width, shape_advice(reader));
    return refuse(error, place,
                  "the grid needs %" PRId64 " rows of %" PRId64 " values, but there are %" PRId64
                  " rows of %d%s",
                  space->extent[1] * space->extent[2], space->extent[0], reader->row_count,
                  reader->width, shape_advice(reader));
}

static bool check_header(const Reader *reader, Error *error) {
    const int64_t *extent = reader->space->extent;
    if (reader->columns == (double)extent[0] && reader->rows == (double)extent[1] && extent[2] == 1)
        return true;
    Place place = {.file = table_place(&reader->table, -1).file};
    if (isnan(reader->columns) || isnan(reader->rows))
        return refuse(error, place, "an ESRI header needs both ncols and nrows");
    return refuse(error, place,
                  "the raster has ncols %.12g and nrows %.12g, so it needs 'grid: [%.12g, %.12g]'",
                  reader->columns, reader->rows, reader->columns, reader->rows);
}

static bool is_no_data(const Reader *reader, double value) {
    /* GIS programs print the lowest float with varying numbers of digits. */
    const double near_lowest = -3e38;
    return value == reader->no_data || (reader->no_data < near_lowest && value < near_lowest);
}

static bool read_row(Reader *reader, Error *error) {
    TextTable *table = &reader->table;
    int64_t columns = reader->space->extent[0];
    if (table->count < columns && table->written >= columns && table->separator != ' ' &&
        !is_line(reader->space))
        table->count = (int)columns; /* the last cells have no data */
    bool first = !reader->row_count++;
    if (first) {
        reader->width = table->count;
        reader->numbered = table->count > 1;
        find_wanted(reader);
    }
    if (!reader->esri && table->count != reader->width)
        return refuse(error, table_place(table, 0),
                      "this row has %d values, but the first has %d%s", table->count, reader->width,
                      table->separator == ',' || reader->width == 2
                          ? "; write NA for a missing value, and decimals with a point, not a comma"
                          : "; write NA for a missing value");
    int skipped = (int)MIN(MAX(reader->first_wanted - reader->count, 0), table->count);
    reader->count += skipped;
    for (int i = skipped; i < table->count; i++) {
        double value = 0;
        if (!table_number(table, i, &value, error))
            return false;
        reader->numbered &= !first || value == i || value == i + 1;
        store(reader, is_no_data(reader, value) ? NAN : value);
    }
    return true;
}

static bool check_complete(const Reader *reader, Error *error) {
    const Space *space = reader->space;
    if (reader->esri && reader->count != space->sites)
        return refuse(error, (Place){.file = table_place(&reader->table, -1).file},
                      "the header promises %" PRId64 " values, but there are %" PRId64,
                      space->sites, reader->count);
    bool rows_fit = reader->width == space->extent[0] || (is_line(space) && reader->width == 1);
    return reader->esri || (reader->count == space->sites && rows_fit) ||
           refuse_shape(reader, error);
}

static bool read_all(Reader *reader, Error *error) {
    while (table_next(&reader->table, error)) {
        bool heading = !reader->row_count && table_is_heading(&reader->table);
        if (!heading && !reader->row_count && reader->esri && !check_header(reader, error))
            return false;
        if (!(heading ? read_heading : read_row)(reader, error))
            return false;
        if (reader->count > reader->last_wanted)
            return true;
    }
    return error->status == STATUS_OK && check_complete(reader, error) &&
           table_check_numbers(&reader->table, error);
}

bool sheet_read(Lines *lines, const Space *space, Sheet *sheet, Error *error) {
    Reader reader = {.table = table_open(lines),
                     .space = space,
                     .sheet = sheet,
                     .last_wanted = INT64_MAX,
                     .columns = NAN,
                     .rows = NAN,
                     .no_data = NAN};
    bool ok = read_all(&reader, error);
    table_close(&reader.table);
    return ok;
}
