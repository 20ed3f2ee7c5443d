#include "store/lock.h"

#include "base/memory.h"
#include "base/text.h"
#include "store/names.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* The ranks of a killed launcher live on for a moment, and must not shut out their successor. */
enum { PATIENCE_MS = 3000, PAUSE_MS = 20, LONGEST_HOLDER = 320 };

struct Lock {
    Text path;
    int descriptor;
    pid_t launcher;
    bool follows_crash;
};

static Lock *new_lock(const char *output) {
    Lock *lock = NEW(Lock, 1);
    text_add(&lock->path, "%s.lock", output);
    lock->descriptor = -1;
    lock->launcher = getppid();
    return lock;
}

static void close_lock(Lock *lock) {
    if (lock->descriptor >= 0)
        (void)close(lock->descriptor);
    lock->descriptor = -1;
}

static void free_lock(Lock *lock) {
    close_lock(lock);
    text_free(&lock->path);
    free(lock);
}

/* A file system without locks refuses nobody, since it could not tell a live job from a dead one.
 */
static bool is_taken(const Lock *lock, int kind) {
    return flock(lock->descriptor, kind | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

/* The last holder may have removed the file after we opened it. */
static bool is_current(const Lock *lock) {
    struct stat held, named;
    return fstat(lock->descriptor, &held) == 0 && stat(lock->path.data, &named) == 0 &&
           held.st_ino == named.st_ino;
}

/* For the message that a second job gets, and as the trace of a crash. */
static void sign(const Lock *lock) {
    char host[LONGEST_HOLDER] = "";
    if (gethostname(host, sizeof host - 1) == 0 && ftruncate(lock->descriptor, 0) == 0 &&
        lseek(lock->descriptor, 0, SEEK_SET) == 0)
        (void)dprintf(lock->descriptor, "process %ld on %s\n", (long)getpid(), host);
}

static void refuse_second_job(const Lock *lock, const char *output, Error *error) {
    char holder[LONGEST_HOLDER] = "";
    bool known = pread(lock->descriptor, holder, sizeof holder - 1, 0) > 0;
    holder[strcspn(holder, "\n")] = '\0';
    error_set(error, STATUS_BAD_INPUT,
              "%s is in use by another job (%s); wait for it to end, or choose another output. "
              "If that host is down, delete %s",
              output, known ? holder : "still running", lock->path.data);
}

/* Unless it gives way, a holder removes the file with its signature still in it. */
static bool had_live_holder(const Lock *lock) {
    struct stat held;
    return lock->descriptor >= 0 && fstat(lock->descriptor, &held) == 0 && held.st_size > 0;
}

static void reopen(Lock *lock) {
    close_lock(lock);
    names_refresh(lock->path.data);
    lock->descriptor = open(lock->path.data, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
}

/* Only a dying job is waited for: what a live one has just written is not ours to replace. */
static bool wait_for(Lock *lock, const char *output, Error *error) {
    for (int waited = 0; waited <= PATIENCE_MS; waited += PAUSE_MS) {
        if (lock->descriptor < 0 || !is_current(lock)) {
            if (had_live_holder(lock))
                break;
            reopen(lock);
        }
        if (lock->descriptor < 0)
            return fail(error, STATUS_BAD_INPUT, "cannot write %s: %s", output, strerror(errno));
        if (!is_taken(lock, LOCK_EX) && is_current(lock))
            return true;
        (void)nanosleep(&(struct timespec){.tv_nsec = PAUSE_MS * 1000000L}, NULL);
    }
    refuse_second_job(lock, output, error);
    return false;
}

Lock *lock_acquire(const char *output, Error *error) {
    Lock *lock = new_lock(output);
    if (!wait_for(lock, output, error)) {
        free_lock(lock);
        return NULL;
    }
    lock->follows_crash = lseek(lock->descriptor, 0, SEEK_END) > 0;
    sign(lock);
    return lock;
}

bool lock_follows_crash(const Lock *lock) {
    return lock->follows_crash;
}

void lock_give_way(Lock *lock) {
    if (lock)
        (void)!ftruncate(lock->descriptor, 0);
}

void lock_release(Lock *lock) {
    if (!lock)
        return;
    if (getppid() != lock->launcher) /* it was killed, so a waiting job is our successor */
        lock_give_way(lock);
    (void)unlink(lock->path.data); /* a file that stays locks nobody out */
    free_lock(lock);
}

bool lock_is_held(const char *output) {
    Lock *lock = new_lock(output);
    names_refresh(lock->path.data);
    lock->descriptor = open(lock->path.data, O_RDONLY | O_CLOEXEC);
    bool held = lock->descriptor >= 0 && is_taken(lock, LOCK_SH);
    free_lock(lock);
    return held;
}
