#include "space/network/fetch.h"

#include <limits.h>
#include <stdlib.h>

enum { FETCH_TAG = 400 };

typedef struct {
    int rank, first, count;
} Message;

/* The messages of one direction, laid end to end in the order of the ranks. */
typedef struct {
    int *counts, *firsts; /* by rank */
    Message *messages;    /* those that are not empty */
    int message_count, total;
} Traffic;

struct Fetch {
    MPI_Comm comm;
    Traffic in, out;
    int32_t *asked; /* the own sites that other ranks want, from 0 */
    double *outgoing;
    MPI_Request *requests;
};

static bool is_own(const Partition *partition, int64_t site) {
    return box_cells(&partition->own) && site >= partition->own.lo[0] &&
           site < partition->own.hi[0];
}

static int compare_sites(const void *a, const void *b) {
    int32_t first = *(const int32_t *)a, second = *(const int32_t *)b;
    return (first > second) - (first < second);
}

/* Ascending, hence in the order of their owners, and each once. The caller frees the list. */
static int32_t *foreign_sites(const Partition *partition, const int32_t *sites, int64_t count,
                              size_t *found) {
    int32_t *foreign = NEW(int32_t, count);
    size_t listed = 0;
    for (int64_t i = 0; i < count; i++)
        if (!is_own(partition, sites[i]))
            foreign[listed++] = sites[i];
    qsort(foreign, listed, sizeof *foreign, compare_sites);
    *found = 0;
    for (size_t i = 0; i < listed; i++)
        if (i == 0 || foreign[i] != foreign[*found - 1])
            foreign[(*found)++] = foreign[i];
    return foreign;
}

static Traffic traffic_create(int ranks) {
    return (Traffic){
        .counts = NEW(int, ranks), .firsts = NEW(int, ranks), .messages = NEW(Message, ranks)};
}

static void traffic_destroy(Traffic *traffic) {
    free(traffic->counts);
    free(traffic->firsts);
    free(traffic->messages);
}

static void traffic_lay_out(Traffic *traffic, int ranks) {
    for (int rank = 0; rank < ranks; rank++) {
        int count = traffic->counts[rank];
        if (count > INT_MAX - traffic->total)
            error_abort("more than %d values of the network cross to or from one rank", INT_MAX);
        traffic->firsts[rank] = traffic->total;
        if (count)
            traffic->messages[traffic->message_count++] = (Message){rank, traffic->total, count};
        traffic->total += count;
    }
}

static void ask_owners(Fetch *fetch, const Partition *partition, const int32_t *foreign,
                       size_t count) {
    Traffic *in = &fetch->in, *out = &fetch->out;
    for (size_t i = 0; i < count; i++)
        in->counts[partition_part(partition, 0, foreign[i])]++;
    CHECK_MPI(MPI_Alltoall(in->counts, 1, MPI_INT, out->counts, 1, MPI_INT, fetch->comm));
    traffic_lay_out(in, partition->ranks);
    traffic_lay_out(out, partition->ranks);
    fetch->asked = NEW(int32_t, out->total);
    CHECK_MPI(MPI_Alltoallv(foreign, in->counts, in->firsts, MPI_INT32_T, fetch->asked, out->counts,
                            out->firsts, MPI_INT32_T, fetch->comm));
    for (int i = 0; i < out->total; i++)
        fetch->asked[i] -= (int32_t)partition->own.lo[0];
}

static int64_t place_of(const Partition *partition, const int32_t *foreign, size_t count,
                        int32_t site) {
    if (is_own(partition, site))
        return site - partition->own.lo[0];
    const int32_t *found = bsearch(&site, foreign, count, sizeof site, compare_sites);
    return box_cells(&partition->own) + (found - foreign);
}

Fetch *fetch_create(const Partition *partition, int32_t *sites, int64_t count) {
    Fetch *fetch = NEW(Fetch, 1);
    fetch->comm = partition->comm;
    fetch->in = traffic_create(partition->ranks);
    fetch->out = traffic_create(partition->ranks);
    size_t foreign_count;
    int32_t *foreign = foreign_sites(partition, sites, count, &foreign_count);
    ask_owners(fetch, partition, foreign, foreign_count);
    for (int64_t i = 0; i < count; i++)
        sites[i] = (int32_t)place_of(partition, foreign, foreign_count, sites[i]);
    free(foreign);
    fetch->outgoing = NEW(double, fetch->out.total);
    fetch->requests = NEW(MPI_Request, fetch->in.message_count + fetch->out.message_count);
    return fetch;
}

/* Sorting the mentions takes a second copy of them. Other ranks are taken to want as many sites
 * from this one as it wants from them. */
double fetch_bytes(double mentions, double sites, double later) {
    return MAX(2 * mentions * sizeof(int32_t), sites * (sizeof(int32_t) + sizeof(double)) + later);
}

void fetch_destroy(Fetch *fetch) {
    if (!fetch)
        return;
    traffic_destroy(&fetch->in);
    traffic_destroy(&fetch->out);
    free(fetch->asked);
    free(fetch->outgoing);
    free(fetch->requests);
    free(fetch);
}

int64_t fetch_count(const Fetch *fetch) {
    return fetch->in.total;
}

void fetch_start(Fetch *fetch, const double *own, double *fetched) {
    MPI_Request *request = fetch->requests;
    for (int i = 0; i < fetch->in.message_count; i++) {
        Message message = fetch->in.messages[i];
        CHECK_MPI(MPI_Irecv(fetched + message.first, message.count, MPI_DOUBLE, message.rank,
                            FETCH_TAG, fetch->comm, request++));
    }
    for (int i = 0; i < fetch->out.total; i++)
        fetch->outgoing[i] = own[fetch->asked[i]];
    for (int i = 0; i < fetch->out.message_count; i++) {
        Message message = fetch->out.messages[i];
        CHECK_MPI(MPI_Isend(fetch->outgoing + message.first, message.count, MPI_DOUBLE,
                            message.rank, FETCH_TAG, fetch->comm, request++));
    }
}

void fetch_finish(Fetch *fetch) {
    int count = fetch->in.message_count + fetch->out.message_count;
    if (count)
        CHECK_MPI(MPI_Waitall(count, fetch->requests, MPI_STATUSES_IGNORE));
}
