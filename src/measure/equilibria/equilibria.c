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
} SiteScan;

static bool equilibria_configure(Measure *measure, Error *error) {
    SiteScan *scan = measure->state;
    const Study *study = measure->study;
    const Option *options = measure->options;
    int n = scan->n = study->model.variable_count;
    int64_t faces = (int64_t)1 << MIN(n, 10); /* each may hold an equilibrium */
    bool small = study->points <= SMALL_STUDY;
    scan->room = MAX(small ? 128 : 16, faces);
    bool flows = stage_contains(&study->model.step, STAGE_FLOW);
    int64_t affordable = flows ? 0 : ALL_STARTS / study->points;
    scan->starts = MIN(MAX(affordable, MAX(64, 4 * faces)), MAX(2048, 8 * faces));
    scan->lo = ARENA_NEW(graph_arena(study->graph), double, n);
    scan->initial = ARENA_NEW(graph_arena(study->graph), double, n);
    scan->hi = ARENA_NEW(graph_arena(study->graph), double, n);
    /* Points that come singly would leave the lanes of a run in time empty. */
    measure->costly = !study->time.given && (n > 4 || flows);
    return site_model_program_check(study, &(SiteModelNeeds){.place = measure->place}, error) &&
           within_read(study, option_find(options, "within"), scan->lo, scan->hi, error) &&
           option_integer(option_find(options, "max"), 1, MOST_ROOM, &scan->room, error) &&
           option_integer(option_find(options, "starts"), 4, MOST_STARTS, &scan->starts, error);
}

static bool equilibria_prepare(Measure *measure, MPI_Comm world, Run *run, Error *error) {
    (void)run;
    SiteScan *scan = measure->state;
    SiteModelNeeds needs = {.place = measure->place};
    scan->site_model = site_model_create(world, measure->study, &needs, error);
    return scan->site_model != NULL;
}

static Dataset describe(const SiteScan *scan, const Model *model, int column) {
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
        dataset.dimensions[0] = (Dimension){.name = "equilibrium", .size = scan->room};
    if (column == REAL || column == IMAGINARY)
        dataset.dimensions[1] = (Dimension){.name = "mode", .size = scan->n};
    return dataset;
}

static int64_t column_length(const SiteScan *scan, int column, int64_t rows) {
    if (column < STABLE)
        return 1;
    return column == REAL || column == IMAGINARY ? rows * scan->n : rows;
}

static void describe_box(const Measure *measure, Text *text) {
    const SiteScan *scan = measure->state;
    for (int i = 0; i < scan->n; i++)
        text_add(text, "%s%s in [%.9g, %.9g]", i ? ", " : "",
                 measure->study->model.variables[i].name, scan->lo[i], scan->hi[i]);
}

static void equilibria_declare(Measure *measure, Output *output) {
    SiteScan *scan = measure->state;
    Arena *arena = graph_arena(measure->study->graph);
    scan->datasets = ARENA_NEW(arena, int, VARIABLES + scan->n);
    scan->columns = ARENA_NEW(arena, double *, VARIABLES + scan->n);
    for (int k = 0; k < VARIABLES + scan->n; k++) {
        Dataset dataset = describe(scan, &measure->study->model, k);
        scan->datasets[k] = output_declare(output, &dataset);
        scan->columns[k] = ARENA_NEW(arena, double, column_length(scan, k, scan->room));
    }
    Text box = {0};
    describe_box(measure, &box);
    output_annotate(output, "equilibria", "within", text_string(&box));
    text_free(&box);
}

/* Goes from the last to the first, so that those without room can use the last row meanwhile. */
static void fill_columns(const SiteScan *scan, const Equilibria *found) {
    double **columns = scan->columns;
    *columns[COUNT] = found->count;
    *columns[STABLE_COUNT] = 0;
    *columns[COMPLETE] = found->exhausted && found->count <= scan->room;
    for (int k = found->count - 1; k >= 0; k--) {
        int64_t row = MIN(k, scan->room - 1);
        Stability kind =
            stability_classify(scan->site_model, &found->items[k], columns[REAL] + row * scan->n,
                               columns[IMAGINARY] + row * scan->n);
        columns[KIND][row] = kind;
        columns[STABLE][row] = stability_attracts(kind);
        *columns[STABLE_COUNT] += stability_attracts(kind);
        for (int i = 0; i < scan->n; i++)
            columns[VARIABLES + i][row] = found->items[k].state[i];
    }
}

