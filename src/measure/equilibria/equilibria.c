/* Every equilibrium in a box, with its eigenvalues and kind. */
#include "analysis/equilibria/stability.h"
#include "analysis/site_model_program.h"
#include "measure/measure.h"
#include "measure/within.h"
#include "output/value_counts.h"

#include <math.h>
#include <stdlib.h>

/* A small study can afford a thorough search and room to spare. */
enum { SMALL_STUDY = 256, MOST_ROOM = 1 << 14, MOST_STARTS = 1 << 20, ROWS_SHOWN = 40 };
enum { ALL_STARTS = 1 << 22, EIGENVALUES_SHOWN = 4 };

/* The datasets; those of the variables follow. */
enum { COUNT, STABLE_COUNT, COMPLETE, STABLE, KIND, REAL, IMAGINARY, VARIABLES };

typedef struct {
    int n;
    int64_t room, starts;
    double *lo, *hi, *initial;
    SiteModel *site_model;
    int *datasets;
    double **columns; /* one point's values of each dataset */
} Table;

static bool equilibria_configure(Measure *measure, Error *error) {
    Table *table = measure->state;
    const Study *study = measure->study;
    const Option *options = measure->options;
    int n = table->n = study->model.variable_count;
    int64_t faces = (int64_t)1 << MIN(n, 10); /* each may hold an equilibrium */
    bool small = study->points <= SMALL_STUDY;
    table->room = MAX(small ? 128 : 16, faces);
    bool flows = stage_contains(&study->model.step, STAGE_FLOW);
    int64_t affordable = flows ? 0 : ALL_STARTS / study->points;
    table->starts = MIN(MAX(affordable, MAX(64, 4 * faces)), MAX(2048, 8 * faces));
    table->lo = ARENA_NEW(graph_arena(study->graph), double, n);
    table->initial = ARENA_NEW(graph_arena(study->graph), double, n);
    table->hi = ARENA_NEW(graph_arena(study->graph), double, n);
    /* Points that come singly would leave the lanes of a run in time empty. */
    measure->costly = !study->time.given && (n > 4 || flows);
    return site_model_program_check(study, &(SiteModelNeeds){.place = measure->place}, error) &&
           within_read(study, option_find(options, "within"), table->lo, table->hi, error) &&
           option_integer(option_find(options, "max"), 1, MOST_ROOM, &table->room, error) &&
           option_integer(option_find(options, "starts"), 4, MOST_STARTS, &table->starts, error);
}

static bool equilibria_prepare(Measure *measure, MPI_Comm world, Run *run, Error *error) {
    (void)run;
    Table *table = measure->state;
    SiteModelNeeds needs = {.place = measure->place};
    table->site_model = site_model_create(world, measure->study, &needs, error);
    return table->site_model != NULL;
}

static Dataset describe(const Table *table, const Model *model, int column) {
    static const struct {
        const char *name, *title;
        DataType type;
    } OWN[VARIABLES] = {
        [COUNT] = {"count", "equilibria", DATA_INTEGER},
        [STABLE_COUNT] = {"stable_count", "stable equilibria", DATA_INTEGER},
        [COMPLETE] = {"complete", "1 if the search ran dry and all is listed", DATA_INTEGER},
        [STABLE] = {"stable", "1 if it attracts", DATA_INTEGER},
        [KIND] = {"kind", "kind of equilibrium", DATA_CATEGORY},
        [REAL] = {"eigenvalue_re", "real part of the eigenvalue", DATA_REAL},
        [IMAGINARY] = {"eigenvalue_im", "imaginary part of the eigenvalue", DATA_REAL},
    };
    bool own = column < VARIABLES;
    const char *name = own ? OWN[column].name : model->variables[column - VARIABLES].name;
    Dataset dataset = {.group = "equilibria",
                       .name = name,
                       .users_name = !own,
                       .long_name = own ? OWN[column].title : name,
                       .type = own ? OWN[column].type : DATA_REAL,
                       .meanings = column == KIND ? stability_names : NULL};
    if (column >= STABLE)
        dataset.dimensions[0] = (Dimension){.name = "equilibrium", .size = table->room};
    if (column == REAL || column == IMAGINARY)
        dataset.dimensions[1] = (Dimension){.name = "mode", .size = table->n};
    return dataset;
}

static int64_t column_length(const Table *table, int column, int64_t rows) {
    if (column < STABLE)
        return 1;
    return column == REAL || column == IMAGINARY ? rows * table->n : rows;
}

static void describe_box(const Measure *measure, Text *text) {
    const Table *table = measure->state;
    for (int i = 0; i < table->n; i++)
        text_add(text, "%s%s in [%.9g, %.9g]", i ? ", " : "",
                 measure->study->model.variables[i].name, table->lo[i], table->hi[i]);
}

static void equilibria_declare(Measure *measure, Output *output) {
    Table *table = measure->state;
    Arena *arena = graph_arena(measure->study->graph);
    table->datasets = ARENA_NEW(arena, int, VARIABLES + table->n);
    table->columns = ARENA_NEW(arena, double *, VARIABLES + table->n);
    for (int k = 0; k < VARIABLES + table->n; k++) {
        Dataset dataset = describe(table, &measure->study->model, k);
        table->datasets[k] = output_declare(output, &dataset);
        table->columns[k] = ARENA_NEW(arena, double, column_length(table, k, table->room));
    }
    Text box = {0};
    describe_box(measure, &box);
    output_annotate(output, "equilibria", "within", text_string(&box));
    text_free(&box);
}

