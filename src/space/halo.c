#include "space/halo.h"

#include <limits.h>
#include <stdlib.h>

enum { HALO_TAG = 31 };

/* The cells exchanged with one rank, in the order in which they are packed. */
typedef struct {
    int rank;
    Box *boxes;
    int box_count;
    int64_t cells;
    double *buffer;
    int64_t capacity;
} Route;

typedef struct {
    Route *routes;
    int count;
} Routes;

struct Halo {
    const Partition *partition;
    int depth;
    Arena *arena;
    Routes in, out;
    Route wrap_from, wrap_to; /* within this rank */
    MPI_Request *requests;
    Box interior;
};

/* A run of cells along one axis with a single owner: `lo` as the receiver numbers them, `source`
 * as the owner does. */
typedef struct {
    int part;
    int64_t lo, source, count;
} Span;

typedef struct {
    Span *spans;
    int count;
} Spans;

static Spans cover(Halo *halo, const Box *box, int axis) {
    const Partition *partition = halo->partition;
    int64_t extent = partition->space->extent[axis];
    int64_t depth = partition_has_halo(partition, axis) ? halo->depth : 0;
    int64_t lo = box->lo[axis] - depth, hi = box->hi[axis] + depth;
    if (!partition->space->periodic[axis]) {
        lo = MAX(lo, 0);
        hi = MIN(hi, extent);
    }
    Spans spans = {0};
    while (lo < hi) {
        int64_t source = (lo % extent + extent) % extent;
        int part = partition_part(partition, axis, source);
        int64_t count = MIN(hi - lo, partition_start(partition, axis, part + 1) - source);
        *ARENA_PUSH(halo->arena, spans.spans, spans.count) = (Span){part, lo, source, count};
        lo += count;
    }
    return spans;
}

static void add_box(Halo *halo, Route *route, Box box) {
    *ARENA_PUSH(halo->arena, route->boxes, route->box_count) = box;
    route->cells += box_cells(&box);
}

static Route *route_for(Halo *halo, Routes *routes, int rank) {
    for (int i = 0; i < routes->count; i++)
        if (routes->routes[i].rank == rank)
            return &routes->routes[i];
    Route *route = ARENA_PUSH(halo->arena, routes->routes, routes->count);
    *route = (Route){.rank = rank};
    return route;
}

static void add_piece(Halo *halo, int receiver, const Span *spans[AXES]) {
    const Partition *partition = halo->partition;
    Box to, from;
    int owner = 0;
    bool wraps = false;
    for (int axis = AXES - 1; axis >= 0; axis--) {
        const Span *span = spans[axis];
        to.lo[axis] = span->lo;
        to.hi[axis] = span->lo + span->count;
        from.lo[axis] = span->source;
        from.hi[axis] = span->source + span->count;
        owner = owner * partition->parts[axis] + span->part;
        wraps |= span->lo != span->source;
    }
    int me = partition->rank;
    if (receiver == me && owner != me) {
        add_box(halo, route_for(halo, &halo->in, owner), to);
    } else if (receiver != me && owner == me) {
        add_box(halo, route_for(halo, &halo->out, receiver), from);
    } else if (receiver == me && wraps) {
        add_box(halo, &halo->wrap_from, from);
        add_box(halo, &halo->wrap_to, to);
    }
}

/* Sender and receiver both walk the receiver's halo, and so agree on the order. */
static void walk(Halo *halo, int receiver) {
    Box box = partition_box(halo->partition, receiver);
    Spans x = cover(halo, &box, 0), y = cover(halo, &box, 1), z = cover(halo, &box, 2);
    for (int k = 0; k < z.count; k++)
        for (int j = 0; j < y.count; j++)
            for (int i = 0; i < x.count; i++)
                add_piece(halo, receiver, (const Span *[]){&x.spans[i], &y.spans[j], &z.spans[k]});
}

static Box find_interior(const Halo *halo) {
    const Partition *partition = halo->partition;
    Box inner = partition->own;
    for (int axis = 0; axis < AXES; axis++) {
        if (partition->parts[axis] == 1 || !partition_has_halo(partition, axis))
            continue;
        bool periodic = partition->space->periodic[axis];
        int64_t unit = axis ? 1 : ROW_ALIGNMENT, width = box_width(&inner, axis);
        if (periodic || inner.hi[axis] < partition->space->extent[axis])
            inner.hi[axis] = inner.lo[axis] + MAX(width - halo->depth, 0) / unit * unit;
        if (periodic || inner.lo[axis] > 0)
            inner.lo[axis] += ROUND_UP(halo->depth, unit);
    }
    return inner;
}

