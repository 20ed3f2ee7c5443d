/* What reaches a site is a share of each group's total, less its own part, plus what its neighbours
 * on a ring send. The cost is in proportion to sites plus groups. */
#include "space/inflow.h"

#include "base/sum.h"
#include "base/vectorised.h"
#include "space/fetch.h"
#include "space/network.h"

#include <stdlib.h>
#include <string.h>

/* The sites of one group that this rank owns. */
typedef struct {
    int group;
    int64_t first, count; /* among the own sites */
} Segment;

typedef struct {
    const Partition *partition;
    int group_count, segment_count;
    Shares *shares;
    Segment *segments;
    Sum *sums;
    double *totals, *from_others; /* by group: what it sends, and what each site gets from others */
    /* Only with rings: the places of the sites before and after each segment. */
    Fetch *fetch;
    int64_t *neighbours;
    double *fetched;
} Groups;

static void find_segments(Groups *groups, const Space *space) {
    const Box *own = &groups->partition->own;
    groups->segments = NEW(Segment, space->group_count);
    for (int group = 0; group < space->group_count; group++) {
        Box all = network_group_box(space, group), part = box_overlap(&all, own);
        if (box_cells(&part))
            groups->segments[groups->segment_count++] =
                (Segment){group, part.lo[0] - own->lo[0], box_cells(&part)};
    }
}

static void find_neighbours(Groups *groups, const Space *space) {
    groups->neighbours = NEW(int64_t, 2 * groups->segment_count);
    int64_t *neighbour = groups->neighbours;
    for (int i = 0; i < groups->segment_count; i++) {
        Segment segment = groups->segments[i];
        Box ring = network_ring(space, segment.group);
        int64_t first = groups->partition->own.lo[0] + segment.first, end = first + segment.count;
        int64_t after = end == ring.hi[0] ? ring.lo[0] : end;
        *neighbour++ = (first == ring.lo[0] ? ring.hi[0] : first) - 1;
        *neighbour++ = groups->shares[segment.group].previous != 0 ? after : first;
    }
    groups->fetch =
        fetch_create(groups->partition, groups->neighbours, neighbour - groups->neighbours);
    groups->fetched = NEW(double, fetch_count(groups->fetch));
}

static void *groups_create(const Study *study, const Partition *partition, const void *settings,
                           Error *error) {
    (void)settings;
    const Space *space = &study->space;
    if (!network_check(space, error))
        return NULL;
    Groups *groups = NEW(Groups, 1);
    groups->partition = partition;
    groups->group_count = space->group_count;
    groups->shares = NEW(Shares, space->group_count);
    for (int group = 0; group < space->group_count; group++)
        groups->shares[group] = network_shares(space, group);
    groups->sums = NEW(Sum, space->group_count);
    groups->totals = NEW(double, space->group_count);
    groups->from_others = NEW(double, space->group_count);
    find_segments(groups, space);
    if (groups->shares[0].next != 0)
        find_neighbours(groups, space);
    return groups;
}

static void groups_destroy(void *state) {
    Groups *groups = state;
    fetch_destroy(groups->fetch);
    free(groups->fetched);
    free(groups->neighbours);
    free(groups->from_others);
    free(groups->totals);
    free(groups->sums);
    free(groups->segments);
    free(groups->shares);
    free(groups);
}

static void add_up_groups(Groups *groups, const double *leaving) {
    memset(groups->sums, 0, (size_t)groups->group_count * sizeof(Sum));
    for (int i = 0; i < groups->segment_count; i++) {
        Segment segment = groups->segments[i];
        sum_add_all(&groups->sums[segment.group], leaving + segment.first, segment.count);
    }
    if (groups->partition->ranks > 1)
        sum_across(groups->partition->comm, groups->sums, groups->group_count);
    for (int group = 0; group < groups->group_count; group++)
        groups->totals[group] = sum_value(&groups->sums[group]);
}

/* Earlier and later groups are added apart. Taking a group's part from the whole instead would lose
 * a trickle from the others. */
