#include "job/plan/memory_check.h"

#include "base/bytes.h"
#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Where each version of control groups keeps its figures. */
typedef struct {
    const char *marker; /* precedes the group's path in /proc/self/cgroup */
    const char *mount, *limit, *held;
} Hierarchy;

/* Page cache is given back on demand, so only anonymous memory counts as held. */
static const Hierarchy UNIFIED = {"0::", "/sys/fs/cgroup", "memory.max", "anon "};
static const Hierarchy LEGACY = {":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes",
                                 "total_rss "};

/* What follows the first `key` in a file, within `content`; or NULL. */
static const char *find_after(Text *content, const char *folder, const char *file,
                              const char *key) {
    Text path = {0};
    text_add(&path, "%s/%s", folder, file);
    const char *found = bytes_read_file(content, path.data) ? strstr(content->data, key) : NULL;
    text_free(&path);
    return found ? found + strlen(key) : NULL;
}

static double read_number(const char *folder, const char *file, const char *key, double otherwise) {
    Text content = {0};
    const char *start = find_after(&content, folder, file, key);
    char *end = NULL;
    double value = start ? strtod(start, &end) : 0;
    bool found = start && end != start;
    text_free(&content);
    return found ? value : otherwise;
}

/* A limit may be set on any group from the process's own up to the top. */
static double group_available(const char *root, const Hierarchy *hierarchy) {
    Text groups = {0};
    Text folder = {0};
    const char *group = find_after(&groups, root, "proc/self/cgroup", hierarchy->marker);
    text_add(&folder, "%s%s", root, hierarchy->mount);
    const size_t top = folder.length;
    text_add(&folder, "%.*s/", group ? (int)strcspn(group, "\n") : 0, group ? group : "");
    double least = INFINITY;
    for (char *slash; (slash = strrchr(folder.data + top, '/'));) {
        *slash = '\0';
        double limit = read_number(folder.data, hierarchy->limit, "", INFINITY);
        least = fmin(least, limit - read_number(folder.data, "memory.stat", hierarchy->held, 0));
    }
    text_free(&folder);
    text_free(&groups);
    return fmax(least, 0);
}

double memory_check_available(const char *root) {
    double host = 1024 * read_number(root, "proc/meminfo", "MemAvailable:", INFINITY);
    return fmin(host, fmin(group_available(root, &UNIFIED), group_available(root, &LEGACY)));
}

static void report_shortage(double needed, double spare, int ranks, Error *error) {
    char host[MPI_MAX_PROCESSOR_NAME] = "";
    int length = 0;
    CHECK_MPI(MPI_Get_processor_name(host, &length));
    error_set(error, STATUS_FAILED,
              "too little memory: %d rank%s on %s would need %.3g GB, and %.3g GB is available; "
              "use more nodes, ask for more memory, or make the space smaller",
              ranks, ranks == 1 ? "" : "s", host, 1e-9 * needed, 1e-9 * spare);
}

bool memory_check_fits(MPI_Comm world, double bytes, Error *error) {
    MPI_Comm host = MPI_COMM_NULL;
    int rank = 0, ranks = 0;
    double needed = 0;
    CHECK_MPI(MPI_Comm_split_type(world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
    CHECK_MPI(MPI_Comm_rank(host, &rank));
    CHECK_MPI(MPI_Comm_size(host, &ranks));
    CHECK_MPI(MPI_Reduce(&bytes, &needed, 1, MPI_DOUBLE, MPI_SUM, 0, host));
    CHECK_MPI(MPI_Comm_free(&host));
    double spare = rank == 0 ? memory_check_available("") : INFINITY;
    if (needed > spare)
        report_shortage(needed, spare, ranks, error);
    return error_agree(world, error);
}
