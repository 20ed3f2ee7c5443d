#include "store/earlier.h"

#include "base/memory.h"
#include "store/result.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool earlier_is_result(const char *path) {
    Error ignored = {0};
    Store *store = store_is_hdf5(path) ? store_open_to_read(path, &ignored) : NULL;
    bool result = store && store_text(store, "/", "inputs_digest");
    (void)store_close(store, &ignored);
    return result;
}

static bool check_finished(const Result *result, Error *error) {
    if (store_shape(result->store, result->status)->rank > 0)
        return fail(error, STATUS_BAD_INPUT, "%s is a sweep, so it has no single final state",
                    result->path);
    if (result->counts[POINT_PENDING])
        return fail(error, STATUS_BAD_INPUT, "%s is unfinished; finish it with --resume",
                    result->path);
    return result->counts[POINT_DONE] ||
           fail(error, STATUS_BAD_INPUT, "%s has no final state, because its run broke down",
                result->path);
}

/* The variable's array, or -1. */
static int find_variable(const Result *result, const char *variable, Error *error) {
    if (!store_text(result->store, "/final", "long_name")) {
        error_set(error, STATUS_BAD_INPUT, "%s has no final state, because its study has no time",
                  result->path);
        return -1;
    }
    Suggestion suggestion = {.wrong = variable};
    for (const char *const *path = store_members(result->store, "/final"); *path; path++) {
        const char *name = strrchr(*path, '/') + 1;
        int array = store_find_array(result->store, *path);
        if (array < 0 || store_is_scale(result->store, array))
            continue;
        if (strcmp(name, variable) == 0)
            return array;
        text_offer(&suggestion, name);
    }
    error_set(error, STATUS_BAD_INPUT, "%s has no variable '%s'%s", result->path, variable,
              text_hint(&suggestion));
    return -1;
}

static void add_extent(Text *text, const int64_t extent[AXES]) {
    int used = extent[2] > 1 ? 3 : 1 + (extent[1] > 1);
    for (int axis = 0; axis < used; axis++)
        text_add(text, "%s%" PRId64, axis ? " x " : "", extent[axis]);
}

static bool check_extent(const Result *result, const StoreShape *shape, const int64_t extent[AXES],
                         Error *error) {
    int64_t stored[AXES];
    for (int axis = 0; axis < AXES; axis++)
        stored[axis] = axis < shape->rank ? shape->size[shape->rank - 1 - axis] : 1;
    if (shape->rank <= AXES && memcmp(stored, extent, sizeof stored) == 0)
        return true;
    Text found = {0}, wanted = {0};
    add_extent(&found, stored);
    add_extent(&wanted, extent);
    error_set(error, STATUS_BAD_INPUT, "%s holds %s sites, but this space has %s", result->path,
              found.data, wanted.data);
    text_free(&found);
    text_free(&wanted);
    return false;
}

/* The coordinates of an axis of the array, if it is an index; else -1. */
static int find_index(Store *store, int array, int axis) {
    if (axis >= store_shape(store, array)->rank)
        return -1;
    Text path = {0};
    text_add(&path, "/final/");
    store_axis_name(store, array, axis, &path);
    int scale =
        store_text(store, path.data, "popdyn_index") ? store_find_array(store, path.data) : -1;
    text_free(&path);
    return scale;
}

/* The shape of the space alone, which follows the indices. */
static StoreShape space_shape(Store *store, int array) {
    StoreShape whole = *store_shape(store, array), space = {0};
    for (int axis = 0; axis < whole.rank; axis++)
        if (find_index(store, array, axis) < 0)
            space.size[space.rank++] = whole.size[axis];
    return space;
}

