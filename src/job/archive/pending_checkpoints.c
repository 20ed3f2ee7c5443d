#include "job/archive/pending_checkpoints.h"

#include <stdlib.h>
#include <string.h>

void pending_checkpoints_add(PendingCheckpoints *pending, CheckpointChange change) {
    pending->changes = memory_resize(pending->changes, (size_t)pending->count + 1, sizeof change);
    pending->changes[pending->count++] = change;
}

void pending_checkpoints_wait(const PendingCheckpoints *pending, Store *store) {
    for (int i = 0; i < pending->count; i++)
        if (pending->changes[i].draft.length)
            store_wait(store, pending->changes[i].commit);
}

static void take_oldest(PendingCheckpoints *pending, const Checkpoints *checkpoints, bool durable) {
    CheckpointChange *change = pending->changes;
    if (change->draft.length && durable)
        checkpoint_adopt(checkpoints, change->task, change->draft.data, &pending->error);
    else if (change->draft.length)
        checkpoint_discard(change->draft.data);
    else if (durable)
        checkpoint_remove(checkpoints, change->task);
    text_free(&change->draft);
    memmove(change, change + 1, (size_t)--pending->count * sizeof *change);
}

void pending_checkpoints_apply(PendingCheckpoints *pending, const Checkpoints *checkpoints,
                               Store *store) {
    while (pending->count && store_is_durable(store, pending->changes[0].commit))
        take_oldest(pending, checkpoints, true);
}

void pending_checkpoints_finish(PendingCheckpoints *pending, const Checkpoints *checkpoints,
                                bool durable) {
    while (pending->count)
        take_oldest(pending, checkpoints, durable);
    free(pending->changes);
    pending->changes = NULL;
}
