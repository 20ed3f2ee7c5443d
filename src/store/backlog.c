/* Holding back interleaved writes, which would otherwise cost a system call for every value. */
#include "store/handles.h"

#include <stdlib.h>
#include <string.h>

enum { BACKLOG_VALUES = 1 << 15, SHALLOWEST = 4 };

static void write_line(Store *store, const StoreArray *array, int64_t line) {
    const Backlog *backlog = &array->backlog;
    Region region = backlog->first;
    region.span = (Span){region.span.first + line * region.span.stride, backlog->depth, 1};
    store_write_now(store, array, &region,
                    backlog->values + line * backlog->room * store_box_size(&region));
}

void store_flush_array(Store *store, StoreArray *array) {
    for (int64_t line = 0; array->backlog.depth && line < array->backlog.first.span.count; line++)
        write_line(store, array, line);
    free(array->backlog.values);
    array->backlog = (Backlog){0};
}

void store_flush(Store *store) {
    for (int i = 0; i < store->array_count; i++)
        store_flush_array(store, &store->arrays[i]);
}

static bool continues(const Backlog *backlog, const Region *region) {
    const Region *first = &backlog->first;
    size_t box = (size_t)region->rank * sizeof(int64_t);
    return backlog->depth < backlog->room &&
           region->span.first == first->span.first + backlog->depth &&
           region->span.count == first->span.count && region->span.stride == first->span.stride &&
           region->rank == first->rank && memcmp(region->start, first->start, box) == 0 &&
           memcmp(region->width, first->width, box) == 0;
}

/* Leaves it empty if there would be nothing to gain. */
static void open_backlog(Backlog *backlog, const Region *region) {
    int64_t values = MAX(region->span.count * store_box_size(region), 1);
    int64_t room = MIN(BACKLOG_VALUES / values, region->span.stride);
    if (region->span.count > 1 && room >= SHALLOWEST)
        *backlog = (Backlog){.first = *region, .room = room, .values = NEW(double, room *values)};
}

static void add_to(Backlog *backlog, const double *values) {
    int64_t size = store_box_size(&backlog->first);
    for (int64_t line = 0; line < backlog->first.span.count; line++)
        memcpy(backlog->values + (line * backlog->room + backlog->depth) * size,
               values + line * size, (size_t)size * sizeof(double));
    backlog->depth++;
}

void store_write(Store *store, int array, const Region *region, const double *values) {
    StoreArray *target = &store->arrays[array];
    if (!continues(&target->backlog, region)) {
        store_flush_array(store, target);
        open_backlog(&target->backlog, region);
    }
    if (target->backlog.room)
        add_to(&target->backlog, values);
    else
        store_write_now(store, target, region, values);
}
