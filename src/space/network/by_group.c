/* A value for each group, written out afresh for each strip: that is quicker than reading it from
 * an array too large for the cache. */
#include "space/network/groups.h"

#include "base/vectorised.h"
#include "expr/tape.h"

#include <stdlib.h>

typedef struct {
    Groups *groups;
    Tape *tape; /* with a case for each segment */
} ByGroup;

static void *by_group_create(const Study *study, const Partition *partition, const void *settings,
                             Error *error) {
    (void)error;
    ByGroup *by_group = NEW(ByGroup, 1);
    const Groups *groups = by_group->groups = groups_create(partition);
    Tape *tape = by_group->tape =
        tape_create(study->graph, settings, 1, MAX(groups->segment_count, 1));
    for (int input = 0; input < tape_input_count(tape); input++)
        for (int i = 0; tape_input_node(tape, input)->op == OP_SITE && i < groups->segment_count;
             i++)
            tape_input(tape, input)[i] = groups->segments[i].group;
    return by_group;
}

static bool by_group_prepare(void *state, const double *parameters, Error *error) {
    (void)error;
    ByGroup *by_group = state;
    tape_set(by_group->tape, OP_PARAMETER, parameters);
    tape_run(by_group->tape, by_group->groups->segment_count);
    return true;
}

VECTORISED static void by_group_fill(double *cells, int64_t count, double value) {
    int64_t i = 0;
    for (; i + ROW_ALIGNMENT <= count; i += ROW_ALIGNMENT)
        for (int k = 0; k < ROW_ALIGNMENT; k++)
            cells[i + k] = value;
    for (; i < count; i++)
        cells[i] = value;
}

static void by_group_deliver(void *state, const Strip *strip) {
    const ByGroup *by_group = state;
    const double *values = tape_output(by_group->tape, 0);
    for (GroupPiece piece = {0}; groups_next_piece(by_group->groups, strip, &piece);)
        by_group_fill(strip->outputs[0] + piece.offset, piece.count, values[piece.segment]);
}

static void by_group_destroy(void *state) {
    ByGroup *by_group = state;
    tape_destroy(by_group->tape);
    groups_destroy(by_group->groups);
    free(by_group);
}

const Operator operator_by_group = {.create = by_group_create,
                                    .prepare = by_group_prepare,
                                    .deliver = by_group_deliver,
                                    .destroy = by_group_destroy};
