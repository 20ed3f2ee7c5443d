/* The side of a rank that sends its writes to a writer. It fills one parcel while another travels,
 * so it waits only if the writer has fallen a whole parcel behind. */
#include "base/wait.h"
#include "store/write/write.h"

#include <stdlib.h>

struct Client {
    MPI_Comm group;
    Pieces filling, travelling;
    MPI_Request request;
    bool commit_due;         /* with the next parcel */
    int64_t sent, confirmed; /* commits */
};

Client *client_create(MPI_Comm group) {
    Client *client = NEW(Client, 1);
    *client = (Client){.group = group, .request = MPI_REQUEST_NULL};
    return client;
}

static void take_receipts(Store *store) {
    Client *client = store->client;
    for (;;) {
        int arrived = 0;
        CHECK_MPI(MPI_Iprobe(0, RECEIPT_TAG, client->group, &arrived, MPI_STATUS_IGNORE));
        if (!arrived)
            return;
        Receipt receipt = {0};
        CHECK_MPI(MPI_Recv(&receipt, sizeof receipt, MPI_BYTE, 0, RECEIPT_TAG, client->group,
                           MPI_STATUS_IGNORE));
        client->confirmed = receipt.commits;
        if (store_is_sound(store))
            store->error = receipt.error;
    }
}

static bool is_travelling(Client *client) {
    int done = 0;
    CHECK_MPI(MPI_Test(&client->request, &done, MPI_STATUS_IGNORE));
    return !done;
}

/* Some networks move a parcel only while its sender polls, so this yields but never sleeps. */
static void wait_for_arrival(Store *store) {
    for (; is_travelling(store->client); wait_a_little(wait_now()))
        take_receipts(store);
}

/* The send is synchronous, or parcels could pile up without limit in the writer's MPI. */
static void send_parcel(Store *store, int tag) {
    Client *client = store->client;
    wait_for_arrival(store);
    Pieces parcel = client->filling;
    client->filling = (Pieces){.bytes = client->travelling.bytes, .room = client->travelling.room};
    client->travelling = parcel;
    CHECK_MPI(MPI_Issend(parcel.bytes, (int)parcel.length, MPI_BYTE, 0, tag, client->group,
                         &client->request));
    client->sent += tag != PARCEL_PLAIN;
    client->commit_due = false;
}

void client_add(Store *store, const Piece *piece, const void *values) {
    Client *client = store->client;
    Piece part = *piece;
    for (int64_t done = 0; done < piece->count; done += part.count) {
        part.first = piece->first + done;
        part.count = MIN(piece->count - done, FULL_BYTES / piece->value_bytes);
        pieces_add(&client->filling, &part, (const char *)values + done * piece->value_bytes);
        if (client->filling.length >= FULL_BYTES)
            send_parcel(store, client->commit_due ? PARCEL_COMMIT : PARCEL_PLAIN);
    }
}

int64_t client_poll(Store *store) {
    Client *client = store->client;
    if (client->confirmed < client->sent)
        take_receipts(store);
    if (!is_travelling(client) && client->commit_due)
        send_parcel(store, PARCEL_COMMIT);
    return client->confirmed;
}

int64_t client_commit(Store *store) {
    int64_t commit = store->client->sent + 1;
    store->client->commit_due = true;
    client_poll(store);
    return commit;
}

void client_finish(Store *store) {
    Client *client = store->client;
    send_parcel(store, PARCEL_LAST);
    wait_for_arrival(store);
    for (double since = wait_now(); client_poll(store) < client->sent;)
        wait_a_little(since);
    free(client->filling.bytes);
    free(client->travelling.bytes);
    free(client);
    store->client = NULL;
}
