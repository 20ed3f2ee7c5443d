#include "measure/dispersion/transect.h"

/* A prime, so that the samples fall on all phases of a regular pattern. */
enum { MOST_SAMPLES = 61, LONGEST_ROW = 1 << 20 };

Sites *transect_create(const Study *study, Error *error) {
    const int64_t *extent = study->space.extent;
    Box row = {{0, extent[1] / 2, extent[2] / 2},
               {MIN(extent[0], LONGEST_ROW), extent[1] / 2 + 1, extent[2] / 2 + 1}};
    ExprList exprs = {0};
    for (int i = 0; i < study->model.variable_count; i++)
        graph_push(study->graph, &exprs, study->model.variables[i].initial);
    graph_push(study->graph, &exprs, study->space.mask);
    return sites_create(study, &row, exprs.items, exprs.count, error);
}

/* Walls are left out, unless the row has nothing else. Without a mask, none counts as habitat. */
void transect_mean(const Study *study, Sites *transect, const double *parameters, double *state) {
    const int64_t *extent = study->space.extent;
    int count = (int)MIN(extent[0], MOST_SAMPLES), inhabited = 0;
    int64_t sites[MOST_SAMPLES] = {0};
    int64_t first = extent[0] * (extent[1] / 2 + extent[1] * (extent[2] / 2));
    for (int i = 0; i < count; i++)
        sites[i] = first + (2 * i + 1) * MIN(extent[0], LONGEST_ROW) / (2L * count);
    const Tape *tape = sites_at(transect, parameters, sites, count);
    const double *habitat = tape_output(tape, study->model.variable_count);
    for (int i = 0; i < count; i++)
        inhabited += habitat[i] != 0;
    for (int variable = 0; variable < study->model.variable_count; variable++) {
        double sum = 0;
        for (int i = 0; i < count; i++)
            sum += habitat[i] != 0 || !inhabited ? tape_output(tape, variable)[i] : 0;
        state[variable] = sum / (inhabited ? inhabited : count);
    }
}
