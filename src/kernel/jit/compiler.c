#include "kernel/jit/compiler.h"

#include "base/activity.h"
#include "base/memory.h"
#include "base/wait.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *const USUAL_NAMES[] = {"gcc", "clang", "cc"};

typedef struct {
    Arena *arena;
    char **words;
    int count;
} Command;

typedef struct {
    char *folder, *source, *binary, *log;
} Files;

static void add_word(Command *command, char *word) {
    *ARENA_PUSH(command->arena, command->words, command->count) = word;
}

static void add_words(Command *command, const char *words) {
    char *rest = arena_format(command->arena, "%s", words);
    for (char *word; (word = strsep(&rest, " \t"));)
        if (*word)
            add_word(command, word);
}

static bool is_program(const char *path) {
    struct stat facts;
    return !stat(path, &facts) && S_ISREG(facts.st_mode) && !access(path, X_OK);
}

static char *find_program(Arena *arena, const char *name) {
    if (strchr(name, '/'))
        return is_program(name) ? arena_format(arena, "%s", name) : NULL;
    const char *search = getenv("PATH");
    char *rest = arena_format(arena, "%s", search ? search : "/usr/bin:/bin");
    for (char *folder; (folder = strsep(&rest, ":"));) {
        char *path = arena_format(arena, "%s/%s", folder, name);
        if (*folder && is_program(path))
            return path;
    }
    return NULL;
}

static const char *chosen_compiler(void) {
    const char *chosen = getenv("POPDYN_CC");
    return chosen && chosen[strspn(chosen, " \t")] ? chosen : NULL;
}

/* The compiler's path, then any further words of POPDYN_CC. */
static bool start_command(Command *command) {
    const char *chosen = chosen_compiler();
    if (chosen)
        add_words(command, chosen);
    else
        add_word(command, NULL);
    if (!command->count)
        return false;
    if (chosen)
        command->words[0] = find_program(command->arena, command->words[0]);
    for (int i = 0; !chosen && !command->words[0] && i < COUNT_OF(USUAL_NAMES); i++)
        command->words[0] = find_program(command->arena, USUAL_NAMES[i]);
    return command->words[0];
}

bool compiler_identify(Text *identity) {
    Command command = {.arena = arena_create()};
    struct stat facts;
    bool found = start_command(&command) && !stat(command.words[0], &facts);
    for (int i = 0; found && i < command.count; i++)
        text_add(identity, "%s ", command.words[i]);
    if (found)
        text_add(identity, "%jd %jd", (intmax_t)facts.st_size, (intmax_t)facts.st_mtime);
    arena_destroy(command.arena);
    return found;
}

static bool explain_absence(Error *error) {
    const char *chosen = chosen_compiler();
    return fail(error, STATUS_FAILED,
                "no C compiler: %s%s%s, and this study's kernels are not in the cache.\n"
                "Install gcc or clang (on a cluster, load its module) or name one in POPDYN_CC.\n"
                "For nodes without a compiler, first run `popdyn check` on the same study, with "
                "the same --set, where there is one; the nodes must see its cache (POPDYN_CACHE).",
                chosen ? "POPDYN_CC is '" : "gcc, clang and cc are not on the PATH",
                chosen ? chosen : "", chosen ? "', which cannot be run" : "");
}

const char *compiler_scratch_folder(void) {
    const char *folders[] = {getenv("TMPDIR"), "/tmp", "/var/tmp", "/dev/shm"};
    for (int i = 0; i < COUNT_OF(folders); i++)
        if (folders[i] && !access(folders[i], W_OK | X_OK))
            return folders[i];
    return ".";
}

static bool make_files(Arena *arena, Files *files, Error *error) {
    files->folder = arena_format(arena, "%s/popdyn-XXXXXX", compiler_scratch_folder());
    if (!mkdtemp(files->folder))
        return fail(error, STATUS_FAILED,
                    "cannot make a folder in %s to compile in: %s; set TMPDIR",
                    compiler_scratch_folder(), strerror(errno));
    files->source = arena_format(arena, "%s/kernel.c", files->folder);
    files->binary = arena_format(arena, "%s/kernel.so", files->folder);
    files->log = arena_format(arena, "%s/log", files->folder);
    return true;
}

/* A compiler that was killed leaves files of its own there too. */
static void remove_files(const Files *files) {
    DIR *folder = opendir(files->folder);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        (void)unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder)
        (void)closedir(folder);
    (void)rmdir(files->folder);
}

