/* An entry is the file RECIPE-COMPILER.so, named by two hashes. It holds the binary, then the
 * recipe in full, so that a name is never taken on trust, then the binary's checksum. */
#include "kernel/jit/cache.h"

#include "base/memory.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { HASH_DIGITS = 16, NAME_SIZE = 64 };

/* Room for a few thousand kernels, so that a job's are still there when it leaves the queue. */
static const double USUAL_MEGABYTES = 100;

/* A partial file this old was left by a job that was killed. */
static const double ABANDONED_SECONDS = 24 * 3600;

static bool add_setting(Text *path, const char *variable, const char *rest) {
    const char *value = getenv(variable);
    if (value && *value)
        text_add(path, "%s%s", value, rest);
    return path->length;
}

static bool locate(Text *path) {
    return add_setting(path, "POPDYN_CACHE", "") ||
           add_setting(path, "XDG_CACHE_HOME", "/popdyn") ||
           add_setting(path, "HOME", "/.cache/popdyn");
}

static void make_folders(char *path) {
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        (void)mkdir(path, 0700);
        *slash = '/';
    }
    (void)mkdir(path, 0700);
}

/* Judged on the open file, which nobody can swap afterwards. */
static bool is_trusted(int descriptor, mode_t type) {
    struct stat facts;
    return !fstat(descriptor, &facts) && (facts.st_mode & S_IFMT) == type &&
           (facts.st_uid == geteuid() || facts.st_uid == 0) &&
           !(facts.st_mode & (S_IWGRP | S_IWOTH));
}

/* NULL, with the reason in `*problem`, if there is no folder to be trusted. */
static DIR *open_folder(Text *path, const char **problem) {
    *problem = "none of POPDYN_CACHE, XDG_CACHE_HOME and HOME is set";
    if (!locate(path))
        return NULL;
    if (access(path->data, F_OK))
        make_folders(path->data);
    DIR *folder = opendir(path->data);
    *problem = folder ? "others can write to it; `chmod go-w` it or set POPDYN_CACHE"
                      : "it cannot be created or opened; set POPDYN_CACHE";
    if (!folder || is_trusted(dirfd(folder), S_IFDIR))
        return folder;
    (void)closedir(folder);
    return NULL;
}

static uint64_t checksum(const char *data, size_t size) {
    uint64_t sum = size;
    for (size_t i = 0; i < size; i++)
        sum = (sum << 7 | sum >> 57) * 0x9e3779b97f4a7c15U + (unsigned char)data[i];
    return sum;
}

/* Leaves only the binary. */
static bool unwrap(Text *entry, const char *recipe) {
    uint64_t sum = 0;
    size_t length = strlen(recipe);
    if (entry->length <= length + sizeof sum)
        return false;
    entry->length -= length + sizeof sum;
    memcpy(&sum, entry->data + entry->length + length, sizeof sum);
    return !memcmp(entry->data + entry->length, recipe, length) &&
           sum == checksum(entry->data, entry->length);
}

