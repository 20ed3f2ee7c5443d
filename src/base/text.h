/* Growing strings, and help with misspelt names. */
#ifndef POPDYN_BASE_TEXT_H
#define POPDYN_BASE_TEXT_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

/* Any bytes, mostly text. Starts as {0}; `data` is NULL until something is added. */
typedef struct {
    char *data;
    size_t length, capacity;
} Text;

void text_reserve(Text *text, size_t more); /* room for that many bytes, and a NUL */
void text_add(Text *text, const char *format, ...) PRINTF_LIKE(2, 3);
const char *text_string(const Text *text); /* never NULL */
void text_free(Text *text);

/* FNV-1a. Random streams are keyed by it, so it never changes. */
uint64_t text_hash(const char *string);

/* Finds the valid name closest to a wrong one: start as {.wrong = name}, offer each candidate. */
typedef struct {
    const char *wrong, *best;
    int distance;
    char hint[160];
} Suggestion;

void text_offer(Suggestion *suggestion, const char *candidate);
/* "; did you mean 'NAME'?", or "" when nothing came close. Lives as long as the Suggestion. */
const char *text_hint(Suggestion *suggestion);

#endif