static bool equilibria_finish(Measure *measure, Run *run, Output *output, Error *error) {
    (void)error;
    const SiteScan *scan = measure->state;
    for (int lane = 0; lane < run->count; lane++) {
        const double *parameters = run->parameters + (size_t)lane * run->study->parameter_count;
        site_model_set_parameters(scan->site_model, parameters);
        within_initial_state(run->study, parameters, scan->initial);
        Equilibria found = steady_all(scan->site_model, scan->lo, scan->hi, NULL, scan->initial,
                                      (int)scan->starts);
        fill_columns(scan, &found);
        for (int k = 0; k < VARIABLES + scan->n; k++)
            output_put_some(output, scan->datasets[k], lane, scan->columns[k],
                            column_length(scan, k, MIN(found.count, scan->room)));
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
    const SiteScan *scan = measure->state;
    double **columns = scan->columns;
    bool continuum = false;
    for (int i = 0; i < scan->n; i++)
        text_add(text, "%16s", measure->study->model.variables[i].name);
    text_add(text, "  %-24s eigenvalues\n", "kind");
    for (int64_t row = 0; row < rows; row++) {
        for (int i = 0; i < scan->n; i++)
            text_add(text, "%16.9g", columns[VARIABLES + i][row] + 0.0);
        text_add(text, "  %-24s ", stability_names[(int)columns[KIND][row]]);
        print_eigenvalues(columns[REAL] + row * scan->n, columns[IMAGINARY] + row * scan->n,
                          scan->n, text);
        text_add(text, "\n");
        continuum |= columns[KIND][row] == STABILITY_NON_ISOLATED;
    }
    if (continuum)
        text_add(text, "The non-isolated one stands for a whole curve or surface of equilibria.\n");
}

static bool report_point(const Measure *measure, Output *output, Text *text, Error *error) {
    const SiteScan *scan = measure->state;
    for (int k = 0; k < VARIABLES + scan->n; k++)
        if (!output_read(output, scan->datasets[k], 0, scan->columns[k], error))
            return false;
    if (!(*scan->columns[COUNT] > 0)) {
        text_add(text, "None found.\n");
        return true;
    }
    int64_t count = (int64_t)*scan->columns[COUNT], rows = MIN(count, scan->room);
    print_table(measure, MIN(rows, ROWS_SHOWN), text);
    if (rows > ROWS_SHOWN)
        text_add(text, "... and %d more in the file.\n", (int)(rows - ROWS_SHOWN));
    if (count > rows)
        text_add(text, "%d were found, but there is room for %d; raise 'max'.\n", (int)count,
                 (int)rows);
    else if (*scan->columns[COMPLETE] == 0)
        text_add(text, "There may be more: the last starts still found some; raise 'starts'.\n");
    return true;
}

static bool equilibria_report(Measure *measure, Output *output, Text *text, Error *error) {
    const SiteScan *scan = measure->state;
    const Study *study = measure->study;
    text_add(text, "Equilibria with ");
    describe_box(measure, text);
    text_add(text, ":\n");
    if (study->points == 1)
        return report_point(measure, output, text, error);
    return value_counts_report(study, output, scan->datasets[COUNT], "  in all", text, error) &&
           value_counts_report(study, output, scan->datasets[STABLE_COUNT], "  stable", text,
                               error);
}

static void equilibria_destroy(Measure *measure) {
    site_model_destroy(((SiteScan *)measure->state)->site_model);
}

const MeasureKind measure_equilibria = {
    .name = "equilibria",
    .summary = "every equilibrium in a box, with its eigenvalues and kind",
    .keywords = (const char *const[]){"within", "max", "starts", NULL},
    .state_size = sizeof(SiteScan),
    .configure = equilibria_configure,
    .prepare = equilibria_prepare,
    .declare = equilibria_declare,
    .finish = equilibria_finish,
    .report = equilibria_report,
    .destroy = equilibria_destroy,
};
