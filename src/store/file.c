/* Opening and closing files, alone or together. */
#include "base/wait.h"
#include "store/disk.h"
#include "store/names.h"
#include "store/watchdog.h"
#include "store/write/write.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Open MPI adds endings to a name in a buffer of 256 bytes, and aborts if they do not fit. */
enum { LONGEST_MPI_PATH = 180 };

static void silence_hdf5(void) {
    if (H5Eset_auto2(H5E_DEFAULT, NULL, NULL) < 0)
        error_abort("the HDF5 library does not start");
}

static Store *new_store(const char *name) {
    silence_hdf5();
    errno = 0;
    Store *store = NEW(Store, 1);
    *store = (Store){.arena = arena_create(),
                     .file = H5I_INVALID_HID,
                     .descriptor = -1,
                     .comm = MPI_COMM_NULL,
                     .writers = MPI_COMM_NULL,
                     .group = MPI_COMM_NULL};
    store->name = arena_format(store->arena, "%s", name);
    return store;
}

static Store *opened(Store *store, Error *error) {
    if (store_is_sound(store))
        return store;
    store_close(store, error);
    return NULL;
}

/* Older versions of HDF5 have no property for this, and ask the environment at every opening. */
static herr_t disable_locking(hid_t access) {
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
    return H5Pset_file_locking(access, false, true);
#else
    (void)access;
    return setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
#endif
}

/* Without a sieve every write goes straight to the system. Without HDF5's lock, readers and a
 * running job never shut each other out. An aligned number cannot be torn between two pages. */
static hid_t serial_access(Store *store) {
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (store_ok(store, access) && store_ok(store, H5Pset_sieve_buf_size(access, 0)) &&
        store_ok(store, H5Pset_alignment(access, 1, sizeof(double))))
        store_ok(store, disable_locking(access));
    return access;
}

/* Open MPI insists on a shared file pointer, which HDF5 never uses. Its usual one is a semaphore
 * named after the file, which other users' jobs collide with and a kill can leave taken. */
static hid_t parallel_access(Store *store) {
    (void)setenv("OMPI_MCA_sharedfp", "lockedfile", 0);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (store_ok(store, access))
        store_ok(store, H5Pset_fapl_mpio(access, store->writers, MPI_INFO_NULL));
    return access;
}

static bool open_descriptor(Store *store, const char *path, int flags) {
    store->descriptor = open(path, O_RDWR | O_CLOEXEC | flags, 0666);
    return store->descriptor >= 0 ||
           fail(&store->error, STATUS_FAILED, "cannot write %s: %s", store->name, strerror(errno));
}

static void create_file(Store *store, const char *path) {
    hid_t creation = store_ordered(store, H5P_FILE_CREATE), access = serial_access(store);
    if (store_is_sound(store))
        store_ok(store, store->file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access));
    store_release(store, access);
    store_release(store, creation);
}

/* The room is tried before HDF5 writes anything. Creating the file gives it back. */
Store *store_create(const char *path, const char *name, double bytes, Error *error) {
    Store *store = new_store(name);
    store->created = true;
    if (open_descriptor(store, path, O_CREAT | O_TRUNC) &&
        disk_reserve(store->descriptor, name, bytes, &store->error))
        create_file(store, path);
    if (store_is_sound(store))
        disk_reserve(store->descriptor, name, bytes, &store->error);
    return opened(store, error);
}

static void open_file(Store *store, const char *path, unsigned mode, hid_t access) {
    if (store_is_sound(store))
        store_ok(store, store->file = H5Fopen(path, mode, access));
    store_release(store, access);
}

Store *store_open_to_read(const char *path, Error *error) {
    Store *store = new_store(path);
    names_refresh(path);
    open_file(store, path, H5F_ACC_RDONLY, serial_access(store));
    return opened(store, error);
}

static int rank_in(MPI_Comm comm) {
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    return rank;
}

static bool is_alone(MPI_Comm comm) {
    int ranks = 0;
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    return ranks == 1;
}

/* The name by which this rank is to open what the first rank knows as `path`. */
static const char *share_name(Store *store, MPI_Comm comm, const char *path) {
    char link[PATH_MAX] = "";
    if (rank_in(comm) == 0)
        names_refresh(path);
    if (is_alone(comm))
        return path;
    store->comm = comm;
    if (rank_in(comm) == 0 && (store->link = names_link(store->arena, path)))
        (void)snprintf(link, sizeof link, "%s", store->link);
    CHECK_MPI(MPI_Bcast(link, sizeof link, MPI_CHAR, 0, comm));
    if (rank_in(comm) == 0)
        return path;
    const char *name = *link ? arena_format(store->arena, "%s", link) : path;
    names_refresh(name); /* for its folder, which may have been made again */
    return name;
}

Store *store_open_all_to_read(MPI_Comm comm, const char *path, Error *error) {
    Store *store = new_store(path);
    const char *name = share_name(store, comm, path);
    open_file(store, name, H5F_ACC_RDONLY, serial_access(store));
    error_agree(comm, &store->error);
    return opened(store, error);
}

/* MPI_COMM_NULL for a rank that is left out or would be alone. */
static MPI_Comm split(MPI_Comm comm, int colour) {
    MPI_Comm part = MPI_COMM_NULL;
    if (!is_alone(comm))
        CHECK_MPI(MPI_Comm_split(comm, colour, rank_in(comm), &part));
    if (part != MPI_COMM_NULL && is_alone(part))
        CHECK_MPI(MPI_Comm_free(&part));
    return part;
}

