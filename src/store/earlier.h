/* Reading the final state of an earlier result. No call here is collective. */
#ifndef POPDYN_STORE_EARLIER_H
#define POPDYN_STORE_EARLIER_H

#include "base/box.h"
#include "base/error.h"

/* By its content, not its name. */
bool earlier_is_result(const char *path);

/* Reads the cells of `box`, packed with x fastest. Refuses a result that is unfinished, is a
 * sweep, lacks the variable or has another extent; an empty box only checks. */
bool earlier_read_final(const char *path, const char *variable, const int64_t extent[AXES],
                        const Box *box, double *values, Error *error);

#endif
