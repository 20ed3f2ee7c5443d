/* What reaches a site is a share of each group's total, less its own part, plus what its neighbours
 * on a ring send. The cost is in proportion to sites plus groups. */
#include "space/network/inflow.h"

#include "base/sum.h"
#include "base/vectorised.h"
#include "space/network/fetch.h"
#include "space/network/groups.h"
#include "space/network/network.h"

#include <stdlib.h>

/* What the sites send of one input. */
typedef struct {
    double *from_others; /* by group: what each site gets from other groups */
    double *beyond;      /* on rings: from the sites before and after each segment */
    double latest;       /* from the last site visited, whose cell may since have changed */
} Migrants;

typedef struct {
    const Partition *partition;
    Groups *groups;
    Shares *shares;
    Migrants *migrants; /* by input */
    Sum *sums;          /* by input and group, so that one message carries them all */
    double *totals;     /* likewise: what each group sends */
    int capacity;       /* in inputs */
    /* Only with rings: the places of the sites before and after each segment. */
    Fetch *fetch;
    int32_t *neighbours;
    double *fetched;
} Inflow;

static bool has_rings(const Space *space) {
    return network_shares(space, 0).next != 0;
}

static void find_neighbours(Inflow *inflow, const Space *space) {
    inflow->neighbours = NEW(int32_t, 2 * inflow->groups->segment_count);
    int32_t *neighbour = inflow->neighbours;
    for (int i = 0; i < inflow->groups->segment_count; i++) {
        Segment segment = inflow->groups->segments[i];
        Box ring = network_ring(space, segment.group);
        int64_t first = inflow->partition->own.lo[0] + segment.first, end = first + segment.count;
        int64_t after = end == ring.hi[0] ? ring.lo[0] : end;
        *neighbour++ = (int32_t)(first == ring.lo[0] ? ring.hi[0] : first) - 1;
        *neighbour++ = (int32_t)(inflow->shares[segment.group].previous != 0 ? after : first);
    }
    inflow->fetch =
        fetch_create(inflow->partition, inflow->neighbours, neighbour - inflow->neighbours);
    inflow->fetched = NEW(double, fetch_count(inflow->fetch));
}

static void *grouped_create(const Study *study, const Partition *partition, const void *settings,
                            Error *error) {
    (void)settings, (void)error;
    const Space *space = &study->space;
    Inflow *inflow = NEW(Inflow, 1);
    inflow->partition = partition;
    inflow->groups = groups_create(partition);
    inflow->shares = NEW(Shares, space->group_count);
    for (int group = 0; group < space->group_count; group++)
        inflow->shares[group] = network_shares(space, group);
    if (has_rings(space))
        find_neighbours(inflow, space);
    return inflow;
}

static double grouped_bytes(const Study *study, const Partition *partition, const void *settings) {
    (void)partition, (void)settings;
    double each_input = sizeof(Sum) + 4 * sizeof(double);
    return study->space.group_count * (sizeof(Shares) + study->model.variable_count * each_input);
}

static void grouped_destroy(void *state) {
    Inflow *inflow = state;
    fetch_destroy(inflow->fetch);
    free(inflow->fetched);
    free(inflow->neighbours);
    for (int i = 0; i < inflow->capacity; i++) {
        free(inflow->migrants[i].from_others);
        free(inflow->migrants[i].beyond);
    }
    free(inflow->migrants);
    free(inflow->sums);
    free(inflow->totals);
    groups_destroy(inflow->groups);
    free(inflow->shares);
    free(inflow);
}

/* The sums are empty whenever a call starts, but the last call's totals may be in use. */
static void make_room(Inflow *inflow, int inputs) {
    const Groups *groups = inflow->groups;
    if (inputs <= inflow->capacity)
        return;
    size_t kept = (size_t)inflow->capacity * (size_t)groups->count,
           count = (size_t)inputs * (size_t)groups->count;
    free(inflow->sums);
    inflow->sums = NEW(Sum, count);
    inflow->totals = memory_resize(inflow->totals, count, sizeof(double));
    while (kept < count)
        inflow->totals[kept++] = 0; /* as they stay on a plain ring */
    inflow->migrants = memory_resize(inflow->migrants, (size_t)inputs, sizeof(Migrants));
    while (inflow->capacity < inputs)
        inflow->migrants[inflow->capacity++] =
            (Migrants){.from_others = NEW(double, groups->count),
                       .beyond = NEW(double, 2 * groups->segment_count)};
}

static const double *totals_of(const Inflow *inflow, int input) {
    return inflow->totals + (ptrdiff_t)input * inflow->groups->count;
}

