/* Holding back interleaved writes, which would otherwise make a piece of every value. */
#include "store/write/write.h"

#include <stdlib.h>
#include <string.h>

enum { BACKLOG_VALUES = 1 << 15, SHALLOWEST = 4 };

void backlog_flush(Store *store, int array) {
    Backlog *backlog = &store->arrays[array].backlog;
    const Span *lines = &backlog->first.span;
    for (int64_t line = 0; backlog->depth && line < lines->count; line++) {
        Region region = backlog->first;
        region.span = (Span){lines->first + line * lines->stride, backlog->depth, 1};
        region_write(store, array, &region,
                     backlog->values + line * backlog->room * store_box_size(&region));
    }
    free(backlog->values);
    *backlog = (Backlog){0};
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
        backlog_flush(store, array);
        open_backlog(&target->backlog, region);
    }
    if (target->backlog.room)
        add_to(&target->backlog, values);
    else
        region_write(store, array, region, values);
}