/* ROMIO takes what comes before a colon for the name of a file system. Names that MPI cannot take
 * are replaced by the system's name for our descriptor. */
static void open_through_mpi(Store *store, const char *path) {
    int awkward = strlen(path) > LONGEST_MPI_PATH || strchr(path, ':');
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &awkward, 1, MPI_INT, MPI_LOR, store->writers));
    if (awkward)
        path = arena_format(store->arena, "/proc/self/fd/%d", store->descriptor);
    open_file(store, path, H5F_ACC_RDWR, parallel_access(store));
    if (!error_agree(store->writers, &store->error) && store->file >= 0)
        error_abort("%s", store->error.message); /* closing would wait for the ranks that failed */
}

static void form_groups(Store *store, MPI_Comm comm, bool writer) {
    int nearest = writer ? rank_in(comm) : 0;
    CHECK_MPI(MPI_Scan(MPI_IN_PLACE, &nearest, 1, MPI_INT, MPI_MAX, comm));
    store->group = split(comm, nearest);
    if (!writer) {
        store->client = client_create(store->group);
    } else if (store->group != MPI_COMM_NULL) {
        CHECK_MPI(MPI_Comm_size(store->group, &store->clients));
        store->clients--;
        store->server = server_create(store->group);
    }
}

/* Our own descriptors also show that the writers can reach the file, before MPI-IO is asked to. */
Store *store_open_to_write(MPI_Comm comm, const char *path, bool writer, Error *error) {
    Store *store = new_store(path);
    const char *name = share_name(store, comm, path);
    store->writers = split(comm, writer ? 0 : MPI_UNDEFINED);
    if (store->link && store->writers != MPI_COMM_NULL)
        name = store->link;
    if (writer)
        open_descriptor(store, name, 0);
    if (error_agree(comm, &store->error) && store->writers != MPI_COMM_NULL)
        open_through_mpi(store, name);
    else
        open_file(store, name, writer ? H5F_ACC_RDWR : H5F_ACC_RDONLY, serial_access(store));
    if (error_agree(comm, &store->error))
        form_groups(store, comm, writer);
    return opened(store, error);
}

bool store_is_hdf5(const char *path) {
    silence_hdf5();
    names_refresh(path);
#if H5_VERSION_GE(1, 12, 0)
    return H5Fis_accessible(path, H5P_DEFAULT) > 0;
#else
    return H5Fis_hdf5(path) > 0;
#endif
}

/* Gives back what was reserved beyond the end. */
static void trim(Store *store) {
    off_t end = lseek(store->descriptor, 0, SEEK_END);
    if (end < 0 || ftruncate(store->descriptor, end) != 0)
        store_fail(store, strerror(errno));
    store->unsynced += end;
}

/* Gives HDF5 a file in memory to finish with, in place of the one that it cannot write. */
static void divert(const Store *store) {
    void *handle = NULL;
    int sink = memfd_create("popdyn", MFD_CLOEXEC);
    if (sink < 0)
        return;
    if (H5Fget_vfd_handle(store->file, H5P_DEFAULT, &handle) >= 0)
        (void)dup3(sink, *(int *)handle, O_CLOEXEC);
    (void)close(sink);
}

/* HDF5 1.10 crashes at exit after failing to close a file, so there is no going on from that. */
static void close_file(Store *store) {
    if (store->writers == MPI_COMM_NULL && !store_is_sound(store))
        divert(store);
    if (!store_ok(store, H5Fclose(store->file)))
        error_abort("%s", store->error.message);
}

static bool rewrite_first_byte(Store *store) {
    char first = 0;
    errno = EIO;
    if (pread(store->descriptor, &first, 1, 0) == 1 && pwrite(store->descriptor, &first, 1, 0) == 1)
        return true;
    store_fail(store, strerror(errno));
    return false;
}

/* Closing rewrites the superblock from the first rank, and if that fails the ranks hang inside
 * HDF5. A trial shows such a disk beforehand; the watchdog is for one that fails in between. */
static void close_shared(Store *store) {
    wait_for_all(store->writers);
    if (rank_in(store->writers) == 0 && !rewrite_first_byte(store))
        error_abort("%s", store->error.message);
    Watchdog watchdog = watchdog_start(store->name);
    close_file(store);
    watchdog_stop(&watchdog);
}

/* Some file systems lose track of an open file whose name has gone, so the link stays to the end.
 */
static void destroy(Store *store) {
    if (store->descriptor >= 0)
        (void)close(store->descriptor); /* the sync has reported whatever this could */
    if (store->comm != MPI_COMM_NULL)
        wait_for_all(store->comm);
    if (store->link)
        (void)unlink(store->link);
    if (store->writers != MPI_COMM_NULL)
        CHECK_MPI(MPI_Comm_free(&store->writers));
    if (store->group != MPI_COMM_NULL)
        CHECK_MPI(MPI_Comm_free(&store->group));
    for (int i = 0; i < COUNT_OF(store->queue); i++)
        free(store->queue[i].bytes);
    arena_destroy(store->arena);
    free(store);
}

bool store_close(Store *store, Error *error) {
    if (!store)
        return true;
    store_finish_writing(store);
    for (int i = 0; i < store->array_count; i++) {
        store_release(store, store->arrays[i].space);
        store_release(store, store->arrays[i].dataset);
    }
    if (store->file >= 0 && store->writers != MPI_COMM_NULL)
        close_shared(store);
    else if (store->file >= 0)
        close_file(store);
    if (store->created && store_is_sound(store))
        trim(store);
    bool ok = store_sync(store, error);
    destroy(store);
    return ok;
}