static bool needs_totals(const Inflow *inflow) {
    return inflow->partition->space->network != NETWORK_RING;
}

static void grouped_collect(void *state, const Strip *strip) {
    Inflow *inflow = state;
    const Groups *groups = inflow->groups;
    make_room(inflow, strip->input_count);
    for (GroupPiece piece = {0}; needs_totals(inflow) && groups_next_piece(groups, strip, &piece);)
        for (int i = 0; i < strip->input_count; i++)
            sum_add_all(&inflow->sums[(ptrdiff_t)i * groups->count + piece.group],
                        strip->inputs[i] + piece.offset, piece.count);
}

/* Earlier and later groups are added apart. Taking a group's part from the whole instead would lose
 * a trickle from the others. */
static void share_between_groups(const Inflow *inflow, int input) {
    const double *totals = totals_of(inflow, input);
    double *from_others = inflow->migrants[input].from_others;
    int last = inflow->groups->count - 1;
    double earlier = 0, later = 0, to_last = 0;
    for (int group = 0; group < last; group++) {
        from_others[group] = earlier;
        earlier += inflow->shares[group].elsewhere * totals[group];
        to_last += inflow->shares[group].to_last * totals[group];
    }
    from_others[last] = to_last;
    for (int group = last; group > 0; group--) {
        later += inflow->shares[group].elsewhere * totals[group];
        from_others[group - 1] += later;
    }
}

static void find_totals(Inflow *inflow, int inputs) {
    sum_finish(inflow->partition->comm, inflow->sums, inputs * inflow->groups->count,
               inflow->totals);
    for (int i = 0; i < inputs; i++)
        share_between_groups(inflow, i);
}

static void look_beyond_segments(const Inflow *inflow, const double *leaving, double *beyond) {
    int64_t own = box_cells(&inflow->partition->own);
    fetch_start(inflow->fetch, leaving, inflow->fetched);
    fetch_finish(inflow->fetch);
    for (int i = 0; i < 2 * inflow->groups->segment_count; i++) {
        int64_t place = inflow->neighbours[i];
        beyond[i] = place < own ? leaving[place] : inflow->fetched[place - own];
    }
}

static void grouped_apply(void *state, const Operands *operands) {
    Inflow *inflow = state;
    make_room(inflow, operands->argument);
    if (needs_totals(inflow))
        find_totals(inflow, operands->argument);
    for (int i = 0; inflow->fetch && i < operands->argument; i++)
        look_beyond_segments(inflow, operands->inputs[i], inflow->migrants[i].beyond);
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

static void deliver_on_ring(Supply supply, double before, double after, const double *leaving,
                            double *arriving, int64_t count) {
    int64_t last = count - 1;
    arriving[0] = with_ring(supply, before, leaving[0], last ? leaving[1] : after);
    if (last) {
        inflow_deliver_ring(supply, leaving + 1, arriving + 1, count - 2);
        arriving[last] = with_ring(supply, leaving[last - 1], leaving[last], after);
    }
}

static void deliver_piece(const Inflow *inflow, int input, const GroupPiece *piece,
                          const double *leaving, double *arriving) {
    Migrants *migrants = &inflow->migrants[input];
    Supply supply = {inflow->shares[piece->group], totals_of(inflow, input)[piece->group],
                     migrants->from_others[piece->group]};
    if (!inflow->fetch) {
        inflow_deliver(supply, leaving, arriving, piece->count);
        return;
    }
    const double *beyond = migrants->beyond + (ptrdiff_t)2 * piece->segment;
    deliver_on_ring(supply, piece->starts ? beyond[0] : migrants->latest,
                    piece->ends ? beyond[1] : leaving[piece->count], leaving, arriving,
                    piece->count);
    migrants->latest = leaving[piece->count - 1];
}

static void grouped_deliver(void *state, const Strip *strip) {
    const Inflow *inflow = state;
    for (GroupPiece piece = {0}; groups_next_piece(inflow->groups, strip, &piece);)
        for (int i = 0; i < strip->input_count; i++)
            deliver_piece(inflow, i, &piece, strip->inputs[i] + piece.offset,
                          strip->outputs[i] + piece.offset);
}

#define BY_GROUPS                                                                                  \
    .bytes = grouped_bytes, .create = grouped_create, .collect = grouped_collect,                  \
    .apply = grouped_apply, .deliver = grouped_deliver, .destroy = grouped_destroy

const Operator *inflow_operator(const Space *space) {
    static const Operator with_rings = {BY_GROUPS}, without_rings = {BY_GROUPS, .by_strips = true};
    if (space->network == NETWORK_FILE)
        return &inflow_by_edges;
    return has_rings(space) ? &with_rings : &without_rings;
}