static void share_between_groups(Groups *groups) {
    int last = groups->group_count - 1;
    double earlier = 0, later = 0, to_last = 0;
    for (int group = 0; group < last; group++) {
        groups->from_others[group] = earlier;
        earlier += groups->shares[group].elsewhere * groups->totals[group];
        to_last += groups->shares[group].to_last * groups->totals[group];
    }
    groups->from_others[last] = to_last;
    for (int group = last; group > 0; group--) {
        later += groups->shares[group].elsewhere * groups->totals[group];
        groups->from_others[group - 1] += later;
    }
}

/* What every site of a group has in common. */
typedef struct {
    Shares shares;
    double total, from_others;
} Supply;

static inline double from_groups(Supply supply, double own) {
    return supply.from_others + supply.shares.within * (supply.total - own);
}

static inline double with_ring(Supply supply, double before, double own, double after) {
    return from_groups(supply, own) +
           (supply.shares.next * before + supply.shares.previous * after);
}

VECTORISED static void inflow_deliver(Supply supply, const double *restrict leaving,
                                      double *restrict arriving, int64_t count) {
    int64_t whole = WHOLE_VECTORS(count);
    for (int64_t i = 0; i < whole; i++)
        arriving[i] = from_groups(supply, leaving[i]);
    for (int64_t i = whole; i < count; i++)
        arriving[i] = from_groups(supply, leaving[i]);
}

/* For sites whose neighbours lie beside them. */
VECTORISED static void inflow_deliver_ring(Supply supply, const double *restrict leaving,
                                           double *restrict arriving, int64_t count) {
    int64_t whole = WHOLE_VECTORS(count);
    for (int64_t i = 0; i < whole; i++)
        arriving[i] = with_ring(supply, leaving[i - 1], leaving[i], leaving[i + 1]);
    for (int64_t i = whole; i < count; i++)
        arriving[i] = with_ring(supply, leaving[i - 1], leaving[i], leaving[i + 1]);
}

static double neighbour_value(const Groups *groups, const double *leaving, int neighbour) {
    int64_t place = groups->neighbours[neighbour], own = box_cells(&groups->partition->own);
    return place < own ? leaving[place] : groups->fetched[place - own];
}

static void deliver_on_ring(Supply supply, double before, double after, const double *leaving,
                            double *arriving, int64_t count) {
    int64_t last = count - 1;
    arriving[0] = with_ring(supply, before, leaving[0], last ? leaving[1] : after);
    if (last) {
        inflow_deliver_ring(supply, leaving + 1, arriving + 1, count - 2);
        arriving[last] = with_ring(supply, leaving[last - 1], leaving[last], after);
    }
}

static void deliver_segment(const Groups *groups, int i, const double *leaving, double *arriving) {
    Segment segment = groups->segments[i];
    Supply supply = {groups->shares[segment.group], groups->totals[segment.group],
                     groups->from_others[segment.group]};
    if (groups->fetch)
        deliver_on_ring(supply, neighbour_value(groups, leaving, 2 * i),
                        neighbour_value(groups, leaving, 2 * i + 1), leaving + segment.first,
                        arriving + segment.first, segment.count);
    else
        inflow_deliver(supply, leaving + segment.first, arriving + segment.first, segment.count);
}

static void groups_apply(void *state, const Operands *operands) {
    Groups *groups = state;
    const double *leaving = operands->inputs[0];
    if (groups->fetch)
        fetch_start(groups->fetch, leaving, groups->fetched);
    if (groups->partition->space->network != NETWORK_RING) {
        add_up_groups(groups, leaving);
        share_between_groups(groups);
    }
    if (groups->fetch)
        fetch_finish(groups->fetch);
    for (int i = 0; i < groups->segment_count; i++)
        deliver_segment(groups, i, leaving, operands->outputs[0]);
}

const Operator inflow_by_groups = {
    .create = groups_create, .apply = groups_apply, .destroy = groups_destroy};
