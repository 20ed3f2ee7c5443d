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
    int64_t *neighbours;
    double *fetched;
} Mixer;

static bool has_rings(const Space *space) {
    return network_shares(space, 0).next != 0;
}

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
    if (has_rings(space))
        find_neighbours(mixer, space);
    return mixer;
}

static void mixer_destroy(void *state) {
    Mixer *mixer = state;
    fetch_destroy(mixer->fetch);
    free(mixer->fetched);
    free(mixer->neighbours);
    for (int i = 0; i < mixer->capacity; i++) {
        free(mixer->migrants[i].from_others);
        free(mixer->migrants[i].beyond);
    }
    free(mixer->migrants);
    free(mixer->sums);
    free(mixer->totals);
    groups_destroy(mixer->groups);
    free(mixer->shares);
    free(mixer);
}

/* The sums are empty whenever a call starts, but the last call's totals may still be on delivery.
 */
static void make_room(Mixer *mixer, int inputs) {
    const Groups *groups = mixer->groups;
    if (inputs <= mixer->capacity)
        return;
    size_t kept = (size_t)mixer->capacity * (size_t)groups->count,
           count = (size_t)inputs * (size_t)groups->count;
    free(mixer->sums);
    mixer->sums = NEW(Sum, count);
    mixer->totals = memory_resize(mixer->totals, count, sizeof(double));
    while (kept < count)
        mixer->totals[kept++] = 0; /* as they stay on a plain ring */
    mixer->migrants = memory_resize(mixer->migrants, (size_t)inputs, sizeof(Migrants));
    while (mixer->capacity < inputs)
        mixer->migrants[mixer->capacity++] =
            (Migrants){.from_others = NEW(double, groups->count),
                       .beyond = NEW(double, 2 * groups->segment_count)};
}

static const double *totals_of(const Mixer *mixer, int input) {
    return mixer->totals + (ptrdiff_t)input * mixer->groups->count;
}

static bool needs_totals(const Mixer *mixer) {
    return mixer->partition->space->network != NETWORK_RING;
}

static void mixer_collect(void *state, const Strip *strip) {
    Mixer *mixer = state;
    const Groups *groups = mixer->groups;
    make_room(mixer, strip->input_count);
    for (Piece piece = {0}; needs_totals(mixer) && groups_next_piece(groups, strip, &piece);)
        for (int i = 0; i < strip->input_count; i++)
            sum_add_all(&mixer->sums[(ptrdiff_t)i * groups->count + piece.group],
                        strip->inputs[i] + piece.offset, piece.count);
}

/* Earlier and later groups are added apart. Taking a group's part from the whole instead would lose
 * a trickle from the others. */
static void share_between_groups(const Mixer *mixer, int input) {
    const double *totals = totals_of(mixer, input);
    double *from_others = mixer->migrants[input].from_others;
    int last = mixer->groups->count - 1;
    double earlier = 0, later = 0, to_last = 0;
    for (int group = 0; group < last; group++) {
        from_others[group] = earlier;
        earlier += mixer->shares[group].elsewhere * totals[group];
        to_last += mixer->shares[group].to_last * totals[group];
    }
    from_others[last] = to_last;
    for (int group = last; group > 0; group--) {
        later += mixer->shares[group].elsewhere * totals[group];
        from_others[group - 1] += later;
    }
}

static void find_totals(Mixer *mixer, int inputs) {
    sum_finish(mixer->partition->comm, mixer->sums, inputs * mixer->groups->count, mixer->totals);
    for (int i = 0; i < inputs; i++)
        share_between_groups(mixer, i);
}

static void look_beyond_segments(const Mixer *mixer, const double *leaving, double *beyond) {
    int64_t own = box_cells(&mixer->partition->own);
    fetch_start(mixer->fetch, leaving, mixer->fetched);
    fetch_finish(mixer->fetch);
    for (int i = 0; i < 2 * mixer->groups->segment_count; i++) {
        int64_t place = mixer->neighbours[i];
        beyond[i] = place < own ? leaving[place] : mixer->fetched[place - own];
    }
}

static void mixer_apply(void *state, const Operands *operands) {
    Mixer *mixer = state;
    make_room(mixer, operands->argument);
    if (needs_totals(mixer))
        find_totals(mixer, operands->argument);
    for (int i = 0; mixer->fetch && i < operands->argument; i++)
        look_beyond_segments(mixer, operands->inputs[i], mixer->migrants[i].beyond);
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

static void deliver_piece(const Mixer *mixer, int input, const Piece *piece, const double *leaving,
                          double *arriving) {
    Migrants *migrants = &mixer->migrants[input];
    Supply supply = {mixer->shares[piece->group], totals_of(mixer, input)[piece->group],
                     migrants->from_others[piece->group]};
    if (!mixer->fetch) {
        inflow_deliver(supply, leaving, arriving, piece->count);
        return;
    }
    const double *beyond = migrants->beyond + (ptrdiff_t)2 * piece->segment;
    deliver_on_ring(supply, piece->starts ? beyond[0] : migrants->latest,
                    piece->ends ? beyond[1] : leaving[piece->count], leaving, arriving,
                    piece->count);
    migrants->latest = leaving[piece->count - 1];
}

static void mixer_deliver(void *state, const Strip *strip) {
    const Mixer *mixer = state;
    for (Piece piece = {0}; groups_next_piece(mixer->groups, strip, &piece);)
        for (int i = 0; i < strip->input_count; i++)
            deliver_piece(mixer, i, &piece, strip->inputs[i] + piece.offset,
                          strip->outputs[i] + piece.offset);
}

#define MIXER                                                                                      \
    .create = mixer_create, .collect = mixer_collect, .apply = mixer_apply,                        \
    .deliver = mixer_deliver, .destroy = mixer_destroy

const Operator *inflow_operator(const Space *space) {
    static const Operator with_rings = {MIXER}, without_rings = {MIXER, .by_strips = true};
    if (space->network == NETWORK_FILE)
        return &inflow_by_edges;
    return has_rings(space) ? &with_rings : &without_rings;
}
