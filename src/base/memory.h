/* Checked allocation. Everything returned is zeroed. */
#ifndef POPDYN_BASE_MEMORY_H
#define POPDYN_BASE_MEMORY_H

#include "base/error.h"

#include <stddef.h>

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define ROUND_UP(value, unit) (((value) + (unit)-1) / (unit) * (unit))

/* For bookkeeping: exhaustion ends the job with a message. Release with free(). */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
#define NEW(type, count) ((type *)memory_new((size_t)(count), sizeof(type)))

/* For arrays whose size the user chooses: aligned for any vector. Release with free(). */
double *memory_doubles(size_t count, Error *error);

/* Many small blocks with one lifetime. */
typedef struct Arena Arena;
Arena *arena_create(void);
void arena_destroy(Arena *arena);
void *arena_new(Arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
void *arena_copy(Arena *arena, const void *items, size_t count, size_t size);
char *arena_format(Arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);
#define ARENA_NEW(arena, type, count) ((type *)arena_new(arena, (size_t)(count), sizeof(type)))

/* Appends to an array that has only ever grown this way, and is a pointer to the new item. The
 * array may move. */
#define ARENA_PUSH(arena, items, count)                                                            \
    ((items) = arena_grow(arena, items, (size_t)(count), sizeof(__typeof__(*(items)))),            \
     &(items)[(count)++])
void *arena_grow(Arena *arena, void *items, size_t count, size_t size)
    __attribute__((returns_nonnull));

#endif
