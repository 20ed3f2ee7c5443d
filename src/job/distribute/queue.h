/* The tasks that a team has yet to start: always one range. Each team begins with an even share;
 * when that runs out, its leader asks others at random for half of theirs. So there is no master to
 * crowd around, and no one-sided MPI, which stalls on some networks while its target computes.
 * Only leaders have a queue, and no call waits. */
#ifndef POPDYN_JOB_DISTRIBUTE_QUEUE_H
#define POPDYN_JOB_DISTRIBUTE_QUEUE_H

#include "job/plan/tasks.h"
#include "job/plan/teams.h"

typedef struct Queue Queue;

/* The communicator spans the world, and carries no other point-to-point messages. */
Queue *queue_create(MPI_Comm comm, const Teams *teams, int64_t tasks);
void queue_destroy(Queue *queue); /* once no leader is asking; takes NULL */

/* Both give NO_TASK if there is none. Any rank of a team can foresee its first. */
int64_t queue_take(Queue *queue);
int64_t queue_first_task(const Teams *teams, int64_t tasks);

/* Answers those who ask, and takes in the answer to this leader's own question. */
void queue_serve(Queue *queue);

/* Asks for more if the queue is empty. A team that is still busy asks too, to hide the delay, but
 * only an `idle` one is given another's last task. After a few questions in vain it asks no more
 * until it takes a task. */
void queue_ask(Queue *queue, bool idle);
bool queue_is_asking(const Queue *queue);

/* Lets an idle team ask a few times more. For when fresh global sums say that tasks are left: old
 * sums may count a task as waiting that a rank, too busy to say so, has long since taken. */
void queue_renew_questions(Queue *queue);

#endif
