/* Writes that wait, so that neighbours can reach the file as one. Private to src/store. */
#ifndef POPDYN_STORE_WRITE_PIECES_H
#define POPDYN_STORE_WRITE_PIECES_H

#include "store/store.h"

#include <stddef.h>

/* Consecutive values of an array, in the file's type. In a list they follow it. */
typedef struct {
    int32_t array;
    int16_t value_bytes;
    int16_t fences; /* that came before it in its commit */
    int64_t first, count;
} Piece;

/* Pieces end to end in the order added, so that they can be sent as they are. Starts as {0}. */
typedef struct {
    char *bytes;
    size_t length, room;
} Pieces;

static inline size_t piece_bytes(const Piece *piece) {
    return (size_t)piece->count * (size_t)piece->value_bytes;
}

static inline const void *piece_values(const Piece *piece) {
    return piece + 1;
}

void pieces_add(Pieces *pieces, const Piece *piece, const void *values);

/* The first if `previous` is NULL; NULL after the last. */
const Piece *pieces_next(const Pieces *pieces, const Piece *previous);

/* Writes them in the file's order, joining those that touch, and empties the list. Where they
 * overlap the later one counts. */
void pieces_write(Pieces *pieces, Store *store);

#endif
