#include "base/wait.h"
#include "store/disk.h"
#include "store/handles.h"
#include "store/watchdog.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* After this much the disk is set to work, so that it writes while we compute. */
enum { WRITE_BEHIND_BYTES = 16 << 20 };

static herr_t copy_innermost(unsigned depth, const H5E_error2_t *entry, void *cause) {
    if (depth == 0)
        text_add(cause, "%.*s", (int)strcspn(entry->desc, ":,\n"), entry->desc);
    return 0;
}

static bool is_disk_fault(int code) {
    return code == ENOSPC || code == EDQUOT || code == EFBIG || code == EIO || code == ESTALE ||
           code == EROFS || code == EACCES;
}

static void keep_failure(Store *store, const char *cause) {
    error_set(&store->error, STATUS_FAILED, "cannot %s %s: %s",
              store->descriptor < 0 ? "read" : "write", store->name, cause);
}

bool store_ok(Store *store, int64_t result) {
    if (result >= 0)
        return true;
    Text cause = {0};
    if (is_disk_fault(errno))
        text_add(&cause, "%s", strerror(errno));
    else if (H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, copy_innermost, &cause) < 0 || !cause.length)
        text_add(&cause, "HDF5 failed");
    keep_failure(store, text_string(&cause));
    text_free(&cause);
    return false;
}

void store_release(Store *store, hid_t id) {
    if (id >= 0)
        store_ok(store, H5Idec_ref(id));
}

bool store_check(const Store *store, Error *error) {
    return store_is_sound(store) || fail(error, store->error.status, "%s", store->error.message);
}

static void silence_hdf5(void) {
    if (H5Eset_auto2(H5E_DEFAULT, NULL, NULL) < 0)
        error_abort("the HDF5 library does not start");
}

static Store *new_store(const char *name) {
    silence_hdf5();
    errno = 0;
    Store *store = NEW(Store, 1);
    *store = (Store){.arena = arena_create(), .file = H5I_INVALID_HID, .descriptor = -1};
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
        store_ok(store, H5Pset_fapl_mpio(access, store->comm, MPI_INFO_NULL));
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
    open_file(store, path, H5F_ACC_RDONLY, serial_access(store));
    return opened(store, error);
}

static void open_shared(Store *store, const char *path) {
    open_file(store, path, H5F_ACC_RDWR, parallel_access(store));
    if (!error_agree(store->comm, &store->error) && store->file >= 0)
        error_abort("%s", store->error.message); /* closing would wait for the ranks that failed */
}

/* Our own descriptor also shows that every rank can reach the file, before MPI-IO is asked to. */
Store *store_open_to_write(MPI_Comm comm, const char *path, Error *error) {
    int ranks = 0;
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    Store *store = new_store(path);
    store->comm = comm;
    store->shared = ranks > 1;
    open_descriptor(store, path, 0);
    if (error_agree(comm, &store->error) && store->shared)
        open_shared(store, path);
    else
        open_file(store, path, H5F_ACC_RDWR, serial_access(store));
    return opened(store, error);
}

void store_tidy(const char *path) {
    disk_remove_beside(path, "@(-+([0-9])-+([0-9]).lock|.locktest.+([0-9]))");
}

bool store_is_hdf5(const char *path) {
    silence_hdf5();
#if H5_VERSION_GE(1, 12, 0)
    return H5Fis_accessible(path, H5P_DEFAULT) > 0;
#else
    return H5Fis_hdf5(path) > 0;
#endif
}

void store_note_write(Store *store, int64_t bytes) {
    store->unsynced += bytes;
    store->unhurried += bytes;
    if (store->unhurried < WRITE_BEHIND_BYTES)
        return;
    disk_start_writing(store->descriptor);
    store->unhurried = 0;
}

bool store_sync(Store *store, Error *error) {
    store_flush(store);
    if (store_is_sound(store) && store->unsynced && fdatasync(store->descriptor) != 0)
        keep_failure(store, strerror(errno));
    store->unsynced = store->unhurried = 0;
    return store_check(store, error);
}

/* Gives back what was reserved beyond the end. */
static void trim(Store *store) {
    off_t end = lseek(store->descriptor, 0, SEEK_END);
    if (end < 0 || ftruncate(store->descriptor, end) != 0)
        keep_failure(store, strerror(errno));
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
    if (!store->shared && !store_is_sound(store))
        divert(store);
    if (!store_ok(store, H5Fclose(store->file)))
        error_abort("%s", store->error.message);
}

static bool rewrite_first_byte(Store *store) {
    char first = 0;
    errno = EIO;
    if (pread(store->descriptor, &first, 1, 0) == 1 && pwrite(store->descriptor, &first, 1, 0) == 1)
        return true;
    keep_failure(store, strerror(errno));
    return false;
}

/* Closing rewrites the superblock from the first rank, and if that fails the ranks hang inside
 * HDF5. A trial shows such a disk beforehand; the watchdog is for one that fails in between. */
static void close_shared(Store *store) {
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(store->comm, &rank));
    wait_for_all(store->comm);
    if (rank == 0 && !rewrite_first_byte(store))
        error_abort("%s", store->error.message);
    Watchdog watchdog = watchdog_start(store->name);
    close_file(store);
    watchdog_stop(&watchdog);
}

bool store_close(Store *store, Error *error) {
    if (!store)
        return true;
    store_flush(store);
    for (int i = 0; i < store->array_count; i++) {
        store_release(store, store->arrays[i].space);
        store_release(store, store->arrays[i].dataset);
    }
    if (store->file >= 0 && store->shared)
        close_shared(store);
    else if (store->file >= 0)
        close_file(store);
    if (store->created && store_is_sound(store))
        trim(store);
    bool ok = store_sync(store, error);
    if (store->descriptor >= 0)
        (void)close(store->descriptor); /* the sync has reported whatever this could */
    arena_destroy(store->arena);
    free(store);
    return ok;
}
