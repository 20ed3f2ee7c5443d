#include "analysis/synchrony/equitable_partition.h"

#include "space/network/network.h"
#include "space/partition.h"
#include "study/data/data.h"

#include <math.h>
#include <stdlib.h>

/* Files hold rounded shares, such as 0.333333. */
static const double TOLERANCE = 1e-5;

static bool visit_links(MPI_Comm comm, const Study *study, EdgeVisitor *visitor, void *context,
                        Error *error) {
    const Space *space = &study->space;
    if (space->network == NETWORK_FILE) {
        data_read_edges(study, visitor, context, error);
        return error_agree(comm, error);
    }
    Shares shares = network_shares(space, 0);
    for (int64_t site = 0; site < space->sites; site++) {
        visitor(site, (site + 1) % space->sites, shares.next, context);
        visitor((site + 1) % space->sites, site, shares.previous, context);
    }
    return true;
}

static int64_t first_beside(const Space *space, int64_t site) {
    return space->group_starts[study_group_of(space, site)];
}

typedef struct {
    const Space *space;
    double *entries;
} Matrix;

static void add_by_site(int64_t source, int64_t target, double share, void *context) {
    Matrix *matrix = context;
    matrix->entries[target * matrix->space->sites + source] += share;
}

static void add_by_group(int64_t source, int64_t target, double share, void *context) {
    Matrix *matrix = context;
    const Space *space = matrix->space;
    int64_t group = study_group_of(space, target);
    if (target == space->group_starts[group])
        matrix->entries[group * space->group_count + study_group_of(space, source)] += share;
}

bool equitable_partition_by_site(MPI_Comm comm, const Study *study, double *matrix, Error *error) {
    return visit_links(comm, study, add_by_site, &(Matrix){&study->space, matrix}, error);
}

bool equitable_partition_by_group(MPI_Comm comm, const Study *study, double *matrix, Error *error) {
    return visit_links(comm, study, add_by_group, &(Matrix){&study->space, matrix}, error);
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

static void keep_link(int64_t source, int64_t target, double share, void *context) {
    Rows *rows = context;
    if (target != rows->first && (target < rows->begin || target >= rows->end))
        return;
    int group = study_group_of(rows->space, source);
    if (!rows->by_group && group == study_group_of(rows->space, target))
        return;
    if (rows->count == rows->capacity) {
        rows->capacity = 2 * rows->capacity + 64;
        rows->links = memory_resize(rows->links, rows->capacity, sizeof(Link));
    }
    rows->links[rows->count++] = (Link){target, rows->by_group ? group : source, share};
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

static bool compare_sites(MPI_Comm comm, const Study *study, bool by_group, Difference *difference,
                          Error *error) {
    const Space *space = &study->space;
    Partition partition = network_partition(comm, space);
    Rows rows = {.space = space, .first = -1, .by_group = by_group, .links = NEW(Link, 0)};
    if (box_cells(&partition.own)) {
        rows.begin = partition.own.lo[0];
        rows.end = partition.own.hi[0];
        rows.first = first_beside(space, rows.begin);
    }
    bool ok = visit_links(comm, study, keep_link, &rows, error);
    merge_links(&rows);
    *difference = find_difference(&rows);
    free(rows.links);
    return ok;
}

bool equitable_partition_check(MPI_Comm comm, const Study *study, Place place, bool *separate,
                               Error *error) {
    const Space *space = &study->space;
    Difference difference;
    if (!compare_sites(comm, study, true, &difference, error))
        return false;
    if (difference.found)
        error_set_at(error, place,
                     "group %d cannot move as one: from group %lld, its site %lld receives a total "
                     "share of %.7g but its site %lld receives %.7g",
                     study_group_of(space, difference.site), (long long)difference.source,
                     (long long)first_beside(space, difference.site), difference.first_share,
                     (long long)difference.site, difference.share);
    if (!error_agree(comm, error) || !compare_sites(comm, study, false, &difference, error))
        return false;
    *separate = !difference.found;
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, separate, 1, MPI_C_BOOL, MPI_LAND, comm));
    return true;
}
