/* Changes to the checkpoints that wait for a commit to the result. A checkpoint counts on the
 * records before it, and can go only once its task's status is durable. A team's first rank keeps
 * the list, and computes on meanwhile. No call here is collective. */
#ifndef POPDYN_JOB_ARCHIVE_PENDING_CHECKPOINTS_H
#define POPDYN_JOB_ARCHIVE_PENDING_CHECKPOINTS_H

#include "job/checkpoint/checkpoint.h"

typedef struct {
    int64_t commit, task;
    Text draft; /* to become the task's checkpoint; empty if that is to be removed */
} CheckpointChange;

/* Starts as {0}. */
typedef struct {
    CheckpointChange *changes;
    int count;
    Error error; /* of a change that failed */
} PendingCheckpoints;

/* Takes over the draft's text. */
void pending_checkpoints_add(PendingCheckpoints *pending, CheckpointChange change);

/* Waits until the last draft may be put in place, so that a task never has two. */
void pending_checkpoints_wait(const PendingCheckpoints *pending, Store *store);

/* Makes the changes whose commits are durable. */
void pending_checkpoints_apply(PendingCheckpoints *pending, const Checkpoints *checkpoints,
                               Store *store);

/* Once the store is closed: makes all the changes if that went well, and otherwise none. */
void pending_checkpoints_finish(PendingCheckpoints *pending, const Checkpoints *checkpoints,
                                bool durable);

#endif
