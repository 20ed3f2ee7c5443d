#include "study/data/edges.h"

#include "base/activity.h"
#include "study/data/table.h"
#include "study/input_limits.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { SOURCE, TARGET, WEIGHT, COLUMNS };
enum { PAGE = 8192, PAGES = MAX_EXTENT / PAGE + 1 };

/* What adding up many shares of exactly 1/n can come to. */
static const double ROUNDING = 1e-9;

typedef struct {
    TextTable table;
    int64_t sites;       /* 0 if any number will do */
    int column[COLUMNS]; /* where each is in a row */
    int width;           /* the most fields that a row may have */
    bool named, started; /* the header has been seen; an edge has */
    int64_t source, target;
    double share;
} Edges;

static Edges open_edges(Lines *lines, int64_t sites) {
    return (Edges){table_open(lines), sites, {SOURCE, TARGET, WEIGHT}, .width = COLUMNS};
}

/* A header that names all three columns may have them in any order, and others beside them. */
static void read_heading(Edges *edges) {
    static const char *const NAMES[] = {"source", "target", "weight", "from", "to", "share", NULL};
    TextTable *table = &edges->table;
    int column[COLUMNS] = {-1, -1, -1};
    for (int i = table->count - 1; i >= 0; i--) {
        int name = table_word(table, i, NAMES);
        if (name >= 0)
            column[name % COLUMNS] = i;
    }
    edges->named = column[SOURCE] >= 0 && column[TARGET] >= 0;
    if (!edges->named) {
        table_note_heading(table);
        return;
    }
    edges->width = MAX(table->count, COLUMNS);
    if (column[WEIGHT] < 0)
        column[WEIGHT] = MAX(MAX(column[SOURCE], column[TARGET]) + 1, WEIGHT);
    for (int i = 0; i < COLUMNS; i++)
        edges->column[i] = column[i];
}

static bool read_site(Edges *edges, int column, int64_t *site, Error *error) {
    TextTable *table = &edges->table;
    int field = edges->column[column];
    double value = NAN;
    if (table_holds_number(table, field) && !table_number(table, field, &value, error))
        return false;
    if (!(value >= 0 && value < MAX_EXTENT && value == floor(value)))
        return refuse(error, table_place(table, field),
                      "unknown site '%.*s': sites are whole numbers from 0, and the limit is %d",
                      MIN(table->fields[field].length, 80), table->fields[field].text,
                      MAX_EXTENT - 1);
    *site = (int64_t)value;
    if (edges->sites && *site >= edges->sites)
        return refuse(error, table_place(table, field),
                      "unknown site %" PRId64 ": the groups hold sites 0 to %" PRId64, *site,
                      edges->sites - 1);
    return true;
}

static bool read_edge(Edges *edges, Error *error) {
    TextTable *table = &edges->table;
    const int *column = edges->column;
    if (table->count > edges->width)
        return refuse(error, table_place(table, edges->width),
                      "more values than source, target and weight%s",
                      table->separator == ',' ? "; with decimal commas, separate the columns by "
                                                "semicolons or tabs"
                                              : "");
    if (table->count <= MAX(MAX(column[SOURCE], column[TARGET]), column[WEIGHT]))
        return refuse(error, table_place(table, 0), "an edge needs source, target and weight");
    if (!read_site(edges, SOURCE, &edges->source, error) ||
        !read_site(edges, TARGET, &edges->target, error) ||
        !table_number(table, column[WEIGHT], &edges->share, error))
        return false;
    return edges->share >= 0 ||
           refuse(error, table_place(table, column[WEIGHT]), "the weight is %s",
                  isnan(edges->share) ? "missing" : "negative");
}

/* "Oslo,Bergen,0.5" is a mistaken edge, not a title. Below the header only units may follow. */
static bool is_heading(const Edges *edges) {
    const TextTable *table = &edges->table;
    bool shaped_like_edge =
        table->separator != ' ' && table->count == COLUMNS && table_holds_number(table, WEIGHT);
    if (shaped_like_edge)
        return false;
    for (int i = 0; edges->named && i < table->count; i++)
        if (table_holds_number(table, i))
            return false;
    return table_is_heading(table);
}

/* False at the end, and on an error. */
static bool next_edge(Edges *edges, Error *error) {
    while (table_next(&edges->table, error)) {
        if (edges->started || !is_heading(edges)) {
            edges->started = true;
            return read_edge(edges, error);
        }
        if (!edges->named)
            read_heading(edges);
    }
    return false;
}

/* The totals by source are kept in pages, so that one stray high number costs no memory. */
static bool add_share(double **totals, const Edges *edges, Error *error) {
    double **page = &totals[edges->source / PAGE];
    *page = *page ? *page : NEW(double, PAGE);
    double total = (*page)[edges->source % PAGE] += edges->share;
    if (total <= 1 + ROUNDING)
        return true;
    return refuse(error, table_place(&edges->table, edges->column[WEIGHT]),
                  "the weights from site %" PRId64 " add up to %.10g here; they are shares of its "
                  "migrants, so they cannot add up to more than 1",
                  edges->source, total);
}

static bool scan(Edges *edges, EdgeList *list, int64_t *sites, uint64_t *checksum, Error *error) {
    double **totals = NEW(double *, PAGES);
    while (next_edge(edges, error) && !activity_should_stop()) {
        *sites = MAX(*sites, MAX(edges->source, edges->target) + 1);
        if (!add_share(totals, edges, error))
            break;
        edge_list_add(list, (Edge){(int32_t)edges->source, (int32_t)edges->target, edges->share});
        *checksum = inputs_mix(*checksum, (double)edges->source);
        *checksum = inputs_mix(inputs_mix(*checksum, (double)edges->target), edges->share);
    }
    for (int64_t page = 0; page * PAGE < *sites; page++)
        free(totals[page]);
    free(totals);
    return error->status == STATUS_OK && table_check_numbers(&edges->table, error);
}

bool edges_read(Inputs *inputs, const char *path, Place named, int64_t *sites, Error *error) {
    if (inputs->replay) {
        *sites = strtoll(inputs_recall(inputs), NULL, 10);
        return true;
    }
    Lines *lines = lines_open(path, named, MAX_LINE_BYTES, error);
    if (!lines)
        return false;
    Edges edges = open_edges(lines, *sites);
    int64_t named_sites = 0;
    uint64_t checksum = 0;
    bool ok = scan(&edges, inputs->edges, &named_sites, &checksum, error);
    table_close(&edges.table);
    if (ok && !named_sites)
        return refuse(error, named,
                      "%s has no edges: expected rows of source,target,weight with sites numbered "
                      "from 0",
                      path);
    *sites = MAX(*sites, named_sites);
    inputs_keep(inputs, arena_format(inputs->arena, "%" PRId64, *sites));
    inputs_note_checksum(inputs, path, checksum);
    return ok;
}
