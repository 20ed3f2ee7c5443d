#include "base/text.h"

#include "base/memory.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_SUGGESTION = 64 };

void text_reserve(Text *text, size_t more) {
    if (text->length + more < text->capacity)
        return;
    text->capacity = 2 * (text->length + more) + 64;
    text->data = memory_resize(text->data, text->capacity, 1);
}

void text_add(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int printed = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    size_t added = (size_t)MAX(printed, 0);
    text_reserve(text, added);
    va_start(arguments, format);
    (void)vsnprintf(text->data + text->length, added + 1, format, arguments);
    va_end(arguments);
    text->length += added;
}

const char *text_string(const Text *text) {
    return text->data ? text->data : "";
}

void text_free(Text *text) {
    free(text->data);
    *text = (Text){0};
}

uint64_t text_hash(const char *string) {
    uint64_t hash = 0xcbf29ce484222325U;
    for (; *string; string++)
        hash = (hash ^ (unsigned char)*string) * 0x100000001b3U;
    return hash;
}

static bool alike(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, replacements and swaps of neighbours, whatever the letter case. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length) {
    int cost[LONGEST_SUGGESTION + 1][LONGEST_SUGGESTION + 1] = {{0}};
    for (int i = 0; i <= a_length; i++)
        for (int j = 0; j <= b_length; j++) {
            int best = MAX(i, j);
            if (i && j) {
                best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = MIN(best, cost[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[a_length][b_length];
}

void text_offer(Suggestion *suggestion, const char *candidate) {
    size_t wrong = strlen(suggestion->wrong), length = strlen(candidate);
    if (wrong > LONGEST_SUGGESTION || length > LONGEST_SUGGESTION)
        return;
    int distance = edit_distance(suggestion->wrong, (int)wrong, candidate, (int)length);
    bool close = distance <= ((int)MAX(wrong, length) + 1) / 3;
    if (close && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

const char *text_hint(Suggestion *suggestion) {
    if (!suggestion->best)
        return "";
    (void)snprintf(suggestion->hint, sizeof suggestion->hint, "; did you mean '%s'?",
                   suggestion->best);
    return suggestion->hint;
}
