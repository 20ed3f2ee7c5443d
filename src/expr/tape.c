#include "expr/tape.h"

#include "expr/operation.h"

#include <stdlib.h>

/* Row 0 of the values stands for a missing argument. */
typedef struct {
    Node node; /* in steps, the arguments are rows */
    int row;
    TableColumn column; /* of a step that reads a table */
} Entry;

struct Tape {
    Entry *inputs, *steps;
    int input_count, step_count;
    int *output_rows;
    int width;
    double *values;
};

static bool is_input(const Node *node, void *context) {
    (void)context;
    return node->op != OP_CONSTANT && !operation_is_arithmetic(node->op);
}

static double *row_of(const Tape *tape, int row) {
    return tape->values + (size_t)row * (size_t)tape->width;
}

static void fill(Tape *tape, int row, double value) {
    for (int i = 0; i < tape->width; i++)
        row_of(tape, row)[i] = value;
}

static void record(Tape *tape, const Graph *graph, Node node, int row, const int *rows) {
    if (node.op == OP_CONSTANT) {
        fill(tape, row, node.value);
    } else if (is_input(&node, NULL)) {
        tape->inputs[tape->input_count++] = (Entry){.node = node, .row = row};
    } else {
        for (int k = 0; k < 3; k++)
            node.args[k] = rows[node.args[k]];
        bool reads = operation_reads_table(node.op);
        tape->steps[tape->step_count++] =
            (Entry){node, row, reads ? graph_columns(graph)[node.index] : (TableColumn){0}};
    }
}

Tape *tape_create(const Graph *graph, const Expr *outputs, int output_count, int width) {
    int count = 0;
    Expr *order = graph_reach(graph, outputs, output_count, is_input, NULL, &count);
    int *rows = NEW(int, count ? order[count - 1] + 1 : 1);
    Tape *tape = NEW(Tape, 1);
    *tape = (Tape){.inputs = NEW(Entry, count),
                   .steps = NEW(Entry, count),
                   .output_rows = NEW(int, output_count),
                   .width = width,
                   .values = NEW(double, (size_t)(count + 1) * (size_t)width)};
    for (int i = 0; i < count; i++) {
        rows[order[i]] = i + 1;
        record(tape, graph, graph_node(graph, order[i]), i + 1, rows);
    }
    for (int i = 0; i < output_count; i++)
        tape->output_rows[i] = rows[outputs[i]];
    free(rows);
    free(order);
    return tape;
}

void tape_destroy(Tape *tape) {
    if (!tape)
        return;
    free(tape->inputs);
    free(tape->steps);
    free(tape->output_rows);
    free(tape->values);
    free(tape);
}

int tape_input_count(const Tape *tape) {
    return tape->input_count;
}

const Node *tape_input_node(const Tape *tape, int input) {
    return &tape->inputs[input].node;
}

double *tape_input(Tape *tape, int input) {
    return row_of(tape, tape->inputs[input].row);
}

void tape_set(Tape *tape, Op op, const double *values) {
    for (int i = 0; i < tape->input_count; i++)
        if (tape->inputs[i].node.op == op)
            fill(tape, tape->inputs[i].row, values[tape->inputs[i].node.index]);
}

static void run_step(Tape *tape, const Entry *step, int count) {
    const Node *node = &step->node;
    const double *a = row_of(tape, node->args[0]), *b = row_of(tape, node->args[1]);
    const double *c = row_of(tape, node->args[2]);
    double *result = row_of(tape, step->row);
    /* Sums and products are most of any tape, and worth loops of their own. */
    if (node->op == OP_ADD)
        for (int i = 0; i < count; i++)
            result[i] = a[i] + b[i];
    else if (node->op == OP_MULTIPLY)
        for (int i = 0; i < count; i++)
            result[i] = a[i] * b[i];
    else if (operation_reads_table(node->op))
        for (int i = 0; i < count; i++)
            result[i] = operation_look_up(node->op, &step->column, a[i]);
    else
        for (int i = 0; i < count; i++)
            result[i] = operation_apply(node->op, node->index, a[i], b[i], c[i]);
}

void tape_run(Tape *tape, int count) {
    for (int i = 0; i < tape->step_count; i++)
        run_step(tape, &tape->steps[i], count);
}

const double *tape_output(const Tape *tape, int output) {
    return row_of(tape, tape->output_rows[output]);
}

double tape_evaluate(const Graph *graph, Expr expr, const double *parameters) {
    Tape *tape = tape_create(graph, &expr, 1, 1);
    tape_set(tape, OP_PARAMETER, parameters);
    tape_run(tape, 1);
    double value = *tape_output(tape, 0);
    tape_destroy(tape);
    return value;
}
