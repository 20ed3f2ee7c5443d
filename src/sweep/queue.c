#include "sweep/queue.h"

#include "base/memory.h"
#include "base/random.h"
#include "sweep/tasks.h"

#include <stdlib.h>

enum { TAG_QUESTION = 1, TAG_ANSWER };

struct Queue {
    MPI_Comm comm;
    const Teams *teams;
    int64_t next, end;
    uint64_t questions; /* asked so far */
    /* Messages under way, and their buffers. */
    MPI_Request listening, asking, answer;
    int asker_is_idle, idle;
    int64_t gift[2];
};

static void listen_for_question(Queue *queue) {
    CHECK_MPI(MPI_Irecv(&queue->asker_is_idle, 1, MPI_INT, MPI_ANY_SOURCE, TAG_QUESTION,
                        queue->comm, &queue->listening));
}

Queue *queue_create(MPI_Comm comm, const Teams *teams, int64_t tasks) {
    Queue *queue = NEW(Queue, 1);
    *queue = (Queue){.comm = comm,
                     .teams = teams,
                     .next = tasks_share_start(tasks, teams->mine, teams->count),
                     .end = tasks_share_start(tasks, teams->mine + 1, teams->count),
                     .asking = MPI_REQUEST_NULL,
                     .answer = MPI_REQUEST_NULL};
    listen_for_question(queue);
    return queue;
}

void queue_destroy(Queue *queue) {
    if (!queue)
        return;
    CHECK_MPI(MPI_Cancel(&queue->listening));
    CHECK_MPI(MPI_Wait(&queue->listening, MPI_STATUS_IGNORE));
    free(queue);
}

bool queue_take(Queue *queue, int64_t *task) {
    if (queue->next == queue->end)
        return false;
    *task = queue->next++;
    return true;
}

/* The send cannot block, because the asker posted its receive first. */
static bool answer_one(Queue *queue) {
    int asked = 0;
    MPI_Status status;
    CHECK_MPI(MPI_Test(&queue->listening, &asked, &status));
    if (!asked)
        return false;
    int64_t half = (queue->end - queue->next + queue->asker_is_idle) / 2;
    int64_t gift[2] = {queue->end - half, queue->end};
    queue->end -= half;
    CHECK_MPI(MPI_Send(gift, 2, MPI_INT64_T, status.MPI_SOURCE, TAG_ANSWER, queue->comm));
    listen_for_question(queue);
    return true;
}

static void receive_answer(Queue *queue) {
    int answered = 0;
    CHECK_MPI(MPI_Test(&queue->answer, &answered, MPI_STATUS_IGNORE));
    if (!answered)
        return;
    CHECK_MPI(MPI_Wait(&queue->asking, MPI_STATUS_IGNORE));
    queue->next = queue->gift[0];
    queue->end = queue->gift[1];
}

/* Receiving comes last, so that an idle team starts on a gift before it can pass it on. */
void queue_serve(Queue *queue) {
    for (int i = 1; i < queue->teams->count && answer_one(queue); i++)
        continue;
    if (queue_is_asking(queue))
        receive_answer(queue);
}

static int random_leader(Queue *queue) {
    const Teams *teams = queue->teams;
    double draw = random_uniform(0, (uint64_t)teams->mine, queue->questions++);
    int others = teams->count - 1;
    return teams_leader(teams, (teams->mine + 1 + (int)(draw * others) % others) % teams->count);
}

void queue_ask(Queue *queue, bool idle) {
    if (queue->next < queue->end || queue_is_asking(queue) || queue->teams->count == 1)
        return;
    int leader = random_leader(queue);
    queue->idle = idle;
    CHECK_MPI(
        MPI_Irecv(queue->gift, 2, MPI_INT64_T, leader, TAG_ANSWER, queue->comm, &queue->answer));
    CHECK_MPI(
        MPI_Isend(&queue->idle, 1, MPI_INT, leader, TAG_QUESTION, queue->comm, &queue->asking));
}

bool queue_is_asking(const Queue *queue) {
    return queue->answer != MPI_REQUEST_NULL;
}
