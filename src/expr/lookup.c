#include "expr/lookup.h"

#include <math.h>

/* These columns follow that of the times. */
enum { BEGINS = 1, ENDS };

int lookup_add_times(Graph *graph, const double *times, int64_t rows) {
    double *edges = ARENA_NEW(graph_arena(graph), double, rows + 1);
    for (int64_t row = 0; row <= rows; row++)
        edges[row] = row == 0 ? -INFINITY : row == rows ? INFINITY : times[row];
    int index = graph_add_column(graph, times, rows);
    graph_add_column(graph, edges, rows);
    graph_add_column(graph, edges + 1, rows);
    return index;
}

Expr lookup_row(Graph *graph, int64_t times, Expr time) {
    return graph_make(graph, OP_TABLE_ROW, times, time, NO_EXPR, NO_EXPR);
}

Expr lookup_cell(Graph *graph, int64_t column, Expr row) {
    return graph_make(graph, OP_TABLE_CELL, column, row, NO_EXPR, NO_EXPR);
}

Expr lookup_row_begins(Graph *graph, int64_t times, Expr row) {
    return lookup_cell(graph, times + BEGINS, row);
}

Expr lookup_row_ends(Graph *graph, int64_t times, Expr row) {
    return lookup_cell(graph, times + ENDS, row);
}
