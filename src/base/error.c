#include "base/error.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Characters of a long line that are shown on each side of the caret. */
enum { CONTEXT_WIDTH = 70 };

static void append_list(Error *error, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
static void append(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

static void append_list(Error *error, const char *format, va_list arguments) {
    size_t used = strlen(error->message);
    (void)vsnprintf(error->message + used, sizeof error->message - used, format, arguments);
}

static void append(Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    append_list(error, format, arguments);
    va_end(arguments);
}

static const char *skip_characters(const char *text, int count) {
    for (; count > 0 && *text && *text != '\n' && *text != '\r'; count--)
        do
            text++;
        while ((*text & 0xC0) == 0x80);
    return text;
}

static void append_caret(Error *error, Place place) {
    int hidden = place.column > CONTEXT_WIDTH ? place.column - CONTEXT_WIDTH : 0;
    const char *from = skip_characters(place.line_text, hidden);
    const char *to = skip_characters(from, 2 * CONTEXT_WIDTH);
    append(error, "\n    ");
    /* Control characters would move the caret or act on the terminal. */
    for (; from < to; from++)
        append(error, "%c", (unsigned char)*from < ' ' ? ' ' : *from);
    append(error, "\n    %*s", place.column - hidden, "^");
}

void error_set(Error *error, Status status, const char *format, ...) {
    if (error->status != STATUS_OK)
        return;
    *error = (Error){.status = status};
    va_list arguments;
    va_start(arguments, format);
    append_list(error, format, arguments);
    va_end(arguments);
}

void error_set_at(Error *error, Place place, const char *format, ...) {
    if (error->status != STATUS_OK)
        return;
    *error = (Error){.status = STATUS_BAD_INPUT};
    if (place.file && place.line && place.column)
        append(error, "%s:%d:%d: ", place.file, place.line, place.column);
    else if (place.file && place.line)
        append(error, "%s:%d: ", place.file, place.line);
    else if (place.file)
        append(error, "%s: ", place.file);
    va_list arguments;
    va_start(arguments, format);
    append_list(error, format, arguments);
    va_end(arguments);
    if (place.line_text && place.column > 0)
        append_caret(error, place);
}

bool error_agree(MPI_Comm comm, Error *error) {
    int rank = 0, first = INT_MAX;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    int mine = error->status == STATUS_OK ? INT_MAX : rank;
    CHECK_MPI(MPI_Allreduce(&mine, &first, 1, MPI_INT, MPI_MIN, comm));
    if (first == INT_MAX)
        return true;
    CHECK_MPI(MPI_Bcast(error, sizeof *error, MPI_BYTE, first, comm));
    return false;
}

void error_warn(const char *format, ...) {
    Error warning = {0};
    va_list arguments;
    va_start(arguments, format);
    append_list(&warning, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "warning: %s\n", warning.message);
}

void error_abort(const char *format, ...) {
    Error error = {0};
    va_list arguments;
    va_start(arguments, format);
    append_list(&error, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "popdyn: %s\n", error.message);
    int started = 0, ended = 0;
    if (MPI_Initialized(&started) == MPI_SUCCESS && MPI_Finalized(&ended) == MPI_SUCCESS &&
        started && !ended)
        (void)MPI_Abort(MPI_COMM_WORLD, STATUS_FAILED);
    _Exit(STATUS_FAILED);
}

void error_check_mpi(int code, const char *call) {
    if (code == MPI_SUCCESS)
        return;
    char cause[MPI_MAX_ERROR_STRING] = "unknown error";
    int length = 0;
    (void)MPI_Error_string(code, cause, &length);
    error_abort("%s failed: %s", call, cause);
}
