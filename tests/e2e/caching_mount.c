/* caching_mount FOLDER MOUNT   Shows a folder at another place as the client of a network file
 * system would: the kernel remembers for 30 s which file each name stood for, or that it stood for
 * none, whatever is done to the folder by other ways. It prints a line once it is mounted, and
 * unmounts when it is terminated or its parent ends. */
#define FUSE_USE_VERSION 31

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fuse3/fuse_lowlevel.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CACHE_SECONDS = 30, MOST_FILES = 4096 };

/* By FUSE's node number. A descriptor outlives its file's names, and none is ever closed. */
static struct {
    int descriptor;
    ino_t inode;
    char path[32];
} files[MOST_FILES];
static fuse_ino_t file_count = FUSE_ROOT_ID;

static fuse_ino_t node_of(int descriptor, ino_t inode) {
    for (fuse_ino_t node = FUSE_ROOT_ID; node < file_count; node++)
        if (files[node].inode == inode) {
            (void)close(descriptor);
            return node;
        }
    if (file_count == MOST_FILES)
        abort();
    files[file_count].descriptor = descriptor;
    files[file_count].inode = inode;
    (void)snprintf(files[file_count].path, sizeof files->path, "/proc/self/fd/%d", descriptor);
    return file_count++;
}

/* Node 0 if there is no such file. */
static struct fuse_entry_param find(fuse_ino_t folder, const char *name) {
    struct fuse_entry_param entry = {.entry_timeout = CACHE_SECONDS};
    int descriptor = openat(files[folder].descriptor, name, O_PATH | O_NOFOLLOW);
    if (descriptor >= 0 && fstat(descriptor, &entry.attr) == 0)
        entry.ino = node_of(descriptor, entry.attr.st_ino);
    return entry;
}

static void answer(fuse_req_t request, long result) {
    fuse_reply_err(request, result < 0 ? errno : 0);
}

static void on_lookup(fuse_req_t request, fuse_ino_t folder, const char *name) {
    struct fuse_entry_param entry = find(folder, name);
    fuse_reply_entry(request, &entry);
}

static void answer_with_entry(fuse_req_t request, int result, fuse_ino_t folder, const char *name) {
    if (result < 0)
        answer(request, result);
    else
        on_lookup(request, folder, name);
}

static void on_getattr(fuse_req_t request, fuse_ino_t node, struct fuse_file_info *file) {
    (void)file;
    struct stat status;
    if (fstat(files[node].descriptor, &status) < 0)
        answer(request, -1);
    else
        fuse_reply_attr(request, &status, 0);
}

static void on_setattr(fuse_req_t request, fuse_ino_t node, struct stat *wanted, int which,
                       struct fuse_file_info *file) {
    if (which & FUSE_SET_ATTR_SIZE && truncate(files[node].path, wanted->st_size) < 0)
        answer(request, -1);
    else
        on_getattr(request, node, file);
}

static void on_mkdir(fuse_req_t request, fuse_ino_t folder, const char *name, mode_t mode) {
    answer_with_entry(request, mkdirat(files[folder].descriptor, name, mode), folder, name);
}

static void on_link(fuse_req_t request, fuse_ino_t node, fuse_ino_t folder, const char *name) {
    errno = EPERM;
    int result =
        getenv("NO_HARD_LINKS")
            ? -1
            : linkat(AT_FDCWD, files[node].path, files[folder].descriptor, name, AT_SYMLINK_FOLLOW);
    answer_with_entry(request, result, folder, name);
}

static void on_unlink(fuse_req_t request, fuse_ino_t folder, const char *name) {
    answer(request, unlinkat(files[folder].descriptor, name, 0));
}

static void on_rmdir(fuse_req_t request, fuse_ino_t folder, const char *name) {
    answer(request, unlinkat(files[folder].descriptor, name, AT_REMOVEDIR));
}

