/* What is doubtful about a study as a whole; declared in study.h. */
#include "study/study.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void study_warn(const Study *study, const char *format, ...) {
    char message[sizeof((Error){0}.message)];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    StudyWarnings *warnings = study->warnings;
    for (int i = 0; i < warnings->count; i++)
        if (strcmp(warnings->messages[i], message) == 0)
            return;
    Arena *arena = graph_arena(study->graph);
    *ARENA_PUSH(arena, warnings->messages, warnings->count) = arena_format(arena, "%s", message);
}
