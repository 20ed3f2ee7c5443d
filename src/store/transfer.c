/* Moving values between memory and a region of an array, in as few hyperslabs as can be. */
#include "store/handles.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

enum { LARGEST_FILL = 1 << 17 }; /* values in one write of store_write_same */

typedef struct {
    hsize_t start[STORE_MAX_RANK], width[STORE_MAX_RANK];
    int64_t positions; /* of the span */
} Slab;

int64_t store_box_size(const Region *region) {
    int64_t size = 1;
    for (int axis = 0; axis < region->rank; axis++)
        size *= region->width[axis];
    return size;
}

/* The axis along which a span with this stride takes single steps, or -1. */
static int stepping_axis(const Shape *shape, int outer, int64_t stride) {
    int64_t step = 1;
    for (int axis = outer - 1; axis >= 0; step *= shape->size[axis--])
        if (step == stride && shape->size[axis] > 1)
            return axis;
    return -1;
}

/* Widens a slab of one position to as much of the span as forms a box. */
static void widen(Slab *slab, const Shape *shape, int axis, int64_t available) {
    for (; axis >= 0; axis--) {
        int64_t room = shape->size[axis] - (int64_t)slab->start[axis];
        int64_t width =
            MAX(MIN(available / slab->positions, room), 1); /* beyond the end: an error */
        slab->width[axis] = (hsize_t)width;
        slab->positions *= width;
        if (width < shape->size[axis])
            return;
    }
}

static Slab next_slab(const Shape *shape, const Region *region, int64_t done) {
    Slab slab = {.positions = 1};
    int outer = shape->rank - region->rank;
    int64_t position = region->span.first + done * region->span.stride;
    for (int axis = outer - 1; axis >= 0; position /= shape->size[axis--]) {
        slab.start[axis] = (hsize_t)(axis ? position % shape->size[axis] : position);
        slab.width[axis] = 1;
    }
    for (int axis = 0; axis < region->rank; axis++) {
        slab.start[outer + axis] = (hsize_t)region->start[axis];
        slab.width[outer + axis] = (hsize_t)region->width[axis];
    }
    widen(&slab, shape, stepping_axis(shape, outer, region->span.stride),
          region->span.count - done);
    return slab;
}

/* Selects the slab in the file, and returns the matching space in memory. */
static hid_t select_slab(Store *store, const StoreArray *array, const Slab *slab) {
    if (array->shape.rank)
        store_ok(store, H5Sselect_hyperslab(array->space, H5S_SELECT_SET, slab->start, NULL,
                                            slab->width, NULL));
    hid_t memory = H5Screate_simple(array->shape.rank, slab->width, NULL);
    store_ok(store, memory);
    return memory;
}

/* Exactly one of `from` and `to` is given. Transfers are independent: a collective write that fails
 * on one rank can hang the others. */
static void transfer(Store *store, const StoreArray *array, const Region *region, hid_t type,
                     const char *from, char *to) {
    size_t bytes = (size_t)store_box_size(region) * H5Tget_size(type);
    for (int64_t done = 0; bytes && done < region->span.count && store_is_sound(store);) {
        Slab slab = next_slab(&array->shape, region, done);
        hid_t memory = select_slab(store, array, &slab), file = array->space;
        errno = 0;
        if (store_is_sound(store) && from)
            store_ok(store, H5Dwrite(array->dataset, type, memory, file, H5P_DEFAULT,
                                     from + (size_t)done * bytes));
        else if (store_is_sound(store))
            store_ok(store, H5Dread(array->dataset, type, memory, file, H5P_DEFAULT,
                                    to + (size_t)done * bytes));
        store_release(store, memory);
        done += slab.positions;
    }
}

static void *as_integers(StoreType type, const double *values, int64_t count) {
    void *integers = memory_new((size_t)count, (size_t)store_type_bytes(type));
    for (int64_t i = 0; i < count; i++) {
        int64_t whole = fabs(values[i]) < 0x1p63 ? (int64_t)values[i] : -1;
        if (type == STORE_BYTE)
            ((int8_t *)integers)[i] = (int8_t)whole;
        else
            ((int64_t *)integers)[i] = whole;
    }
    return integers;
}

void store_write_now(Store *store, const StoreArray *target, const Region *region,
                     const double *values) {
    int64_t count = region->span.count * store_box_size(region);
    if (target->type == STORE_REAL) {
        transfer(store, target, region, H5T_NATIVE_DOUBLE, (const char *)values, NULL);
    } else {
        void *integers = as_integers(target->type, values, count);
        hid_t type = target->type == STORE_BYTE ? H5T_NATIVE_INT8 : H5T_NATIVE_INT64;
        transfer(store, target, region, type, integers, NULL);
        free(integers);
    }
    store_note_write(store, count * store_type_bytes(target->type));
}

/* Splits a region of several values along its slowest axis. Returns the second half. */
static Region halve(Region *region) {
    Region rest = *region;
    if (region->span.count > 1) {
        region->span.count /= 2;
        rest.span.first += region->span.count * rest.span.stride;
        rest.span.count -= region->span.count;
        return rest;
    }
    int axis = 0;
    while (region->width[axis] == 1)
        axis++;
    region->width[axis] /= 2;
    rest.start[axis] += region->width[axis];
    rest.width[axis] -= region->width[axis];
    return rest;
}

static void write_in_pieces(Store *store, int array, Region region, const double *same) {
    while (region.span.count * store_box_size(&region) > LARGEST_FILL) {
        Region rest = halve(&region);
        write_in_pieces(store, array, region, same);
        region = rest;
    }
    store_write(store, array, &region, same);
}

void store_write_same(Store *store, int array, const Region *region, double value) {
    int64_t count = MIN(region->span.count * store_box_size(region), LARGEST_FILL);
    double *same = NEW(double, count);
    for (int64_t i = 0; i < count; i++)
        same[i] = value;
    write_in_pieces(store, array, *region, same);
    free(same);
}

void store_read(Store *store, int array, const Region *region, double *values) {
    store_flush_array(store, &store->arrays[array]);
    transfer(store, &store->arrays[array], region, H5T_NATIVE_DOUBLE, NULL, (char *)values);
}
