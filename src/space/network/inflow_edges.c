/* A rank keeps the edges that end at its own sites. Each site adds its arrivals in the order of the
 * file, so the result does not depend on which rank holds what. */
#include "space/network/inflow.h"

#include "space/network/fetch.h"
#include "study/data/data.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int64_t own;      /* sites */
    int64_t *starts;  /* each own site's edges lie from its start to the next one's */
    int64_t *sources; /* places, as fetch_create gives them */
    double *shares;
    Fetch *fetch;
    double *gathered; /* the own values, then the fetched ones; NULL if none are fetched */
} Edges;

typedef struct {
    int64_t source, target;
    double share;
} Edge;

typedef struct {
    int64_t first, own;
    Edge *edges;
    size_t count, capacity;
} Reading;

static void keep_edge(int64_t source, int64_t target, double share, void *context) {
    Reading *reading = context;
    target -= reading->first;
    if (target < 0 || target >= reading->own)
        return;
    if (reading->count == reading->capacity) {
        reading->capacity = 2 * reading->capacity + 64;
        reading->edges = memory_resize(reading->edges, reading->capacity, sizeof(Edge));
    }
    reading->edges[reading->count++] = (Edge){source, target, share};
}

static void sort_by_target(Edges *edges, const Reading *reading) {
    edges->starts = NEW(int64_t, edges->own + 1);
    edges->sources = NEW(int64_t, reading->count);
    edges->shares = NEW(double, reading->count);
    for (size_t i = 0; i < reading->count; i++)
        edges->starts[reading->edges[i].target]++;
    for (int64_t site = 0; site < edges->own; site++)
        edges->starts[site + 1] += edges->starts[site];
    for (size_t i = reading->count; i-- > 0;) {
        int64_t place = --edges->starts[reading->edges[i].target];
        edges->sources[place] = reading->edges[i].source;
        edges->shares[place] = reading->edges[i].share;
    }
}

static void *edges_create(const Study *study, const Partition *partition, const void *settings,
                          Error *error) {
    (void)settings;
    Reading reading = {.first = partition->own.lo[0], .own = box_cells(&partition->own)};
    data_read_edges(study, keep_edge, &reading, error);
    if (!error_agree(partition->comm, error)) {
        free(reading.edges);
        return NULL;
    }
    Edges *edges = NEW(Edges, 1);
    edges->own = reading.own;
    sort_by_target(edges, &reading);
    free(reading.edges);
    edges->fetch = fetch_create(partition, edges->sources, edges->starts[edges->own]);
    if (fetch_count(edges->fetch))
        edges->gathered = NEW(double, edges->own + fetch_count(edges->fetch));
    return edges;
}

static void edges_destroy(void *state) {
    Edges *edges = state;
    fetch_destroy(edges->fetch);
    free(edges->gathered);
    free(edges->shares);
    free(edges->sources);
    free(edges->starts);
    free(edges);
}

static const double *gather(Edges *edges, const double *leaving) {
    fetch_start(edges->fetch, leaving, edges->gathered ? edges->gathered + edges->own : NULL);
    if (edges->gathered)
        memcpy(edges->gathered, leaving, (size_t)edges->own * sizeof(double));
    fetch_finish(edges->fetch);
    return edges->gathered ? edges->gathered : leaving;
}

static void add_arrivals(const Edges *edges, const double *leaving, double *arriving) {
    for (int64_t site = 0; site < edges->own; site++) {
        double sum = 0;
        for (int64_t i = edges->starts[site]; i < edges->starts[site + 1]; i++)
            sum += edges->shares[i] * leaving[edges->sources[i]];
        arriving[site] = sum;
    }
}

static void edges_apply(void *state, const Operands *operands) {
    for (int i = 0; i < operands->argument; i++)
        add_arrivals(state, gather(state, operands->inputs[i]), operands->outputs[i]);
}

const Operator inflow_by_edges = {
    .create = edges_create, .apply = edges_apply, .destroy = edges_destroy};
