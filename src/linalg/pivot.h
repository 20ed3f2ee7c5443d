/* Gaussian elimination on the rows of a small matrix. A limit cycle needs thousands of these for
 * each point, and they are so small that calling LAPACK would double the time. */
#ifndef POPDYN_LINALG_PIVOT_H
#define POPDYN_LINALG_PIVOT_H

#include "linalg/vector.h"

/* Swaps the best of the first `candidates` rows onto the diagonal, and uses it to eliminate the
 * column from the rows below, whose entries in that column are then meaningless. Returns the pivot,
 * negated if there was a swap. */
static inline double pivot_column(double *matrix, int rows, int width, int candidates, int column) {
    double *pivot = ROW(matrix, column, width), *best = pivot;
    for (int i = column + 1; i < candidates; i++)
        if (fabs(ROW(matrix, i, width)[column]) > fabs(best[column]))
            best = ROW(matrix, i, width);
    for (int j = column; j < width && best != pivot; j++) {
        double kept = pivot[j];
        pivot[j] = best[j];
        best[j] = kept;
    }
    for (int i = column + 1; i < rows; i++) {
        double *row = ROW(matrix, i, width) + column;
        if (row[0] != 0)
            vector_add(width - column - 1, row + 1, -row[0] / pivot[column], pivot + column + 1);
    }
    return best == pivot ? pivot[column] : -pivot[column];
}

#endif
