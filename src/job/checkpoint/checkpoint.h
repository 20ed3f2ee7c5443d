/* The checkpoints of a result: a file for each task in flight, in a folder beside it. Their layout
 * is global, so any team resumes from them. docs/results.md describes the format. */
#ifndef POPDYN_JOB_CHECKPOINT_CHECKPOINT_H
#define POPDYN_JOB_CHECKPOINT_CHECKPOINT_H

#include "base/memory.h"
#include "output/output_file.h"

enum { IDENTIFIER_SIZE = 17 };

typedef struct {
    Arena *arena;
    const char *folder, *identifier;
    int64_t *tasks; /* the first points of those that checkpoint_list found */
    int task_count;
} Checkpoints;

/* Touches no file. Lives in the arena. */
Checkpoints checkpoint_folder(Arena *arena, const char *result, const char *identifier);

/* About the size of one. */
double checkpoint_bytes(const Run *run);

/* Collective, and agrees on failure. Finds the checkpoints that there are, and refuses any that is
 * damaged or belongs to another result. */
bool checkpoint_list(Checkpoints *checkpoints, MPI_Comm world, Error *error);

/* Both are collective over the run's team, and agree on failure. The output must be flushed and its
 * progress durable before saving. Only a checkpoint that was surveyed is restored. */
bool checkpoint_save(const Checkpoints *checkpoints, Run *run, Output *output, Error *error);
bool checkpoint_restore(const Checkpoints *checkpoints, Run *run, Output *output, bool *restored,
                        Error *error);

/* The rest is not collective. */

bool checkpoint_folder_exists(const Checkpoints *checkpoints);
void checkpoint_remove(const Checkpoints *checkpoints, int64_t task);
void checkpoint_remove_all(const Checkpoints *checkpoints);

/* Adds a line on how far they are, if there are any. */
void checkpoint_describe(const Checkpoints *checkpoints, Text *text);

#endif
