/* MPI_Iallreduce and MPI_Scan by recursive doubling, as real libraries can do them for short
 * messages. SMPI's own send from every rank to every other, which is far too slow to simulate. The
 * linker puts these functions between popdyn and SMPI. */
#include "base/error.h"

#include <mpi.h>
#include <stdbool.h>

enum { TAG = 32000, MOST_AT_ONCE = 4, MOST_DOUBLES = 32 };

typedef struct {
    void *values; /* NULL while the entry is free */
    int count, rank, ranks, distance;
    MPI_Datatype type;
    MPI_Op operation;
    MPI_Comm comm;
    MPI_Request messages[2];
    double theirs[MOST_DOUBLES];
} Reduction;

static Reduction reductions[MOST_AT_ONCE];

int real_send(const void *, int, MPI_Datatype, int, int, MPI_Comm,
              MPI_Request *) __asm__("__real_MPI_Isend");
int real_test(MPI_Request *, int *, MPI_Status *) __asm__("__real_MPI_Test");
int test(MPI_Request *, int *, MPI_Status *) __asm__("__wrap_MPI_Test");
int start_reduction(const void *, void *, int, MPI_Datatype, MPI_Op, MPI_Comm,
                    MPI_Request *) __asm__("__wrap_MPI_Iallreduce");
int scan(const void *, void *, int, MPI_Datatype, MPI_Op, MPI_Comm) __asm__("__wrap_MPI_Scan");

static void exchange(Reduction *one) {
    if (one->distance >= one->ranks)
        return;
    int partner = one->rank ^ one->distance;
    CHECK_MPI(
        MPI_Irecv(one->theirs, one->count, one->type, partner, TAG, one->comm, &one->messages[0]));
    CHECK_MPI(
        real_send(one->values, one->count, one->type, partner, TAG, one->comm, &one->messages[1]));
}

int start_reduction(const void *source, void *values, int count, MPI_Datatype type,
                    MPI_Op operation, MPI_Comm comm, MPI_Request *request) {
    /* A rank that reduces one number only waits for it, and polls are dear to simulate. */
    if (count == 1) {
        *request = MPI_REQUEST_NULL;
        return MPI_Allreduce(source, values, count, type, operation, comm);
    }
    Reduction *one = reductions;
    while (one->values && one < reductions + MOST_AT_ONCE - 1)
        one++;
    if (one->values || source != MPI_IN_PLACE || count > MOST_DOUBLES)
        error_abort("the simulation has no room for this reduction");
    *one = (Reduction){.values = values,
                       .count = count,
                       .distance = 1,
                       .type = type,
                       .operation = operation,
                       .comm = comm};
    CHECK_MPI(MPI_Comm_rank(comm, &one->rank));
    CHECK_MPI(MPI_Comm_size(comm, &one->ranks));
    if (one->ranks & (one->ranks - 1))
        error_abort("the simulation needs a power of two for its number of ranks");
    exchange(one);
    *request = (MPI_Request)one;
    return MPI_SUCCESS;
}

static bool advance(Reduction *one) {
    while (one->distance < one->ranks) {
        int arrived = 0;
        CHECK_MPI(MPI_Testall(2, one->messages, &arrived, MPI_STATUSES_IGNORE));
        if (!arrived)
            return false;
        CHECK_MPI(
            MPI_Reduce_local(one->theirs, one->values, one->count, one->type, one->operation));
        one->distance *= 2;
        exchange(one);
    }
    one->values = NULL;
    return true;
}

int test(MPI_Request *request, int *done, MPI_Status *status) {
    for (Reduction *one = reductions; one < reductions + MOST_AT_ONCE; one++)
        if (*request == (MPI_Request)one) {
            *done = advance(one);
            *request = *done ? MPI_REQUEST_NULL : *request;
            return MPI_SUCCESS;
        }
    *done = 1; /* SMPI 3.32 forgets this for a null request whose status is ignored */
    return *request == MPI_REQUEST_NULL ? MPI_SUCCESS : real_test(request, done, status);
}

int scan(const void *source, void *values, int count, MPI_Datatype type, MPI_Op operation,
         MPI_Comm comm) {
    int rank = 0, ranks = 0;
    double theirs[MOST_DOUBLES];
    if (source != MPI_IN_PLACE || count > MOST_DOUBLES)
        error_abort("the simulation has no room for this scan");
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    for (int distance = 1; distance < ranks; distance *= 2) {
        if (rank + distance < ranks)
            CHECK_MPI(MPI_Send(values, count, type, rank + distance, TAG + 1, comm));
        if (rank < distance)
            continue;
        CHECK_MPI(MPI_Recv(theirs, count, type, rank - distance, TAG + 1, comm, MPI_STATUS_IGNORE));
        CHECK_MPI(MPI_Reduce_local(theirs, values, count, type, operation));
    }
    return MPI_SUCCESS;
}