static bool read_box(const Result *result, const char *variable, int64_t layer,
                     const int64_t extent[AXES], const Box *box, double *values, Error *error) {
    int array = find_variable(result, variable, error);
    if (array < 0)
        return false;
    StoreShape space = space_shape(result->store, array);
    if (!layer && space.rank != store_shape(result->store, array)->rank)
        return fail(error, STATUS_BAD_INPUT,
                    "in %s, %s has indices, but a single value is needed here", result->path,
                    variable);
    if (!check_extent(result, &space, extent, error))
        return false;
    Region region = store_range(layer ? layer - 1 : 0, box_cells(box) > 0);
    for (int axis = space.rank - 1; axis >= 0; axis--)
        store_add_axis(&region, box->lo[axis], box_width(box, axis));
    store_read(result->store, array, &region, values);
    return true;
}

bool earlier_read_final(const char *path, const char *variable, int64_t layer,
                        const int64_t extent[AXES], const Box *box, double *values, Error *error) {
    Result result;
    bool ok = result_open(&result, path, error) && check_finished(&result, error) &&
              read_box(&result, variable, layer, extent, box, values, error);
    return result_close(&result, error) && ok;
}

static bool visit_sites(Store *store, int64_t first, int64_t end, SiteVisitor *visitor,
                        const void *context, Error *error) {
    int scale = store_find_array(store, "/final/site");
    if (scale < 0 || !store_is_scale(store, scale) || store_shape(store, scale)->size[0] < end)
        return true;
    const char *const *names = store_texts(store, scale);
    double *numbers = NEW(double, end - first);
    Region range = store_range(first, end - first);
    if (!names)
        store_read(store, scale, &range, numbers);
    bool ok = true;
    for (int64_t site = first; ok && site < end; site++)
        ok = visitor(context, site, names ? names[site] : NULL, numbers[site - first], error);
    free(numbers);
    return ok;
}

bool earlier_visit_sites(const char *path, int64_t first, int64_t end, SiteVisitor *visitor,
                         const void *context, Error *error) {
    Result result;
    bool ok = result_open(&result, path, error) &&
              visit_sites(result.store, first, end, visitor, context, error);
    return result_close(&result, error) && ok;
}

static bool check_index(const Result *result, int scale, const EarlierIndex *wanted, Error *error) {
    int64_t count = store_shape(result->store, scale)->size[0];
    if (count != wanted->count)
        return fail(error, STATUS_BAD_INPUT,
                    "%s has an index of %" PRId64 " positions where this has %" PRId64,
                    result->path, count, wanted->count);
    const char *const *labels = store_texts(result->store, scale);
    for (int64_t k = 0; labels && wanted->labels && k < count; k++)
        if (strcmp(labels[k], wanted->labels[k]) != 0)
            return fail(error, STATUS_BAD_INPUT,
                        "%s has the position '%.200s' where this has '%.200s'", result->path,
                        labels[k], wanted->labels[k]);
    return true;
}

static bool read_array(const Result *result, const char *variable, const EarlierIndex *indices,
                       int rank, const int64_t extent[AXES], double *values, Error *error) {
    int array = find_variable(result, variable, error);
    if (array < 0)
        return false;
    StoreShape whole = *store_shape(result->store, array),
               space = space_shape(result->store, array);
    if (whole.rank - space.rank != rank)
        return fail(error, STATUS_BAD_INPUT, "in %s, %s has %d of the model's indices, and not %d",
                    result->path, variable, whole.rank - space.rank, rank);
    for (int axis = 0; axis < rank; axis++) {
        int scale = find_index(result->store, array, axis);
        if (scale < 0)
            return fail(error, STATUS_BAD_INPUT, "%s is damaged (the dimensions of %s)",
                        result->path, variable);
        if (!check_index(result, scale, &indices[axis], error))
            return false;
    }
    if (!check_extent(result, &space, extent, error))
        return false;
    Region all = store_range(0, values ? store_shape_size(&whole) : 0);
    store_read(result->store, array, &all, values);
    return true;
}

bool earlier_read_array(const char *path, const char *variable, const EarlierIndex *indices,
                        int rank, const int64_t extent[AXES], double *values, Error *error) {
    Result result;
    bool ok = result_open(&result, path, error) && check_finished(&result, error) &&
              read_array(&result, variable, indices, rank, extent, values, error);
    return result_close(&result, error) && ok;
}
