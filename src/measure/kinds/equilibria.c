/* Every equilibrium in a box, with its eigenvalues and kind. */
#include "analysis/local_program.h"
#include "analysis/stability.h"
#include "measure/census.h"
#include "measure/measure.h"
#include "measure/within.h"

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
    Local *local;
    int *datasets;
    double **columns; /* one point's values of each dataset */
} Survey;

static bool equilibria_configure(Measure *measure, Error *error) {
    Survey *survey = measure->state;
    const Study *study = measure->study;
    const Option *options = measure->options;
    int n = survey->n = study->model.variable_count;
    int64_t faces = (int64_t)1 << MIN(n, 10); /* each may hold an equilibrium */
    bool small = study->points <= SMALL_STUDY;
    survey->room = MAX(small ? 128 : 16, faces);
    bool flows = stage_contains(&study->model.step, STAGE_FLOW);
    int64_t affordable = flows ? 0 : ALL_STARTS / study->points;
    survey->starts = MIN(MAX(affordable, MAX(64, 4 * faces)), MAX(2048, 8 * faces));
    survey->lo = ARENA_NEW(graph_arena(study->graph), double, n);
    survey->initial = ARENA_NEW(graph_arena(study->graph), double, n);
    survey->hi = ARENA_NEW(graph_arena(study->graph), double, n);
    /* Points that come singly would leave the lanes of a run in time empty. */
    measure->costly = !study->time.given && (n > 4 || flows);
    return local_program_check(study, &(LocalNeeds){.place = measure->place}, error) &&
           within_read(study, option_find(options, "within"), survey->lo, survey->hi, error) &&
           option_integer(option_find(options, "max"), 1, MOST_ROOM, &survey->room, error) &&
           option_integer(option_find(options, "starts"), 4, MOST_STARTS, &survey->starts, error);
}

static bool equilibria_prepare(Measure *measure, MPI_Comm world, Run *run, Error *error) {
    (void)run;
    Survey *survey = measure->state;
    LocalNeeds needs = {.place = measure->place};
    survey->local = local_create(world, measure->study, &needs, error);
    return survey->local != NULL;
}

static Dataset describe(const Survey *survey, const Model *model, int column) {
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
        dataset.dimensions[0] = (Dimension){.name = "equilibrium", .size = survey->room};
    if (column == REAL || column == IMAGINARY)
        dataset.dimensions[1] = (Dimension){.name = "mode", .size = survey->n};
    return dataset;
}

static int64_t column_length(const Survey *survey, int column, int64_t rows) {
    if (column < STABLE)
        return 1;
    return column == REAL || column == IMAGINARY ? rows * survey->n : rows;
}

static void describe_box(const Measure *measure, Text *text) {
    const Survey *survey = measure->state;
    for (int i = 0; i < survey->n; i++)
        text_add(text, "%s%s in [%.9g, %.9g]", i ? ", " : "",
                 measure->study->model.variables[i].name, survey->lo[i], survey->hi[i]);
}

static void equilibria_declare(Measure *measure, Output *output) {
    Survey *survey = measure->state;
    Arena *arena = graph_arena(measure->study->graph);
    survey->datasets = ARENA_NEW(arena, int, VARIABLES + survey->n);
    survey->columns = ARENA_NEW(arena, double *, VARIABLES + survey->n);
    for (int k = 0; k < VARIABLES + survey->n; k++) {
        Dataset dataset = describe(survey, &measure->study->model, k);
        survey->datasets[k] = output_declare(output, &dataset);
        survey->columns[k] = ARENA_NEW(arena, double, column_length(survey, k, survey->room));
    }
    Text box = {0};
    describe_box(measure, &box);
    output_annotate(output, "equilibria", "within", text_string(&box));
    text_free(&box);
}

/* Goes from the last to the first, so that those without room can use the last row meanwhile. */
static void fill_columns(const Survey *survey, const Equilibria *found) {
    double **columns = survey->columns;
    *columns[COUNT] = found->count;
    *columns[STABLE_COUNT] = 0;
    *columns[COMPLETE] = found->exhausted && found->count <= survey->room;
    for (int k = found->count - 1; k >= 0; k--) {
        int64_t row = MIN(k, survey->room - 1);
        Stability kind =
            stability_classify(survey->local, &found->items[k], columns[REAL] + row * survey->n,
                               columns[IMAGINARY] + row * survey->n);
        columns[KIND][row] = kind;
        columns[STABLE][row] = stability_attracts(kind);
        *columns[STABLE_COUNT] += stability_attracts(kind);
        for (int i = 0; i < survey->n; i++)
            columns[VARIABLES + i][row] = found->items[k].state[i];
    }
}

