#include "job/distribute/queue.h"

#include "base/memory.h"
#include "base/random.h"

#include <stdlib.h>

enum { TAG_QUESTION = 1, TAG_ANSWER };

/* Questions in a row that may bring nothing. If one team in six has tasks to spare, that many find
 * it more often than not. */
enum { MOST_IN_VAIN = 4 };

typedef struct {
    int64_t first, end;
} Range;

struct Queue {
    MPI_Comm comm;
    const Teams *teams;
    Range left;
    uint64_t questions; /* asked so far */
    int allowed[2];     /* further questions while busy, and while idle */
    /* Messages under way, and their buffers. */
    MPI_Request listening, asking, answer;
    int asker_is_idle, idle;
    Range received;
};

static Range share_of(const Teams *teams, int64_t tasks) {
    return (Range){tasks_share_start(tasks, teams->mine, teams->count),
                   tasks_share_start(tasks, teams->mine + 1, teams->count)};
}

/* Costs tend to rise or fall along a sweep. With half the teams working from the far end, the
 * costliest tasks start early either way, and cheap ones are left to even things out. */
static bool works_backwards(const Teams *teams) {
    return 2 * teams->mine >= teams->count;
}

static Range cut(Range *range, int64_t count, bool from_end) {
    if (from_end) {
        range->end -= count;
        return (Range){range->end, range->end + count};
    }
    range->first += count;
    return (Range){range->first - count, range->first};
}

static int64_t take(Range *range, const Teams *teams) {
    return range->first < range->end ? cut(range, 1, works_backwards(teams)).first : NO_TASK;
}

int64_t queue_first_task(const Teams *teams, int64_t tasks) {
    Range share = share_of(teams, tasks);
    return take(&share, teams);
}

static void listen_for_question(Queue *queue) {
    CHECK_MPI(MPI_Irecv(&queue->asker_is_idle, 1, MPI_INT, MPI_ANY_SOURCE, TAG_QUESTION,
                        queue->comm, &queue->listening));
}

Queue *queue_create(MPI_Comm comm, const Teams *teams, int64_t tasks) {
    Queue *queue = NEW(Queue, 1);
    *queue = (Queue){.comm = comm,
                     .teams = teams,
                     .left = share_of(teams, tasks),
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

int64_t queue_take(Queue *queue) {
    int64_t task = take(&queue->left, queue->teams);
    if (task != NO_TASK)
        queue->allowed[false] = queue->allowed[true] = MOST_IN_VAIN;
    return task;
}

/* The send cannot block, because the asker posted its receive first. */
static bool answer_one(Queue *queue) {
    int asked = 0;
    MPI_Status status;
    CHECK_MPI(MPI_Test(&queue->listening, &asked, &status));
    if (!asked)
        return false;
    int64_t half = (queue->left.end - queue->left.first + queue->asker_is_idle) / 2;
    Range handed = cut(&queue->left, half, !works_backwards(queue->teams));
    CHECK_MPI(MPI_Send(&handed, 2, MPI_INT64_T, status.MPI_SOURCE, TAG_ANSWER, queue->comm));
    listen_for_question(queue);
    return true;
}

/* Receiving comes last, so that an idle team starts a task before it can pass it on. */
void queue_serve(Queue *queue) {
    for (int i = 1; i < queue->teams->count && answer_one(queue); i++)
        continue;
    int answered = 0;
    if (queue_is_asking(queue))
        CHECK_MPI(MPI_Test(&queue->answer, &answered, MPI_STATUS_IGNORE));
    if (answered) {
        CHECK_MPI(MPI_Wait(&queue->asking, MPI_STATUS_IGNORE));
        queue->left = queue->received;
    }
}

static int random_leader(Queue *queue) {
    const Teams *teams = queue->teams;
    double draw = random_uniform(0, (uint64_t)teams->mine, queue->questions++);
    int others = teams->count - 1;
    return teams_leader(teams, (teams->mine + 1 + (int)(draw * others) % others) % teams->count);
}

void queue_ask(Queue *queue, bool idle) {
    if (queue->left.first < queue->left.end || queue_is_asking(queue) || queue->teams->count == 1)
        return;
    if (!queue->allowed[idle])
        return;
    queue->allowed[idle]--;
    int leader = random_leader(queue);
    queue->idle = idle;
    CHECK_MPI(MPI_Irecv(&queue->received, 2, MPI_INT64_T, leader, TAG_ANSWER, queue->comm,
                        &queue->answer));
    CHECK_MPI(
        MPI_Isend(&queue->idle, 1, MPI_INT, leader, TAG_QUESTION, queue->comm, &queue->asking));
}

void queue_renew_questions(Queue *queue) {
    queue->allowed[true] = MOST_IN_VAIN;
}

bool queue_is_asking(const Queue *queue) {
    return queue->answer != MPI_REQUEST_NULL;
}
