/* Opening a result to read it, whatever study made it. No call here is collective. */
#ifndef POPDYN_STORE_RESULT_H
#define POPDYN_STORE_RESULT_H

#include "store/store.h"

/* Of results and checkpoints; docs/results.md describes it. */
enum { FORMAT_VERSION = 1 };

/* The values of /status. */
typedef enum { POINT_PENDING, POINT_DONE, POINT_DIVERGED, POINT_STIFF, POINT_PILED_UP } PointStatus;
enum { POINT_STATUSES = POINT_PILED_UP + 1 };

/* Their names, ended by NULL. */
extern const char *const result_status_names[POINT_STATUSES + 1];

typedef struct {
    Store *store;
    const char *path;
    const char *version, *study, *inputs_digest, *identifier;
    int status; /* the array */
    int64_t points, counts[POINT_STATUSES];
} Result;

/* Refuses what is missing, no result, damaged or of a later format. `path` outlives the result,
 * which needs closing either way. */
bool result_open(Result *result, const char *path, Error *error);

/* Refuses the file as damaged if any reading failed. */
bool result_close(Result *result, Error *error);

/* Counts the points of each status. False if one has none of them. */
bool result_count(Store *store, int status, int64_t counts[POINT_STATUSES]);

#endif
