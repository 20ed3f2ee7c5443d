/* A plane's spectrum between its transform along the rows and that along the columns. It is cut into
 * strips that are one cache line wide. Each rank starts with some rows of all strips, and after an
 * exchange has all rows of some strips. */
#ifndef POPDYN_SPACE_SPECTRAL_STRIPS_H
#define POPDYN_SPACE_SPECTRAL_STRIPS_H

#include "base/error.h"

#include <stddef.h>

/* The complex numbers across a strip, and the doubles. */
enum { STRIP_COLUMNS = 4, STRIP_LINE = 2 * STRIP_COLUMNS };

typedef struct {
    ptrdiff_t height, count; /* of all strips */
    ptrdiff_t thickness;     /* rank r has the rows from r*thickness */
    ptrdiff_t own_rows, first, own_count;
    ptrdiff_t size; /* the doubles in one rank's rows of one strip */
    double *by_rows;
    int ranks;
    /* The rest is private. */
    double *by_strips; /* by rank, and then by own strip; `by_rows` on a lone rank */
    MPI_Comm comm;
    MPI_Datatype part;
    int *counts[2], *starts[2]; /* of parts: in `by_rows`, and in `by_strips` */
} Strips;

/* `by_rows` has room for all of this rank's rows, or for all of its strips. Release it even after a
 * failure. */
bool strips_make(Strips *strips, MPI_Comm comm, ptrdiff_t columns, ptrdiff_t height, Error *error);
void strips_release(Strips *strips);

/* Collective: from rows to strips, or back. */
void strips_exchange(const Strips *strips, bool back);

/* Between own strip number `strip` and `lines`, an array of `height` lines. With `cosines`, those
 * are in the order of cosine_place. Otherwise a lone rank may give the strip's own place. */
void strips_read(const Strips *strips, ptrdiff_t strip, bool cosines, double *lines);
void strips_write(const Strips *strips, ptrdiff_t strip, bool cosines, const double *lines);

#endif