static bool write_source(const char *path, const char *source, Error *error) {
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    bool written = descriptor >= 0 && bytes_write(descriptor, source, strlen(source));
    if (descriptor >= 0 && close(descriptor))
        written = false;
    return written ||
           fail(error, STATUS_FAILED, "cannot write %s: %s; set TMPDIR", path, strerror(errno));
}

/* This process's, but with the compiler's temporary files kept in our folder. */
static char **compiler_environment(Arena *arena, const Files *files) {
    Command variables = {.arena = arena};
    add_word(&variables, arena_format(arena, "TMPDIR=%s", files->folder));
    for (char **variable = environ; variable && *variable; variable++)
        if (strncmp(*variable, "TMPDIR=", strlen("TMPDIR=")) != 0)
            add_word(&variables, *variable);
    add_word(&variables, NULL);
    return variables.words;
}

/* A compiler is several processes, so it gets a process group by which to kill them all. This and
 * the next return zero or an errno value. */
static int spawn_group(const Command *command, const Files *files,
                       const posix_spawn_file_actions_t *actions, pid_t *child) {
    posix_spawnattr_t attributes;
    int code = posix_spawnattr_init(&attributes);
    if (code)
        return code;
    /* A queue may signal every process of a job, and the compiler must not seem to have failed. */
    sigset_t blocked;
    (void)sigemptyset(&blocked);
    (void)sigaddset(&blocked, SIGUSR1);
    (void)sigaddset(&blocked, SIGTERM);
    (void)posix_spawnattr_setsigmask(&attributes, &blocked);
    (void)posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
    code = posix_spawn(child, command->words[0], actions, &attributes, command->words,
                       compiler_environment(command->arena, files));
    (void)posix_spawnattr_destroy(&attributes);
    return code;
}

static int spawn(const Command *command, const Files *files, pid_t *child) {
    posix_spawn_file_actions_t actions;
    int code = posix_spawn_file_actions_init(&actions);
    if (code)
        return code;
    code = posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, files->log, O_WRONLY | O_CREAT,
                                            0600);
    if (!code)
        code = posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    if (!code)
        code = spawn_group(command, files, &actions, child);
    (void)posix_spawn_file_actions_destroy(&actions);
    return code;
}

/* A compiler wrapped in a shell script may unblock the queue's signal, and die of it just before we
 * notice our own. Shells report a signal as an exit status above 128. */
static void await_stop_if_signalled(int status) {
    const double patience_seconds = 1;
    if (!WIFSIGNALED(status) && WEXITSTATUS(status) <= 128)
        return;
    double since = wait_now();
    while (!activity_should_stop() && wait_now() - since < patience_seconds)
        wait_a_little(since);
}

/* Where the host program ignores SIGCHLD there is no status, and the binary has to tell. */
static bool succeeds(pid_t child) {
    int status = 0;
    const char *outer = activity_begin("compiling the equations", true);
    for (double since = wait_now(); !waitpid(child, &status, WNOHANG); wait_a_little(since))
        if (activity_should_stop())
            (void)kill(-child, SIGKILL);
    await_stop_if_signalled(status);
    activity_begin(outer, false);
    return !activity_was_stopped() && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static bool run_command(const Command *command, const Files *files, Text *binary, Error *error) {
    pid_t child = 0;
    int code = spawn(command, files, &child);
    if (code)
        return fail(error, STATUS_FAILED, "cannot start the compiler %s: %s; set POPDYN_CC",
                    command->words[0], strerror(code));
    if (succeeds(child) && bytes_read_file(binary, files->binary))
        return true;
    if (activity_was_stopped())
        return fail(error, STATUS_STOPPED, "stopped while compiling");
    Text log = {0};
    bool said = bytes_read_file(&log, files->log) && log.length;
    error_set(error, STATUS_FAILED,
              "the compiler %s could not build a kernel; POPDYN_CC can name another gcc or "
              "clang%s%.1500s",
              command->words[0], said ? ". It said:\n" : "", said ? log.data : "");
    text_free(&log);
    return false;
}

bool compiler_build(const char *source, const char *target_flags, Text *binary, Error *error) {
    Command command = {.arena = arena_create()};
    Files files = {0};
    bool built = (start_command(&command) || explain_absence(error)) &&
                 make_files(command.arena, &files, error);
    if (built) {
        add_words(&command, COMPILER_FLAGS);
        add_words(&command, target_flags);
        add_word(&command, files.source);
        add_words(&command, "-lm -o");
        add_word(&command, files.binary);
        add_word(&command, NULL);
        built = write_source(files.source, source, error) &&
                run_command(&command, &files, binary, error);
        remove_files(&files);
    }
    arena_destroy(command.arena);
    return built;
}
