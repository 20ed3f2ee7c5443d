#include "store/names.h"

#include "base/text.h"
#include "store/disk.h"

#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    LONGEST_STEM = 100,                        /* so that what is added fits on any file system */
    ADDED_TO_NAME = sizeof ".checkpoints" - 1, /* the longest ending of the output's own name */
    ADDED_TO_PATH = 128,                       /* room for a link to a checkpoint's draft */
};

static const char *folder_of(Arena *arena, const char *path) {
    return dirname(arena_format(arena, "%s", path));
}

static const char *last_part(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* What the new names beside a path start with. */
static const char *stem_of(Arena *arena, const char *path) {
    const char *name = last_part(path);
    if (strlen(name) <= LONGEST_STEM)
        return path;
    return arena_format(arena, "%.*spopdyn-%016" PRIx64, (int)(name - path), path, text_hash(name));
}

static const char *new_name(Arena *arena, const char *path, const char *ending) {
    static unsigned made;
    char host[HOST_NAME_MAX + 1] = "";
    struct timespec now = {0};
    (void)gethostname(host, sizeof host - 1); /* the rest would do without it */
    (void)clock_gettime(CLOCK_REALTIME, &now);
    const char *occasion = arena_format(arena, "%s %ld %lld %ld %u", host, (long)getpid(),
                                        (long long)now.tv_sec, now.tv_nsec, made++);
    return arena_format(arena, "%s.%016" PRIx64 "%s", stem_of(arena, path), text_hash(occasion),
                        ending);
}

const char *names_draft(Arena *arena, const char *path) {
    return new_name(arena, path, DRAFT_ENDING);
}

const char *names_link(Arena *arena, const char *path) {
    const char *name = new_name(arena, path, LINK_ENDING);
    return linkat(AT_FDCWD, path, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0 ? name : NULL;
}

/* NFS forgets a folder's names if, when the folder is opened, it has changed. FUSE looks again at
 * a name that is about to be made, and since no folder can be hard-linked, none is. */
static void look_again(const char *folder, const char *path) {
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return;
    (void)!linkat(descriptor, ".", AT_FDCWD, path, 0);
    (void)close(descriptor);
}

void names_refresh(const char *path) {
    Arena *arena = arena_create();
    const char *folder = folder_of(arena, path);
    look_again(folder_of(arena, folder), folder);
    look_again(folder, path);
    arena_destroy(arena);
}

/* Open MPI adds files of its own beside the name that it opens. */
#define MPI_LEFTOVER "@(-+([0-9])-+([0-9]).lock|.locktest.+([0-9]))"
#define HEX4 "[0-9a-f][0-9a-f][0-9a-f][0-9a-f]"
#define NEW_ENDING "." HEX4 HEX4 HEX4 HEX4 "@(" DRAFT_ENDING "|" LINK_ENDING ")"

void names_tidy(const char *path) {
    Arena *arena = arena_create();
    disk_remove_beside(stem_of(arena, path), NEW_ENDING "?(" MPI_LEFTOVER ")");
    disk_remove_beside(path, "@(" DRAFT_ENDING "|" MPI_LEFTOVER ")"); /* as 1.0.1 named them */
    arena_destroy(arena);
}

bool names_check_length(const char *output, Error *error) {
    Arena *arena = arena_create();
    long longest = pathconf(folder_of(arena, output), _PC_NAME_MAX);
    arena_destroy(arena);
    size_t name = strlen(last_part(output)), room = (longest > 0 ? longest : NAME_MAX);
    if (name + ADDED_TO_NAME > room)
        return fail(error, STATUS_BAD_INPUT,
                    "the output's name is too long: it has %zu bytes, and may have %zu", name,
                    room - ADDED_TO_NAME);
    return strlen(output) + ADDED_TO_PATH <= PATH_MAX ||
           fail(error, STATUS_BAD_INPUT,
                "the output's path is too long: it has %zu bytes, and may have %d", strlen(output),
                PATH_MAX - ADDED_TO_PATH);
}
