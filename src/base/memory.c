#include "base/memory.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

typedef struct Piece {
    struct Piece *next;
    alignas(max_align_t) unsigned char bytes[];
} Piece;

/* One allocation a piece, so that the address sanitizer sees every overrun. */
struct Arena {
    Piece *pieces;
};

static size_t checked_bytes(size_t count, size_t size) {
    if (size && count > (SIZE_MAX / 2) / size)
        error_abort("out of memory: %zu items of %zu bytes", count, size);
    return MAX(count * size, 1);
}

static void *checked(void *block, size_t bytes) {
    if (!block)
        error_abort("out of memory: could not get %zu bytes", bytes);
    return block;
}

void *memory_new(size_t count, size_t size) {
    size_t bytes = checked_bytes(count, size);
    return checked(calloc(1, bytes), bytes);
}

void *memory_resize(void *block, size_t count, size_t size) {
    size_t bytes = checked_bytes(count, size);
    return checked(realloc(block, bytes), bytes);
}

double *memory_doubles(size_t count, Error *error) {
    void *block = NULL;
    size_t bytes = MAX(count, 1) * sizeof(double);
    bool large = bytes >= (size_t)2 * HUGE_PAGE;
    if (count > SIZE_MAX / 16 || posix_memalign(&block, large ? HUGE_PAGE : CACHE_LINE, bytes)) {
        error_set(error, STATUS_FAILED, "out of memory: could not get %.3g GB; use more nodes",
                  8e-9 * (double)count);
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    if (large)
        (void)madvise(block, bytes, MADV_HUGEPAGE); /* only a hint: fewer TLB misses */
#endif
    return memset(block, 0, bytes);
}

Arena *arena_create(void) {
    return NEW(Arena, 1);
}

void arena_destroy(Arena *arena) {
    while (arena && arena->pieces) {
        Piece *piece = arena->pieces;
        arena->pieces = piece->next;
        free(piece);
    }
    free(arena);
}

void *arena_new(Arena *arena, size_t count, size_t size) {
    Piece *piece = memory_new(1, sizeof(Piece) + checked_bytes(count, size));
    piece->next = arena->pieces;
    arena->pieces = piece;
    return piece->bytes;
}

void *arena_copy(Arena *arena, const void *items, size_t count, size_t size) {
    void *copy = arena_new(arena, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

char *arena_format(Arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    size_t size = (size_t)MAX(length, 0) + 1;
    char *string = arena_new(arena, size, 1);
    va_start(arguments, format);
    (void)vsnprintf(string, size, format, arguments);
    va_end(arguments);
    return string;
}

/* The capacity is the count rounded up to a power of two, so it need not be stored. */
void *arena_grow(Arena *arena, void *items, size_t count, size_t size) {
    if (count & (count - 1))
        return items;
    void *larger = arena_new(arena, MAX(2 * count, 1), size);
    return count ? memcpy(larger, items, count * size) : larger;
}
