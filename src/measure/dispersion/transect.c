#include "measure/dispersion/transect.h"

#include "expr/tape.h"
#include "study/data/data.h"

#include <stdlib.h>

/* A prime, so that the stations fall on all phases of a regular pattern. */
enum { MOST_STATIONS = 61, LONGEST_ROW = 1 << 20 };

struct Transect {
    const Study *study;
    Tape *tape;
    int stations;
};

static bool fill_input(Transect *transect, int input, const Box *row, double *cells, Error *error) {
    const Node *node = tape_input_node(transect->tape, input);
    if (node->op == OP_RASTER &&
        !data_read_raster(transect->study, (int)node->index, row, cells, error))
        return false;
    for (int i = 0; node->op != OP_PARAMETER && i < transect->stations; i++) {
        int64_t cell[AXES] = {(2 * i + 1) * row->hi[0] / (2L * transect->stations), row->lo[1],
                              row->lo[2]};
        tape_input(transect->tape, input)[i] =
            node->op == OP_RASTER
                ? cells[cell[0]]
                : study_site_value(&transect->study->space, (SiteName)node->index, cell);
    }
    return true;
}

Transect *transect_create(const Study *study, Error *error) {
    const int64_t *extent = study->space.extent;
    Box row = {{0, extent[1] / 2, extent[2] / 2},
               {MIN(extent[0], LONGEST_ROW), extent[1] / 2 + 1, extent[2] / 2 + 1}};
    int count = study->model.variable_count;
    Expr *initials = ARENA_NEW(graph_arena(study->graph), Expr, count + 1);
    for (int i = 0; i < count; i++)
        initials[i] = study->model.variables[i].initial;
    initials[count] = study->space.mask ? study->space.mask : graph_constant(study->graph, 1);
    Transect *transect = NEW(Transect, 1);
    transect->study = study;
    transect->stations = (int)MIN(extent[0], MOST_STATIONS);
    transect->tape = tape_create(study->graph, initials, count + 1, transect->stations);
    double *cells = NEW(double, row.hi[0]);
    bool ok = true;
    for (int input = 0; ok && input < tape_input_count(transect->tape); input++)
        ok = fill_input(transect, input, &row, cells, error);
    free(cells);
    if (!ok)
        transect_destroy(transect);
    return ok ? transect : NULL;
}

void transect_destroy(Transect *transect) {
    if (transect)
        tape_destroy(transect->tape);
    free(transect);
}

/* Walls are left out, unless the row has nothing else. */
void transect_mean(Transect *transect, const double *parameters, double *state) {
    int count = transect->study->model.variable_count, inhabited = 0;
    tape_set(transect->tape, OP_PARAMETER, parameters);
    tape_run(transect->tape, transect->stations);
    const double *habitat = tape_output(transect->tape, count);
    for (int i = 0; i < transect->stations; i++)
        inhabited += habitat[i] != 0;
    for (int variable = 0; variable < count; variable++) {
        double sum = 0;
        for (int i = 0; i < transect->stations; i++)
            sum += habitat[i] != 0 || !inhabited ? tape_output(transect->tape, variable)[i] : 0;
        state[variable] = sum / (inhabited ? inhabited : transect->stations);
    }
}
