#include "store/result.h"

#include "base/memory.h"
#include "store/names.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { STATUSES_AT_ONCE = 1 << 16 };

const char *const result_status_names[] = {"pending", "done",     "diverged",
                                           "stiff",   "piled-up", NULL};

/* It has another name if a sweep axis took its own. */
static int find_status(Store *store) {
    for (const char *const *path = store_members(store, "/"); *path; path++) {
        const char *usual = store_text(store, *path, "popdyn_name");
        if (usual && strcmp(usual, "status") == 0)
            return store_find_array(store, *path);
    }
    return store_find_array(store, "/status");
}

static bool count_some(const double *values, int64_t count, int64_t counts[POINT_STATUSES]) {
    for (int64_t i = 0; i < count; i++) {
        if (!(values[i] >= 0 && values[i] < POINT_STATUSES))
            return false;
        counts[(int)values[i]]++;
    }
    return true;
}

bool result_count(Store *store, int status, int64_t counts[POINT_STATUSES]) {
    int64_t points = store_shape_size(store_shape(store, status));
    double *values = NEW(double, MIN(points, STATUSES_AT_ONCE));
    bool valid = true;
    memset(counts, 0, POINT_STATUSES * sizeof *counts);
    for (int64_t first = 0; valid && first < points; first += STATUSES_AT_ONCE) {
        Region region = store_range(first, MIN(points - first, STATUSES_AT_ONCE));
        store_read(store, status, &region, values);
        valid = count_some(values, region.span.count, counts);
    }
    free(values);
    return valid;
}

static bool refuse_damaged(const Result *result, const char *cause, Error *error) {
    return fail(error, STATUS_BAD_INPUT, "%s is damaged (%s)", result->path, cause);
}

static bool open_store(Result *result, Error *error) {
    names_refresh(result->path);
    if (access(result->path, R_OK) != 0)
        return fail(error, STATUS_BAD_INPUT, "cannot read %s: %s", result->path, strerror(errno));
    if (!store_is_hdf5(result->path))
        return fail(error, STATUS_BAD_INPUT,
                    "%s is damaged or not a popdyn result: it is not an HDF5 file", result->path);
    Error cause = {0};
    result->store = store_open_to_read(result->path, &cause);
    return result->store || refuse_damaged(result, cause.message, error);
}

static bool read_attributes(Result *result, Error *error) {
    double format = store_number(result->store, "/", "format_version");
    result->version = store_text(result->store, "/", "version");
    result->study = store_text(result->store, "/", "study");
    result->inputs_digest = store_text(result->store, "/", "inputs_digest");
    result->identifier = store_text(result->store, "/", "identifier");
    if (format > FORMAT_VERSION)
        return fail(error, STATUS_BAD_INPUT,
                    "%s has format version %g, and this popdyn reads up to %d; use a later popdyn",
                    result->path, format, FORMAT_VERSION);
    if (isnan(format) || !result->version || !result->study || !result->inputs_digest ||
        !result->identifier)
        return fail(error, STATUS_BAD_INPUT,
                    "%s is damaged or not a popdyn result: it does not say what study made it",
                    result->path);
    return true;
}

static bool read_status(Result *result, Error *error) {
    result->status = find_status(result->store);
    if (result->status < 0)
        return refuse_damaged(result, "it has no /status", error);
    result->points = store_shape_size(store_shape(result->store, result->status));
    return result_count(result->store, result->status, result->counts) ||
           refuse_damaged(result, "/status holds values that mean nothing", error);
}

bool result_open(Result *result, const char *path, Error *error) {
    *result = (Result){.path = path};
    Error cause = {0};
    return open_store(result, error) && read_attributes(result, error) &&
           read_status(result, error) &&
           (store_check(result->store, &cause) || refuse_damaged(result, cause.message, error));
}

bool result_close(Result *result, Error *error) {
    Error cause = {0};
    bool sound = store_close(result->store, &cause);
    result->store = NULL;
    return sound || refuse_damaged(result, cause.message, error);
}
