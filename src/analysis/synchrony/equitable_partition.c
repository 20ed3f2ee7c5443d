#include "analysis/synchrony/equitable_partition.h"

#include "space/network/network.h"
#include "space/partition.h"
#include "study/data/edge_list.h"

#include <math.h>
#include <stdlib.h>

/* Files hold rounded shares, such as 0.333333. */
static const double TOLERANCE = 1e-5;

static void visit_links(const Space *space, EdgeVisitor *visitor, void *context) {
    if (space->network == NETWORK_FILE) {
        edge_list_visit(space->edges, 0, space->sites, visitor, context);
        return;
    }
    Shares shares = network_shares(space, 0);
    for (int32_t site = 0; site < space->sites; site++) {
        int32_t next = (int32_t)((site + 1) % space->sites);
        visitor((Edge){site, next, shares.next}, context);
        visitor((Edge){next, site, shares.previous}, context);
    }
}

static int64_t first_beside(const Space *space, int64_t site) {
    return space->group_starts[study_group_of(space, site)];
}

typedef struct {
    const Space *space;
    double *entries;
} Matrix;

static void add_by_site(Edge edge, void *context) {
    Matrix *matrix = context;
    matrix->entries[edge.target * matrix->space->sites + edge.source] += edge.share;
}

static void add_by_group(Edge edge, void *context) {
    Matrix *matrix = context;
    const Space *space = matrix->space;
    int64_t group = study_group_of(space, edge.target);
    if (edge.target == space->group_starts[group])
        matrix->entries[group * space->group_count + study_group_of(space, edge.source)] +=
            edge.share;
}

void equitable_partition_by_site(const Space *space, double *matrix) {
    visit_links(space, add_by_site, &(Matrix){space, matrix});
}

void equitable_partition_by_group(const Space *space, double *matrix) {
    visit_links(space, add_by_group, &(Matrix){space, matrix});
}

/* What `target` receives from `source`, which is a site or a group. */
typedef struct {
    int64_t target, source;
    double share;
} Link;

/* The links into a rank's own sites, and into the first sites of their groups. */
typedef struct {
    const Space *space;
    int64_t first, begin, end; /* the first of `begin`'s group; the own sites */
    bool by_group;             /* else by site, and only between groups */
    Link *links;
    size_t count, capacity;
} Rows;

static void keep_link(Edge edge, void *context) {
    Rows *rows = context;
    if (edge.target != rows->first && (edge.target < rows->begin || edge.target >= rows->end))
        return;
    int group = study_group_of(rows->space, edge.source);
    if (!rows->by_group && group == study_group_of(rows->space, edge.target))
        return;
    if (rows->count == rows->capacity) {
        rows->capacity = 2 * rows->capacity + 64;
        rows->links = memory_resize(rows->links, rows->capacity, sizeof(Link));
    }
    rows->links[rows->count++] =
        (Link){edge.target, rows->by_group ? group : edge.source, edge.share};
}

static int compare_links(const void *left, const void *right) {
    const Link *a = left, *b = right;
    if (a->target != b->target)
        return a->target < b->target ? -1 : 1;
    if (a->source != b->source)
        return a->source < b->source ? -1 : 1;
    return (a->share > b->share) - (a->share < b->share);
}

static void merge_links(Rows *rows) {
    qsort(rows->links, rows->count, sizeof(Link), compare_links);
    size_t merged = 0;
    for (size_t i = 0; i < rows->count; i++) {
        Link link = rows->links[i], *last = &rows->links[merged ? merged - 1 : 0];
        if (merged && last->target == link.target && last->source == link.source)
            last->share += link.share;
        else
            rows->links[merged++] = link;
    }
    rows->count = merged;
}

typedef struct {
    const Link *at, *end;
} Row;

/* The row of `site`, which starts at `from` or is empty. */
static Row row_at(const Rows *rows, const Link *from, int64_t site) {
    Row row = {from, from};
    while (row.end < rows->links + rows->count && row.end->target == site)
        row.end++;
    return row;
}

static int64_t next_source(Row row) {
    return row.at < row.end ? row.at->source : INT64_MAX;
}

static double take_share(Row *row, int64_t source) {
    return next_source(*row) == source ? row->at++->share : 0;
}

typedef struct {
    bool found;
    int64_t site, source;
    double share, first_share;
} Difference;

static Difference compare_rows(Row row, Row first, int64_t site) {
    while (row.at < row.end || first.at < first.end) {
        int64_t source = MIN(next_source(row), next_source(first));
        double share = take_share(&row, source), first_share = take_share(&first, source);
        if (fabs(share - first_share) > TOLERANCE * fmax(share, first_share))
            return (Difference){true, site, source, share, first_share};
    }
    return (Difference){0};
}

/* The lowest own site that receives otherwise than the first of its group. */
static Difference find_difference(const Rows *rows) {
    Row first = row_at(rows, rows->links, rows->first);
    const Link *next = rows->first < rows->begin ? first.end : rows->links;
    Difference difference = {0};
    for (int64_t site = rows->begin; site < rows->end && !difference.found; site++) {
        Row row = row_at(rows, next, site);
        next = row.end;
        if (site == first_beside(rows->space, site))
            first = row;
        difference = compare_rows(row, first, site);
    }
    return difference;
}

static Difference compare_sites(MPI_Comm comm, const Space *space, bool by_group) {
    Partition partition = network_partition(comm, space);
    Rows rows = {.space = space, .first = -1, .by_group = by_group, .links = NEW(Link, 0)};
    if (box_cells(&partition.own)) {
        rows.begin = partition.own.lo[0];
        rows.end = partition.own.hi[0];
        rows.first = first_beside(space, rows.begin);
    }
    visit_links(space, keep_link, &rows);
    merge_links(&rows);
    Difference difference = find_difference(&rows);
    free(rows.links);
    return difference;
}

bool equitable_partition_check(MPI_Comm comm, const Study *study, Place place, bool *separate,
                               Error *error) {
    const Space *space = &study->space;
    Difference difference = compare_sites(comm, space, true);
    if (difference.found)
        error_set_at(error, place,
                     "group %d cannot move as one: from group %lld, its site %lld receives a total "
                     "share of %.7g but its site %lld receives %.7g",
                     study_group_of(space, difference.site), (long long)difference.source,
                     (long long)first_beside(space, difference.site), difference.first_share,
                     (long long)difference.site, difference.share);
    if (!error_agree(comm, error))
        return false;
    *separate = !compare_sites(comm, space, false).found;
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, separate, 1, MPI_C_BOOL, MPI_LAND, comm));
    return true;
}