Halo *halo_create(const Partition *partition, int depth) {
    Halo *halo = NEW(Halo, 1);
    *halo = (Halo){.partition = partition, .depth = depth, .arena = arena_create()};
    if (box_cells(&partition->own))
        walk(halo, partition->rank);
    /* Being within reach is mutual, so those we hear from are those we send to. */
    for (int i = 0; i < halo->in.count; i++)
        walk(halo, halo->in.routes[i].rank);
    halo->requests = ARENA_NEW(halo->arena, MPI_Request, halo->in.count + halo->out.count);
    halo->interior = find_interior(halo);
    return halo;
}

void halo_destroy(Halo *halo) {
    if (!halo)
        return;
    for (int i = 0; i < halo->in.count; i++)
        free(halo->in.routes[i].buffer);
    for (int i = 0; i < halo->out.count; i++)
        free(halo->out.routes[i].buffer);
    arena_destroy(halo->arena);
    free(halo);
}

double halo_bytes(const Halo *halo, int count) {
    int64_t cells = 0;
    for (int i = 0; i < halo->in.count; i++)
        cells += halo->in.routes[i].cells;
    for (int i = 0; i < halo->out.count; i++)
        cells += halo->out.routes[i].cells;
    return (double)cells * count * sizeof(double);
}

static int reserve(Route *route, int array_count) {
    int64_t length = route->cells * array_count;
    if (length > INT_MAX)
        error_abort("a halo is too large for one message; use more ranks");
    if (length > route->capacity) {
        route->buffer = memory_resize(route->buffer, (size_t)length, sizeof(double));
        route->capacity = length;
    }
    return (int)length;
}

static void pack(const Halo *halo, const Route *route, double *const *arrays, int count) {
    double *at = route->buffer;
    for (int a = 0; a < count; a++)
        for (int i = 0; i < route->box_count; at += box_cells(&route->boxes[i++]))
            partition_pack(halo->partition, &route->boxes[i], arrays[a], at);
}

static void unpack(const Halo *halo, const Route *route, const double *at, double *const *arrays,
                   int count) {
    for (int a = 0; a < count; a++)
        for (int i = 0; i < route->box_count; at += box_cells(&route->boxes[i++]))
            partition_unpack(halo->partition, &route->boxes[i], at, arrays[a]);
}

void halo_start(Halo *halo, double *const *arrays, int count) {
    MPI_Comm comm = halo->partition->comm;
    MPI_Request *request = halo->requests;
    for (int i = 0; i < halo->in.count; i++) {
        Route *route = &halo->in.routes[i];
        int length = reserve(route, count);
        CHECK_MPI(
            MPI_Irecv(route->buffer, length, MPI_DOUBLE, route->rank, HALO_TAG, comm, request++));
    }
    for (int i = 0; i < halo->out.count; i++) {
        Route *route = &halo->out.routes[i];
        int length = reserve(route, count);
        pack(halo, route, arrays, count);
        CHECK_MPI(
            MPI_Isend(route->buffer, length, MPI_DOUBLE, route->rank, HALO_TAG, comm, request++));
    }
    for (int a = 0; a < count; a++)
        for (int i = 0; i < halo->wrap_from.box_count; i++)
            partition_copy(halo->partition, &halo->wrap_from.boxes[i], halo->wrap_to.boxes[i].lo,
                           arrays[a]);
}

void halo_progress(Halo *halo) {
    int done = 0;
    if (halo->in.count)
        CHECK_MPI(MPI_Testall(halo->in.count + halo->out.count, halo->requests, &done,
                              MPI_STATUSES_IGNORE));
}

void halo_finish(Halo *halo, double *const *arrays, int count) {
    if (halo->in.count)
        CHECK_MPI(
            MPI_Waitall(halo->in.count + halo->out.count, halo->requests, MPI_STATUSES_IGNORE));
    for (int i = 0; i < halo->in.count; i++)
        unpack(halo, &halo->in.routes[i], halo->in.routes[i].buffer, arrays, count);
}

Box halo_interior(const Halo *halo) {
    return halo->interior;
}

void halo_fill(const Partition *partition, double *const *arrays, int count) {
    Halo *halo = halo_create(partition, partition->depth);
    halo_start(halo, arrays, count);
    halo_finish(halo, arrays, count);
    halo_destroy(halo);
}
