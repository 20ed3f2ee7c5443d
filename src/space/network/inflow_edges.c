/* A rank keeps the edges that end at its own sites. Each site adds its arrivals in the order of the
 * file, so the result does not depend on which rank holds what. */
#include "space/network/inflow.h"

#include "space/network/fetch.h"
#include "study/data/edge_list.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int64_t first, own; /* sites */
    int64_t *starts;    /* each own site's edges lie from its start to the next one's */
    int32_t *sources;   /* places, as fetch_create gives them */
    double *shares;
    Fetch *fetch;
    double *gathered; /* the own values, then the fetched ones; NULL if none are fetched */
} Edges;

static void visit_own(const Partition *partition, EdgeVisitor *visitor, void *context) {
    int64_t first = partition->own.lo[0];
    edge_list_visit(partition->space->edges, first, first + box_cells(&partition->own), visitor,
                    context);
}

typedef struct {
    const Box *own;
    int64_t edges, foreign_edges, foreign_sites; /* foreign: from other ranks' sites */
    unsigned char *seen;                         /* a bit for each site */
} EdgeCounts;

static void count_edge(Edge edge, void *context) {
    EdgeCounts *counts = context;
    counts->edges++;
    if (edge.source >= counts->own->lo[0] && edge.source < counts->own->hi[0])
        return;
    unsigned char *byte = &counts->seen[edge.source / 8], bit = 1 << edge.source % 8;
    counts->foreign_edges++;
    counts->foreign_sites += !(*byte & bit);
    *byte |= bit;
}

static EdgeCounts count_own(const Partition *partition) {
    EdgeCounts counts = {&partition->own,
                         .seen = NEW(unsigned char, partition->space->sites / 8 + 1)};
    visit_own(partition, count_edge, &counts);
    free(counts.seen);
    return counts;
}

int64_t inflow_own_edges(const Partition *partition) {
    return count_own(partition).edges;
}

static double edges_bytes(const Study *study, const Partition *partition, const void *settings) {
    (void)study, (void)settings;
    EdgeCounts counts = count_own(partition);
    double own = (double)box_cells(&partition->own), foreign = (double)counts.foreign_sites;
    double gathered = foreign ? (own + foreign) * sizeof(double) : 0;
    return own * sizeof(int64_t) + (double)counts.edges * (sizeof(int32_t) + sizeof(double)) +
           fetch_bytes((double)counts.foreign_edges, foreign, gathered);
}

/* Counts two places on, so that placing the edges moves each start to where it belongs. */
static void count_arrival(Edge edge, void *context) {
    Edges *edges = context;
    edges->starts[edge.target - edges->first + 2]++;
}

static void place_arrival(Edge edge, void *context) {
    Edges *edges = context;
    int64_t place = edges->starts[edge.target - edges->first + 1]++;
    edges->sources[place] = edge.source;
    edges->shares[place] = edge.share;
}

static void *edges_create(const Study *study, const Partition *partition, const void *settings,
                          Error *error) {
    (void)study, (void)settings, (void)error;
    Edges *edges = NEW(Edges, 1);
    *edges = (Edges){.first = partition->own.lo[0], .own = box_cells(&partition->own)};
    edges->starts = NEW(int64_t, edges->own + 2);
    visit_own(partition, count_arrival, edges);
    for (int64_t site = 0; site <= edges->own; site++)
        edges->starts[site + 1] += edges->starts[site];
    int64_t count = edges->starts[edges->own + 1];
    edges->sources = NEW(int32_t, count);
    edges->shares = NEW(double, count);
    visit_own(partition, place_arrival, edges);
    edges->fetch = fetch_create(partition, edges->sources, count);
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
    .bytes = edges_bytes, .create = edges_create, .apply = edges_apply, .destroy = edges_destroy};