static bool equilibria_finish(Measure *measure, Run *run, Output *output, Error *error) {
    (void)error;
    const Survey *survey = measure->state;
    for (int lane = 0; lane < run->count; lane++) {
        const double *parameters = run->parameters + (size_t)lane * run->study->parameter_count;
        local_set_parameters(survey->local, parameters);
        within_initial_state(run->study, parameters, survey->initial);
        Equilibria found = steady_all(survey->local, survey->lo, survey->hi, NULL, survey->initial,
                                      (int)survey->starts);
        fill_columns(survey, &found);
        for (int k = 0; k < VARIABLES + survey->n; k++)
            output_put_some(output, survey->datasets[k], lane, survey->columns[k],
                            column_length(survey, k, MIN(found.count, survey->room)));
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
    const Survey *survey = measure->state;
    double **columns = survey->columns;
    bool continuum = false;
    for (int i = 0; i < survey->n; i++)
        text_add(text, "%16s", measure->study->model.variables[i].name);
    text_add(text, "  %-24s eigenvalues\n", "kind");
    for (int64_t row = 0; row < rows; row++) {
        for (int i = 0; i < survey->n; i++)
            text_add(text, "%16.9g", columns[VARIABLES + i][row] + 0.0);
        text_add(text, "  %-24s ", stability_names[(int)columns[KIND][row]]);
        print_eigenvalues(columns[REAL] + row * survey->n, columns[IMAGINARY] + row * survey->n,
                          survey->n, text);
        text_add(text, "\n");
        continuum |= columns[KIND][row] == STABILITY_NON_ISOLATED;
    }
    if (continuum)
        text_add(text, "The non-isolated one stands for a whole curve or surface of equilibria.\n");
}

static bool report_point(const Measure *measure, Output *output, Text *text, Error *error) {
    const Survey *survey = measure->state;
    for (int k = 0; k < VARIABLES + survey->n; k++)
        if (!output_read(output, survey->datasets[k], 0, survey->columns[k], error))
            return false;
    if (!(*survey->columns[COUNT] > 0)) {
        text_add(text, "None found.\n");
        return true;
    }
    int64_t count = (int64_t)*survey->columns[COUNT], rows = MIN(count, survey->room);
    print_table(measure, MIN(rows, ROWS_SHOWN), text);
    if (rows > ROWS_SHOWN)
        text_add(text, "... and %d more in the file.\n", (int)(rows - ROWS_SHOWN));
    if (count > rows)
        text_add(text, "%d were found, but there is room for %d; raise 'max'.\n", (int)count,
                 (int)rows);
    else if (*survey->columns[COMPLETE] == 0)
        text_add(text, "There may be more: the last starts still found some; raise 'starts'.\n");
    return true;
}

static bool equilibria_report(Measure *measure, Output *output, Text *text, Error *error) {
    const Survey *survey = measure->state;
    const Study *study = measure->study;
    text_add(text, "Equilibria with ");
    describe_box(measure, text);
    text_add(text, ":\n");
    if (study->points == 1)
        return report_point(measure, output, text, error);
    return census_report(study, output, survey->datasets[COUNT], "  in all", text, error) &&
           census_report(study, output, survey->datasets[STABLE_COUNT], "  stable", text, error);
}

static void equilibria_destroy(Measure *measure) {
    local_destroy(((Survey *)measure->state)->local);
}

const MeasureKind measure_equilibria = {
    .name = "equilibria",
    .summary = "every equilibrium in a box, with its eigenvalues and kind",
    .keywords = (const char *const[]){"within", "max", "starts", NULL},
    .state_size = sizeof(Survey),
    .configure = equilibria_configure,
    .prepare = equilibria_prepare,
    .declare = equilibria_declare,
    .finish = equilibria_finish,
    .report = equilibria_report,
    .destroy = equilibria_destroy,
};
