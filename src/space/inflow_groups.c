/* What reaches a site is a share of each group's total, less its own part, plus what its neighbours
 * on a ring send. The cost is in proportion to sites plus groups. */
#include "space/inflow.h"

#include "base/vectorised.h"
#include "space/fetch.h"
#include "space/groups.h"
#include "space/network.h"

#include <stdlib.h>

typedef struct {
    const Partition *partition;
    Groups *groups;
    Shares *shares;
    double *totals, *from_others; /* by group: what it sends, and what each site gets from others */
    /* Only with rings: the places of the sites before and after each segment. */
    Fetch *fetch;
    int64_t *neighbours;
    double *fetched;
} Mixer;

static void find_neighbours(Mixer *mixer, const Space *space) {
    mixer->neighbours = NEW(int64_t, 2 * mixer->groups->segment_count);
    int64_t *neighbour = mixer->neighbours;
    for (int i = 0; i < mixer->groups->segment_count; i++) {
        Segment segment = mixer->groups->segments[i];
        Box ring = network_ring(space, segment.group);
        int64_t first = mixer->partition->own.lo[0] + segment.first, end = first + segment.count;
        int64_t after = end == ring.hi[0] ? ring.lo[0] : end;
        *neighbour++ = (first == ring.lo[0] ? ring.hi[0] : first) - 1;
        *neighbour++ = mixer->shares[segment.group].previous != 0 ? after : first;
    }
    mixer->fetch = fetch_create(mixer->partition, mixer->neighbours, neighbour - mixer->neighbours);
    mixer->fetched = NEW(double, fetch_count(mixer->fetch));
}

static void *mixer_create(const Study *study, const Partition *partition, const void *settings,
                          Error *error) {
    (void)settings, (void)error;
    const Space *space = &study->space;
    Mixer *mixer = NEW(Mixer, 1);
    mixer->partition = partition;
    mixer->groups = groups_create(partition);
    mixer->shares = NEW(Shares, space->group_count);
    for (int group = 0; group < space->group_count; group++)
        mixer->shares[group] = network_shares(space, group);
    mixer->totals = NEW(double, space->group_count);
    mixer->from_others = NEW(double, space->group_count);
    if (mixer->shares[0].next != 0)
        find_neighbours(mixer, space);
    return mixer;
}

static void mixer_destroy(void *state) {
    Mixer *mixer = state;
    fetch_destroy(mixer->fetch);
    free(mixer->fetched);
    free(mixer->neighbours);
    free(mixer->from_others);
    free(mixer->totals);
    groups_destroy(mixer->groups);
    free(mixer->shares);
    free(mixer);
}

/* Earlier and later groups are added apart. Taking a group's part from the whole instead would lose
 * a trickle from the others. */
static void share_between_groups(Mixer *mixer) {
    int last = mixer->groups->count - 1;
    double earlier = 0, later = 0, to_last = 0;
    for (int group = 0; group < last; group++) {
        mixer->from_others[group] = earlier;
        earlier += mixer->shares[group].elsewhere * mixer->totals[group];
        to_last += mixer->shares[group].to_last * mixer->totals[group];
    }
    mixer->from_others[last] = to_last;
    for (int group = last; group > 0; group--) {
        later += mixer->shares[group].elsewhere * mixer->totals[group];
        mixer->from_others[group - 1] += later;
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

static double neighbour_value(const Mixer *mixer, const double *leaving, int neighbour) {
    int64_t place = mixer->neighbours[neighbour], own = box_cells(&mixer->partition->own);
    return place < own ? leaving[place] : mixer->fetched[place - own];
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

static void deliver_segment(const Mixer *mixer, int i, const double *leaving, double *arriving) {
    Segment segment = mixer->groups->segments[i];
    Supply supply = {mixer->shares[segment.group], mixer->totals[segment.group],
                     mixer->from_others[segment.group]};
    if (mixer->fetch)
        deliver_on_ring(supply, neighbour_value(mixer, leaving, 2 * i),
                        neighbour_value(mixer, leaving, 2 * i + 1), leaving + segment.first,
                        arriving + segment.first, segment.count);
    else
        inflow_deliver(supply, leaving + segment.first, arriving + segment.first, segment.count);
}

static void mixer_apply(void *state, const Operands *operands) {
    Mixer *mixer = state;
    const double *leaving = operands->inputs[0];
    if (mixer->fetch)
        fetch_start(mixer->fetch, leaving, mixer->fetched);
    if (mixer->partition->space->network != NETWORK_RING) {
        groups_add_up(mixer->groups, leaving, mixer->totals);
        share_between_groups(mixer);
    }
    if (mixer->fetch)
        fetch_finish(mixer->fetch);
    for (int i = 0; i < mixer->groups->segment_count; i++)
        deliver_segment(mixer, i, leaving, operands->outputs[0]);
}

const Operator inflow_by_groups = {
    .create = mixer_create, .apply = mixer_apply, .destroy = mixer_destroy};
