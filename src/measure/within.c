#include "measure/within.h"

#include "expr/tape.h"

#include <math.h>
#include <stdlib.h>

static double initial_value(const Study *study, int variable, const double *parameters) {
    Expr initial = study->model.variables[variable].initial;
    double value = initial ? tape_evaluate(study->graph, initial, parameters) : 0;
    return isfinite(value) ? value : 0;
}

static double reach_at(const Study *study, const double *parameters) {
    double reach = 100;
    for (int i = 0; i < study->model.variable_count; i++)
        reach = fmax(reach, 100 * fabs(initial_value(study, i, parameters)));
    for (int k = 0; k < study->parameter_count; k++)
        if (k != study->seed_parameter)
            reach = fmax(reach, 10 * fabs(parameters[k]));
    return reach;
}

static void choose_box(const Study *study, double *lo, double *hi) {
    double *parameters = NEW(double, study->parameter_count);
    study_point_parameters(study, study->points - 1, parameters);
    double reach = reach_at(study, parameters);
    study_point_parameters(study, 0, parameters);
    reach = fmin(fmax(reach, reach_at(study, parameters)), 1e300);
    for (int i = 0; i < study->model.variable_count; i++) {
        lo[i] = initial_value(study, i, parameters) < 0 ? -reach : 0;
        hi[i] = reach;
    }
    free(parameters);
}

static bool read_range(const Option *range, double *lo, double *hi, Error *error) {
    if (range->kind != OPTION_LIST || range->count != 2)
        return refuse(error, range->place, "the range of '%s' must be written [lowest, highest]",
                      range->key);
    if (!option_number(&range->items[0], lo, error) || !option_number(&range->items[1], hi, error))
        return false;
    if (*lo >= *hi)
        return refuse(error, range->place, "the range of '%s' is empty: %g is not below %g",
                      range->key, *lo, *hi);
    if (isinf(*hi - *lo))
        return refuse(error, range->place, "the range of '%s' is too wide to search", range->key);
    return true;
}

bool within_read(const Study *study, const Option *within, double *lo, double *hi, Error *error) {
    choose_box(study, lo, hi);
    if (!within || within->kind == OPTION_EMPTY)
        return true;
    if (within->kind != OPTION_MAP)
        return refuse(error, within->place, "'within' gives ranges by variable, as in {%s: [0, 1]}",
                      study->model.variables[0].name);
    for (int k = 0; k < within->count; k++) {
        const Option *range = &within->items[k];
        int i = 0;
        if (!study_find_variable(study, range->key, range->key_place, &i, error) ||
            !read_range(range, &lo[i], &hi[i], error))
            return false;
    }
    return true;
}
