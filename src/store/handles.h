/* The HDF5 objects behind a Store. Private to src/store. */
#ifndef POPDYN_STORE_HANDLES_H
#define POPDYN_STORE_HANDLES_H

#include "base/memory.h"
#include "store/store.h"

#include <hdf5.h>

/* Writes of a strided span, each one position further on than the last, that wait to leave as runs
 * of neighbours. A sweep that carries along its last axis makes them. */
typedef struct {
    Region first;
    int64_t depth, room; /* writes waiting, and how many may */
    double *values;      /* by position in the span, then by write */
} Backlog;

typedef struct {
    hid_t dataset, space;
    StoreType type;
    Shape shape;
    Backlog backlog;
} StoreArray;

struct Store {
    Arena *arena;
    const char *name;
    hid_t file;
    MPI_Comm comm;
    int descriptor;    /* our own, since syncing through MPI-IO is collective; -1 when reading */
    bool shared;       /* through MPI-IO, by the ranks of `comm` */
    bool created;      /* so its layout is not yet on the disk */
    int64_t unsynced;  /* bytes written since the last sync */
    int64_t unhurried; /* of those, bytes that the disk has not been asked to start on */
    StoreArray *arrays;
    int array_count;
    Error error;
};

static inline bool store_is_sound(const Store *store) {
    return store->error.status == STATUS_OK;
}

/* Wraps every HDF5 call: keeps a negative result as the store's failure, and is then false. */
bool store_ok(Store *store, int64_t result);

/* Closes an identifier of any kind, unless it is the negative result of a failed call. */
void store_release(Store *store, hid_t id);

int64_t store_box_size(const Region *region);
void store_write_now(Store *store, const StoreArray *target, const Region *region,
                     const double *values);
void store_flush_array(Store *store, StoreArray *array);
void store_note_write(Store *store, int64_t bytes);

hid_t store_file_type(StoreType type);

/* New creation properties of a class, for an object that keeps its contents in order. */
hid_t store_ordered(Store *store, hid_t class);

#endif
