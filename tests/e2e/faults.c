/* Preloaded by tests, to make one exact change to files whose paths match FAULT_PATH go wrong.
 * The FAULT_AT-th such change of the process, or of MPI rank FAULT_RANK, does what FAULT says:
 * "kill" dies instead, halfway if it is a write; "full" fails, as do all later writes and syncs;
 * "lose" drops this and all later writes, and says that they succeeded;
 * "warn" goes ahead, after the signal with which a queue asks a job to stop. */
#include <dlfcn.h>
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

/* The system never tears a write within a page. */
enum { PAGE = 4096 };

static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value ? value : "";
}

static bool is_due(const char *path) {
    static long changes;
    const char *rank = setting("FAULT_RANK");
    if (fnmatch(setting("FAULT_PATH"), path, 0) != 0 ||
        (*rank && strcmp(rank, setting("OMPI_COMM_WORLD_RANK")) != 0))
        return false;
    long due = strtol(setting("FAULT_AT"), NULL, 10);
    if (strcmp(setting("FAULT"), "warn") != 0)
        return ++changes >= due;
    if (++changes == due)
        (void)raise(SIGUSR1);
    return false;
}

static bool is_due_on(int descriptor) {
    char entry[64], target[PATH_MAX] = "";
    (void)snprintf(entry, sizeof entry, "/proc/self/fd/%d", descriptor);
    return readlink(entry, target, sizeof target - 1) > 0 && is_due(target);
}

static int strike(void) {
    if (strcmp(setting("FAULT"), "lose") == 0)
        return 0;
    if (strcmp(setting("FAULT"), "kill") == 0)
        (void)raise(SIGKILL);
    errno = ENOSPC;
    return -1;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved names */

ssize_t pwrite(int descriptor, const void *data, size_t size, off_t offset) {
    if (!is_due_on(descriptor))
        return REAL(pwrite)(descriptor, data, size, offset);
    if (strcmp(setting("FAULT"), "lose") == 0)
        return (ssize_t)size;
    off_t tear = (offset + (off_t)size / 2) / PAGE * PAGE;
    if (tear > offset)
        (void)REAL(pwrite)(descriptor, data, (size_t)(tear - offset), offset);
    return strike();
}

ssize_t pwrite64(int descriptor, const void *data, size_t size, off64_t offset) {
    return pwrite(descriptor, data, size, offset);
}

ssize_t pwritev(int descriptor, const struct iovec *parts, int count, off_t offset) {
    return is_due_on(descriptor) ? strike() : REAL(pwritev)(descriptor, parts, count, offset);
}

int fdatasync(int descriptor) {
    return is_due_on(descriptor) ? strike() : REAL(fdatasync)(descriptor);
}

int rename(const char *from, const char *to) {
    return is_due(to) ? strike() : REAL(rename)(from, to);
}

int unlink(const char *path) {
    if (is_due(path))
        (void)strike();
    return REAL(unlink)(path);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