/* Goes from the last to the first, so that those without room can use the last row meanwhile. */
static void fill_columns(const Table *table, const Equilibria *found) {
    double **columns = table->columns;
    *columns[COUNT] = found->count;
    *columns[STABLE_COUNT] = 0;
    *columns[COMPLETE] = found->exhausted && found->count <= table->room;
    for (int k = found->count - 1; k >= 0; k--) {
        int64_t row = MIN(k, table->room - 1);
        Stability kind =
            stability_classify(table->site_model, &found->items[k], columns[REAL] + row * table->n,
                               columns[IMAGINARY] + row * table->n);
        columns[KIND][row] = kind;
        columns[STABLE][row] = stability_attracts(kind);
        *columns[STABLE_COUNT] += stability_attracts(kind);
        for (int i = 0; i < table->n; i++)
            columns[VARIABLES + i][row] = found->items[k].state[i];
    }
}

static bool equilibria_finish(Measure *measure, Run *run, Output *output, Error *error) {
    (void)error;
    const Table *table = measure->state;
    for (int lane = 0; lane < run->count; lane++) {
        const double *parameters = run->parameters + (size_t)lane * run->study->parameter_count;
        site_model_set_parameters(table->site_model, parameters);
        within_initial_state(run->study, parameters, table->initial);
        Equilibria found = steady_all(table->site_model, table->lo, table->hi, NULL, table->initial,
                                      (int)table->starts);
        fill_columns(table, &found);
        for (int k = 0; k < VARIABLES + table->n; k++)
            output_put_some(output, table->datasets[k], lane, table->columns[k],
                            column_length(table, k, MIN(found.count, table->room)));
        steady_free(&found);
    }
    return true;
}

static void print_eigenvalues(const double *real, const double *imaginary, int n, Text *text) {
    for (int k = 0, shown = 0; k < n; k++) {
        if (imaginary[k] < 0)
            continue;
        if (shown++ == EIGENVALUES_SHOWN) {
            text_add(text, ", ...");
            return;
        }
        text_add(text, "%s%.6g", k ? ", " : "", real[k] + 0.0);
        if (imaginary[k] > 0)
            text_add(text, " +- %.6gi", imaginary[k]);
    }
}

static void print_table(const Measure *measure, int64_t rows, Text *text) {
    const Table *table = measure->state;
    double **columns = table->columns;
    bool continuum = false;
    for (int i = 0; i < table->n; i++)
        text_add(text, "%16s", measure->study->model.variables[i].name);
    text_add(text, "  %-24s eigenvalues\n", "kind");
    for (int64_t row = 0; row < rows; row++) {
        for (int i = 0; i < table->n; i++)
            text_add(text, "%16.9g", columns[VARIABLES + i][row] + 0.0);
        text_add(text, "  %-24s ", stability_names[(int)columns[KIND][row]]);
        print_eigenvalues(columns[REAL] + row * table->n, columns[IMAGINARY] + row * table->n,
                          table->n, text);
        text_add(text, "\n");
        continuum |= columns[KIND][row] == STABILITY_NON_ISOLATED;
    }
    if (continuum)
        text_add(text, "The non-isolated one stands for a whole curve or surface of equilibria.\n");
}

static bool report_point(const Measure *measure, Output *output, Text *text, Error *error) {
    const Table *table = measure->state;
    for (int k = 0; k < VARIABLES + table->n; k++)
        if (!output_read(output, table->datasets[k], 0, table->columns[k], error))
            return false;
    if (!(*table->columns[COUNT] > 0)) {
        text_add(text, "None found.\n");
        return true;
    }
    int64_t count = (int64_t)*table->columns[COUNT], rows = MIN(count, table->room);
    print_table(measure, MIN(rows, ROWS_SHOWN), text);
    if (rows > ROWS_SHOWN)
        text_add(text, "... and %d more in the file.\n", (int)(rows - ROWS_SHOWN));
    if (count > rows)
        text_add(text, "%d were found, but there is room for %d; raise 'max'.\n", (int)count,
                 (int)rows);
    else if (*table->columns[COMPLETE] == 0)
        text_add(text, "There may be more: the last starts still found some; raise 'starts'.\n");
    return true;
}

static bool equilibria_report(Measure *measure, Output *output, Text *text, Error *error) {
    const Table *table = measure->state;
    const Study *study = measure->study;
    text_add(text, "Equilibria with ");
    describe_box(measure, text);
    text_add(text, ":\n");
    if (study->points == 1)
        return report_point(measure, output, text, error);
    return value_counts_report(study, output, table->datasets[COUNT], "  in all", text, error) &&
           value_counts_report(study, output, table->datasets[STABLE_COUNT], "  stable", text,
                               error);
}

static void equilibria_destroy(Measure *measure) {
    site_model_destroy(((Table *)measure->state)->site_model);
}

const MeasureKind measure_equilibria = {
    .name = "equilibria",
    .summary = "every equilibrium in a box, with its eigenvalues and kind",
    .keywords = (const char *const[]){"within", "max", "starts", NULL},
    .state_size = sizeof(Table),
    .configure = equilibria_configure,
    .prepare = equilibria_prepare,
    .declare = equilibria_declare,
    .finish = equilibria_finish,
    .report = equilibria_report,
    .destroy = equilibria_destroy,
};
