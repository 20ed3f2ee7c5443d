/* A plane's spectrum between its transform along the rows and that along the columns, held column
 * by column. Each rank starts with some rows of all columns, and after an exchange has all rows of
 * some columns. */
#ifndef POPDYN_SPACE_SPECTRAL_COLUMNS_H
#define POPDYN_SPACE_SPECTRAL_COLUMNS_H

#include "space/spectral/twiddle.h"

#include <stddef.h>

enum { COMPLEX_IN_CACHE_LINE = 4 };

typedef struct {
    ptrdiff_t height, count; /* of all columns */
    ptrdiff_t own_rows, first, own_count;
    Complex *by_rows; /* own row y of column k is at [k*stride + y] */
    ptrdiff_t stride;
    /* The rest is private. */
    ptrdiff_t thickness; /* rank r has the rows from r*thickness */
    Complex *by_columns; /* by rank, and then by own column; `by_rows` on a lone rank */
    Complex *assembled;  /* one column, or NULL if they are whole and in order where they lie */
    bool cosine;
    MPI_Comm comm;
    MPI_Datatype part;                 /* one rank's rows of one column */
    int ranks, *counts[2], *starts[2]; /* of parts: in `by_rows`, and in `by_columns` */
} Columns;

/* `by_rows` also has room for this rank's whole columns. Release it even after a failure. */
void columns_make(Columns *columns, MPI_Comm comm, ptrdiff_t count, ptrdiff_t height, bool cosine,
                  Error *error);
void columns_release(Columns *columns);

/* Collective: from rows to columns, or back. */
void columns_exchange(const Columns *columns, bool back);

/* The place for this rank's column number `own`, in one piece, and for cosines in the order of
 * cosine_place. Reading fills it, and writing stores what it holds. */
Complex *columns_place(const Columns *columns, ptrdiff_t own);
void columns_read(const Columns *columns, ptrdiff_t own);
void columns_write(const Columns *columns, ptrdiff_t own);

#endif
