#include "study/bounds.h"

#include "base/text.h"
#include "expr/tape.h"

#include <math.h>
#include <stdlib.h>

/* Of a larger number of cases, this many are tried, the first and last among them. */
enum { MOST_CASES = 50000 };

static const double ROUNDING = 1e-9;

static const SweepAxis *axis_of(const Study *study, const Node *input) {
    for (int i = 0; input->op == OP_PARAMETER && i < study->axis_count; i++)
        if (study->axes[i].parameter == input->index)
            return &study->axes[i];
    return NULL;
}

/* How many values an input takes; 0 if they are not known here. */
static int64_t value_count(const Study *study, const Node *input) {
    const SweepAxis *axis = axis_of(study, input);
    if (input->op == OP_PARAMETER)
        return axis ? axis->count : 1;
    return input->op == OP_SITE && input->index == SITE_GROUP ? study->space.group_count : 0;
}

static void set_case(const Study *study, Tape *tape, int64_t number) {
    for (int i = 0; i < tape_input_count(tape); i++) {
        const Node *input = tape_input_node(tape, i);
        const SweepAxis *axis = axis_of(study, input);
        int64_t count = MAX(value_count(study, input), 1), position = number % count;
        number /= count;
        *tape_input(tape, i) = axis                        ? study_axis_value(axis, position)
                               : input->op == OP_PARAMETER ? study->parameters[input->index].value
                                                           : (double)position;
    }
}

static bool holds(const Bounds *bounds, double value) {
    if (bounds->whole && !(fabs(value - round(value)) <= ROUNDING))
        return false;
    value = bounds->whole ? round(value) : value;
    return isfinite(value) && value >= bounds->least && value <= bounds->most * (1 + ROUNDING);
}

static bool refuse_case(const Study *study, Tape *tape, const Bounds *bounds, const Option *option,
                        Error *error) {
    Text where = {0};
    for (int i = 0; i < tape_input_count(tape); i++) {
        const Node *input = tape_input_node(tape, i);
        text_add(&where, "%s%s = %.12g", i ? ", " : " where ",
                 input->op == OP_PARAMETER ? study->parameters[input->index].name : "group",
                 *tape_input(tape, i));
    }
    error_set_at(error, option->place, "%s, but it is %.12g%.500s", bounds->rule,
                 *tape_output(tape, 0), text_string(&where));
    text_free(&where);
    return false;
}

bool bounds_check(const Study *study, Expr expr, const Bounds *bounds, const Option *option,
                  Error *error) {
    if (graph_uses(study->graph, expr) & ~(unsigned)(USES_PARAMETER | USES_SITE))
        return true;
    Tape *tape = tape_create(study->graph, &expr, 1, 1);
    int64_t cases = 1;
    for (int i = 0; i < tape_input_count(tape); i++)
        cases *= value_count(study, tape_input_node(tape, i));
    int64_t stride = cases / MOST_CASES + 1;
    bool ok = true;
    for (int64_t number = 0; ok && number < cases + stride - 1; number += stride) {
        set_case(study, tape, MIN(number, cases - 1));
        tape_run(tape, 1);
        ok =
            holds(bounds, *tape_output(tape, 0)) || refuse_case(study, tape, bounds, option, error);
    }
    tape_destroy(tape);
    return ok;
}
