/* Functions of time that are stored as rows. Kernels are handed the numbers when they run, so a
 * table's length and contents play no part in compiling. */
#ifndef POPDYN_EXPR_LOOKUP_H
#define POPDYN_EXPR_LOOKUP_H

#include "expr/graph.h"

/* Stores increasing times, and returns the index for OP_TABLE_ROW. They must last as long as the
 * graph. */
int lookup_add_times(Graph *graph, const double *times, int64_t rows);

Expr lookup_row(Graph *graph, int64_t times, Expr time);
Expr lookup_cell(Graph *graph, int64_t column, Expr row);

/* OP_TABLE_ROW gives `row` from the first of these times up to but excluding the second. The first
 * row begins at minus infinity, and the last ends at infinity. */
Expr lookup_row_begins(Graph *graph, int64_t times, Expr row);
Expr lookup_row_ends(Graph *graph, int64_t times, Expr row);

#endif
