/* The one error idiom: a function that can fail takes an Error last and returns false or NULL. */
#ifndef POPDYN_BASE_ERROR_H
#define POPDYN_BASE_ERROR_H

#include <mpi.h>
#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

/* The values are the program's exit statuses. */
typedef enum { STATUS_OK = 0, STATUS_FAILED = 1, STATUS_BAD_INPUT = 2, STATUS_STOPPED = 75 } Status;

/* Starts as {0}. The first failure recorded is kept. */
typedef struct {
    Status status;
    char message[2048];
} Error;

/* A position in something that a user wrote. The strings outlive the Place. */
typedef struct {
    const char *file;      /* NULL when there is no position */
    int line, column;      /* from 1, in characters; 0 when unknown */
    const char *line_text; /* UTF-8, up to a newline or NUL; may be NULL */
} Place;

void error_set(Error *error, Status status, const char *format, ...) PRINTF_LIKE(3, 4);
void error_set_at(Error *error, Place place, const char *format, ...) PRINTF_LIKE(3, 4);

/* Both are false, for `return fail(...)`. `refuse` reports bad input as "file:line:column: cause",
 * followed by the line and a caret. */
#define fail(error, ...) (error_set(error, __VA_ARGS__), false)
#define refuse(error, ...) (error_set_at(error, __VA_ARGS__), false)

/* Collective. True if no rank has failed; otherwise all receive the lowest failed rank's error. */
bool error_agree(MPI_Comm comm, Error *error);

/* Prints one line, "warning: ...", on standard error. By itself it is only for the circumstances of
 * a job, such as its cache. Doubts about an answer must also be kept in the result: see study_warn,
 * program_warning and output_warn. */
void error_warn(const char *format, ...) PRINTF_LIKE(1, 2);

/* Ends the whole job with status 1, for faults that leave no orderly way out. */
_Noreturn void error_abort(const char *format, ...) PRINTF_LIKE(1, 2);

/* Wraps every MPI call: once one has failed, the ranks cannot agree on anything. */
#define CHECK_MPI(call) error_check_mpi(call, #call)
void error_check_mpi(int code, const char *call);

#endif
