#include "space/spectral/strips.h"

#include "space/spectral/cosine.h"

#include <stdlib.h>
#include <string.h>

static ptrdiff_t first_strip(const Strips *strips, int rank) {
    return strips->count * rank / strips->ranks;
}

static ptrdiff_t rows_of_rank(const Strips *strips, int rank) {
    return MAX(MIN(strips->thickness, strips->height - rank * strips->thickness), 0);
}

static void plan_exchange(Strips *strips) {
    for (int side = 0; side < 2; side++) {
        strips->counts[side] = NEW(int, strips->ranks);
        strips->starts[side] = NEW(int, strips->ranks);
    }
    for (int rank = 0; rank < strips->ranks; rank++) {
        ptrdiff_t first = first_strip(strips, rank);
        strips->starts[0][rank] = (int)first;
        strips->counts[0][rank] =
            strips->own_rows ? (int)(first_strip(strips, rank + 1) - first) : 0;
        strips->starts[1][rank] = (int)(rank * strips->own_count);
        strips->counts[1][rank] = rows_of_rank(strips, rank) ? (int)strips->own_count : 0;
    }
    MPI_Datatype line = MPI_DATATYPE_NULL;
    CHECK_MPI(MPI_Type_contiguous(STRIP_LINE, MPI_DOUBLE, &line));
    CHECK_MPI(MPI_Type_contiguous((int)(strips->size / STRIP_LINE), line, &strips->part));
    CHECK_MPI(MPI_Type_commit(&strips->part));
    CHECK_MPI(MPI_Type_free(&line));
}

bool strips_make(Strips *strips, MPI_Comm comm, ptrdiff_t columns, ptrdiff_t height, Error *error) {
    *strips = (Strips){
        .height = height, .count = (columns + STRIP_COLUMNS - 1) / STRIP_COLUMNS, .comm = comm};
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    CHECK_MPI(MPI_Comm_size(comm, &strips->ranks));
    strips->thickness = (height + strips->ranks - 1) / strips->ranks;
    strips->own_rows = rows_of_rank(strips, rank);
    strips->first = first_strip(strips, rank);
    strips->own_count = first_strip(strips, rank + 1) - strips->first;
    /* An odd number of lines, so that the strips do not share cache sets. */
    strips->size = (strips->thickness | 1) * STRIP_LINE;
    ptrdiff_t received = strips->ranks * strips->own_count;
    strips->by_rows = strips->by_strips =
        memory_doubles((size_t)(MAX(strips->count, received) * strips->size), error);
    if (strips->ranks > 1) {
        strips->by_strips = memory_doubles((size_t)(received * strips->size), error);
        plan_exchange(strips);
    }
    return error->status == STATUS_OK;
}

void strips_release(Strips *strips) {
    free(strips->by_rows);
    if (strips->ranks <= 1)
        return;
    free(strips->by_strips);
    CHECK_MPI(MPI_Type_free(&strips->part));
    for (int side = 0; side < 2; side++) {
        free(strips->counts[side]);
        free(strips->starts[side]);
    }
}

void strips_exchange(const Strips *strips, bool back) {
    double *arrays[] = {strips->by_rows, strips->by_strips};
    int from = back, to = !back;
    if (strips->ranks > 1)
        CHECK_MPI(MPI_Alltoallv(arrays[from], strips->counts[from], strips->starts[from],
                                strips->part, arrays[to], strips->counts[to], strips->starts[to],
                                strips->part, strips->comm));
}

static inline __attribute__((always_inline)) void
copy_lines(const Strips *strips, ptrdiff_t strip, bool cosines, double *lines, bool back) {
    for (int rank = 0; rank < strips->ranks; rank++) {
        double *part = strips->by_strips + (rank * strips->own_count + strip) * strips->size;
        ptrdiff_t first = rank * strips->thickness, end = first + rows_of_rank(strips, rank);
        for (ptrdiff_t y = first; y < end; y++, part += STRIP_LINE) {
            double *line = lines + STRIP_LINE * (cosines ? cosine_place(strips->height, y) : y);
            memcpy(back ? part : line, back ? line : part, STRIP_LINE * sizeof(double));
        }
    }
}

static bool is_in_place(const Strips *strips, ptrdiff_t strip, const double *lines) {
    return lines == strips->by_strips + strip * strips->size;
}

void strips_read(const Strips *strips, ptrdiff_t strip, bool cosines, double *lines) {
    if (!is_in_place(strips, strip, lines))
        copy_lines(strips, strip, cosines, lines, false);
    else
        for (ptrdiff_t y = 0; y < strips->height; y++)
            __builtin_prefetch(lines + y * STRIP_LINE);
}

void strips_write(const Strips *strips, ptrdiff_t strip, bool cosines, const double *lines) {
    if (!is_in_place(strips, strip, lines))
        copy_lines(strips, strip, cosines, (double *)lines, true);
}
