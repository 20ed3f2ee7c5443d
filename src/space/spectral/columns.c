#include "space/spectral/columns.h"

#include "space/spectral/cosine.h"

#include <stdlib.h>
#include <string.h>

static ptrdiff_t first_column(const Columns *columns, int rank) {
    return columns->count * rank / columns->ranks;
}

static ptrdiff_t rows_of_rank(const Columns *columns, int rank) {
    return MAX(MIN(columns->thickness, columns->height - rank * columns->thickness), 0);
}

static void plan_exchange(Columns *columns) {
    for (int side = 0; side < 2; side++) {
        columns->counts[side] = NEW(int, columns->ranks);
        columns->starts[side] = NEW(int, columns->ranks);
    }
    for (int rank = 0; rank < columns->ranks; rank++) {
        ptrdiff_t first = first_column(columns, rank);
        columns->starts[0][rank] = (int)first;
        columns->counts[0][rank] =
            columns->own_rows ? (int)(first_column(columns, rank + 1) - first) : 0;
        columns->starts[1][rank] = (int)(rank * columns->own_count);
        columns->counts[1][rank] = rows_of_rank(columns, rank) ? (int)columns->own_count : 0;
    }
    CHECK_MPI(MPI_Type_contiguous((int)columns->stride, MPI_C_DOUBLE_COMPLEX, &columns->part));
    CHECK_MPI(MPI_Type_commit(&columns->part));
}

void columns_make(Columns *columns, MPI_Comm comm, ptrdiff_t count, ptrdiff_t height, bool cosine,
                  Error *error) {
    *columns = (Columns){.height = height, .count = count, .cosine = cosine, .comm = comm};
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    CHECK_MPI(MPI_Comm_size(comm, &columns->ranks));
    columns->thickness = (height + columns->ranks - 1) / columns->ranks;
    columns->own_rows = rows_of_rank(columns, rank);
    columns->first = first_column(columns, rank);
    columns->own_count = first_column(columns, rank + 1) - columns->first;
    /* Long columns take an odd number of cache lines, so that they do not share cache sets. */
    ptrdiff_t lines = (columns->thickness - 1) / COMPLEX_IN_CACHE_LINE + 1;
    columns->stride =
        lines > COMPLEX_IN_CACHE_LINE ? (lines | 1) * COMPLEX_IN_CACHE_LINE : columns->thickness;
    ptrdiff_t received = columns->ranks * columns->own_count;
    columns->by_rows = columns->by_columns =
        complex_array(MAX(count, received) * columns->stride + COMPLEX_IN_CACHE_LINE, error);
    if (columns->ranks > 1 || cosine)
        columns->assembled = complex_array(height, error);
    if (columns->ranks > 1) {
        columns->by_columns = complex_array(received * columns->stride, error);
        plan_exchange(columns);
    }
}

void columns_release(Columns *columns) {
    free(columns->by_rows);
    free(columns->assembled);
    if (columns->ranks == 1)
        return;
    free(columns->by_columns);
    CHECK_MPI(MPI_Type_free(&columns->part));
    for (int side = 0; side < 2; side++) {
        free(columns->counts[side]);
        free(columns->starts[side]);
    }
}

void columns_exchange(const Columns *columns, bool back) {
    Complex *arrays[] = {columns->by_rows, columns->by_columns};
    int from = back, to = !back;
    if (columns->ranks > 1)
        CHECK_MPI(MPI_Alltoallv(arrays[from], columns->counts[from], columns->starts[from],
                                columns->part, arrays[to], columns->counts[to], columns->starts[to],
                                columns->part, columns->comm));
}

Complex *columns_place(const Columns *columns, ptrdiff_t own) {
    return columns->assembled ? columns->assembled : columns->by_columns + own * columns->stride;
}

static void copy_parts(const Columns *columns, ptrdiff_t own, bool back) {
    for (int rank = 0; rank < columns->ranks && rows_of_rank(columns, rank); rank++) {
        Complex *part = columns->by_columns + (rank * columns->own_count + own) * columns->stride;
        ptrdiff_t first = rank * columns->thickness, rows = rows_of_rank(columns, rank);
        Complex *whole = columns->assembled;
        if (!columns->cosine)
            memcpy(back ? part : whole + first, back ? whole + first : part,
                   (size_t)rows * sizeof(Complex));
        else if (back)
            for (ptrdiff_t y = 0; y < rows; y++)
                part[y] = whole[cosine_place(columns->height, first + y)];
        else
            for (ptrdiff_t y = 0; y < rows; y++)
                whole[cosine_place(columns->height, first + y)] = part[y];
    }
}

/* FFTW jumps about in a column, which the processor cannot foresee, so the next is fetched now. */
void columns_read(const Columns *columns, ptrdiff_t own) {
    if (columns->assembled)
        copy_parts(columns, own, false);
    if (columns->ranks == 1 && own + 1 < columns->own_count)
        for (ptrdiff_t y = 0; y < columns->height; y += COMPLEX_IN_CACHE_LINE)
            __builtin_prefetch(columns->by_columns + (own + 1) * columns->stride + y);
}

void columns_write(const Columns *columns, ptrdiff_t own) {
    if (columns->assembled)
        copy_parts(columns, own, true);
}