static bool read_entry(DIR *folder, const char *name, const char *recipe, Text *binary) {
    int descriptor = openat(dirfd(folder), name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    bool good =
        is_trusted(descriptor, S_IFREG) && bytes_read(binary, descriptor) && unwrap(binary, recipe);
    if (good)
        (void)futimens(descriptor, NULL); /* its last use, for prune */
    (void)close(descriptor);
    return good;
}

static bool read_any_entry(DIR *folder, const char *name, const char *recipe, Text *binary) {
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (!strncmp(entry->d_name, name, HASH_DIGITS) &&
            read_entry(folder, entry->d_name, recipe, binary))
            return true;
    return false;
}

static void name_entry(char name[NAME_SIZE], const char *recipe, const char *compiler) {
    (void)snprintf(name, NAME_SIZE, "%016" PRIx64 "-%016" PRIx64 ".so", text_hash(recipe),
                   text_hash(compiler ? compiler : ""));
}

bool cache_fetch(const char *recipe, const char *compiler, Text *binary) {
    Text path = {0};
    const char *problem = NULL;
    DIR *folder = open_folder(&path, &problem);
    text_free(&path);
    if (!folder)
        return false;
    char name[NAME_SIZE];
    name_entry(name, recipe, compiler);
    bool found = (compiler ? read_entry : read_any_entry)(folder, name, recipe, binary);
    (void)closedir(folder);
    return found;
}

static bool write_entry(int descriptor, const char *recipe, const Text *binary) {
    uint64_t sum = checksum(binary->data, binary->length);
    bool written = bytes_write(descriptor, binary->data, binary->length) &&
                   bytes_write(descriptor, recipe, strlen(recipe)) &&
                   bytes_write(descriptor, &sum, sizeof sum);
    return !close(descriptor) && written;
}

/* Simultaneous jobs each write a file of their own, and the last to rename it wins. */
static void store_in(DIR *folder, Text *path, const char *name, const char *recipe,
                     const Text *binary) {
    text_add(path, "/partial-XXXXXX");
    int descriptor = mkstemp(path->data);
    if (descriptor >= 0 && (!write_entry(descriptor, recipe, binary) ||
                            renameat(AT_FDCWD, path->data, dirfd(folder), name)))
        (void)unlink(path->data);
}

typedef struct {
    const char *name;
    double used, bytes;
} Entry;

static int compare_by_recent_use(const void *left, const void *right) {
    const Entry *a = left, *b = right;
    return (a->used < b->used) - (a->used > b->used);
}

static double most_bytes(void) {
    const char *setting = getenv("POPDYN_CACHE_MB");
    if (!setting || !*setting)
        return 1e6 * USUAL_MEGABYTES;
    char *end = NULL;
    double megabytes = strtod(setting, &end);
    if (!*end && megabytes >= 0)
        return 1e6 * megabytes;
    error_warn("POPDYN_CACHE_MB is '%s', not a number of megabytes, so the cache is not pruned",
               setting);
    return INFINITY;
}

static bool is_entry_name(const char *name) {
    static const char DIGITS[] = "0123456789abcdef";
    const char *second = name + HASH_DIGITS + 1;
    return strspn(name, DIGITS) == HASH_DIGITS && name[HASH_DIGITS] == '-' &&
           strspn(second, DIGITS) == HASH_DIGITS && !strcmp(second + HASH_DIGITS, ".so");
}

/* Removes the entries that have gone unused longest, and no file that popdyn did not name. Another
 * job loses nothing by it: what it has opened it can still read, and the rest it compiles again. */
static void prune(DIR *folder) {
    Arena *arena = arena_create();
    Entry *entries = NULL;
    size_t count = 0;
    for (const struct dirent *file; (file = readdir(folder));) {
        struct stat facts;
        if (fstatat(dirfd(folder), file->d_name, &facts, AT_SYMLINK_NOFOLLOW))
            continue;
        double used = (double)facts.st_mtim.tv_sec + 1e-9 * (double)facts.st_mtim.tv_nsec;
        if (is_entry_name(file->d_name))
            *ARENA_PUSH(arena, entries, count) =
                (Entry){arena_format(arena, "%s", file->d_name), used, (double)facts.st_size};
        else if (!fnmatch("partial-??????", file->d_name, 0) &&
                 (double)time(NULL) - used > ABANDONED_SECONDS)
            (void)unlinkat(dirfd(folder), file->d_name, 0);
    }
    if (count)
        qsort(entries, count, sizeof *entries, compare_by_recent_use);
    double room = most_bytes();
    for (size_t i = 0; i < count; i++)
        if ((room -= entries[i].bytes) < 0)
            (void)unlinkat(dirfd(folder), entries[i].name, 0);
    arena_destroy(arena);
}

void cache_store(const char *recipe, const char *compiler, const Text *binary) {
    Text path = {0};
    const char *problem = NULL;
    DIR *folder = open_folder(&path, &problem);
    if (folder) {
        char name[NAME_SIZE];
        name_entry(name, recipe, compiler);
        prune(folder);
        store_in(folder, &path, name, recipe, binary);
        (void)closedir(folder);
    }
    text_free(&path);
}

bool cache_describe(Text *text) {
    Text path = {0};
    const char *problem = NULL;
    DIR *folder = open_folder(&path, &problem);
    if (folder) {
        problem = access(path.data, W_OK) ? "it is read-only; set POPDYN_CACHE" : NULL;
        (void)closedir(folder);
    }
    text_add(text, "%s", path.length ? path.data : "any cache");
    if (problem)
        text_add(text, ": %s", problem);
    text_free(&path);
    return !problem;
}
