/* What an Archive is made of. Private to the archive*.c files. */
#ifndef POPDYN_JOB_ARCHIVE_ARCHIVE_STATE_H
#define POPDYN_JOB_ARCHIVE_ARCHIVE_STATE_H

#include "job/archive/archive.h"
#include "job/archive/pending_status.h"
#include "job/checkpoint/checkpoint.h"
#include "output/output_file.h"
#include "store/lock.h"

struct Archive {
    Arena *arena;
    MPI_Comm world;
    const Run *run;
    bool first, leads; /* the first rank of the world, and of its team */

    Output *output;
    int status, *finals; /* datasets; `finals` is NULL without time */

    Lock *lock; /* on the first rank */
    Store *store;
    bool created; /* by this job */
    bool fresh;   /* just created and not yet settled, so there are no statuses to read */
    Checkpoints checkpoints;

    PendingStatus pending; /* finished points whose status is not yet in the file */
    double committed;      /* when, by wait_now */
    bool running;          /* between archive_begin and archive_finish */
    bool checkpointed;     /* the present task has a checkpoint */
    int64_t spent;         /* the first point of a finished task that still has one, or -1 */
};

/* In archive_warnings.c. */
void archive_write_warnings(Store *store, const Study *study);
bool archive_holds_warnings(Store *store, const char *group);
void archive_describe_warnings(const Result *result, Text *text);

#endif