static void on_rename(fuse_req_t request, fuse_ino_t folder, const char *name,
                      fuse_ino_t new_folder, const char *new_name, unsigned flags) {
    answer(request, renameat2(files[folder].descriptor, name, files[new_folder].descriptor,
                              new_name, flags));
}

static void on_open(fuse_req_t request, fuse_ino_t node, struct fuse_file_info *file) {
    int descriptor = open(files[node].path, file->flags & ~O_NOFOLLOW);
    file->fh = (uint64_t)descriptor;
    if (descriptor < 0)
        answer(request, -1);
    else
        fuse_reply_open(request, file);
}

static void on_create(fuse_req_t request, fuse_ino_t folder, const char *name, mode_t mode,
                      struct fuse_file_info *file) {
    int descriptor = openat(files[folder].descriptor, name, file->flags | O_CREAT, mode);
    if (descriptor < 0) {
        answer(request, -1);
        return;
    }
    struct fuse_entry_param entry = find(folder, name);
    file->fh = (uint64_t)descriptor;
    fuse_reply_create(request, &entry, file);
}

static void on_release(fuse_req_t request, fuse_ino_t node, struct fuse_file_info *file) {
    (void)node;
    answer(request, close((int)file->fh));
}

static void on_read(fuse_req_t request, fuse_ino_t node, size_t size, off_t offset,
                    struct fuse_file_info *file) {
    (void)node;
    struct fuse_bufvec source = FUSE_BUFVEC_INIT(size);
    source.buf[0] = (struct fuse_buf){.size = size,
                                      .flags = FUSE_BUF_IS_FD | FUSE_BUF_FD_SEEK,
                                      .fd = (int)file->fh,
                                      .pos = offset};
    fuse_reply_data(request, &source, 0);
}

static void on_write(fuse_req_t request, fuse_ino_t node, const char *data, size_t size,
                     off_t offset, struct fuse_file_info *file) {
    (void)node;
    ssize_t written = pwrite((int)file->fh, data, size, offset);
    if (written < 0)
        answer(request, -1);
    else
        fuse_reply_write(request, (size_t)written);
}

/* One entry at a time. */
static void on_readdir(fuse_req_t request, fuse_ino_t node, size_t size, off_t offset,
                       struct fuse_file_info *file) {
    (void)file;
    char reply[1024];
    size_t length = 0;
    DIR *folder = opendir(files[node].path);
    if (folder) {
        seekdir(folder, offset);
        const struct dirent *entry = readdir(folder);
        if (entry)
            length = fuse_add_direntry(request, reply, sizeof reply, entry->d_name,
                                       &(struct stat){.st_ino = entry->d_ino}, entry->d_off);
        (void)closedir(folder);
    }
    fuse_reply_buf(request, reply, length <= size ? length : 0);
}

static const struct fuse_lowlevel_ops OPERATIONS = {
    .lookup = on_lookup,
    .getattr = on_getattr,
    .setattr = on_setattr,
    .mkdir = on_mkdir,
    .link = on_link,
    .unlink = on_unlink,
    .rmdir = on_rmdir,
    .rename = on_rename,
    .open = on_open,
    .create = on_create,
    .release = on_release,
    .read = on_read,
    .write = on_write,
    .readdir = on_readdir,
};

int main(int count, char **words) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0)
        (void)setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
    if (count != 3 || prctl(PR_SET_PDEATHSIG, SIGTERM) != 0 || !node_of(open(words[1], O_PATH), 0))
        return 1;
    struct fuse_args arguments = FUSE_ARGS_INIT(1, words);
    struct fuse_session *mount = fuse_session_new(&arguments, &OPERATIONS, sizeof OPERATIONS, NULL);
    if (!mount || fuse_set_signal_handlers(mount) != 0 || fuse_session_mount(mount, words[2]) != 0)
        return 1;
    (void)puts("mounted");
    (void)fflush(stdout);
    (void)fuse_session_loop(mount);
    fuse_session_unmount(mount);
    return 0;
}
