#include "base/text.h"
#include "job/plan/memory_check.h"
#include "unit.h"

#include <ftw.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static void put(const char *root, const char *name, const char *content) {
    Text path = {0};
    text_add(&path, "%s/%s", root, name);
    for (char *slash = path.data + strlen(root); (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        (void)mkdir(path.data, 0700);
    }
    FILE *file = fopen(path.data, "w");
    ck_assert(file && fputs(content, file) >= 0 && !fclose(file));
    text_free(&path);
}

static int remove_entry(const char *path, const struct stat *facts, int type, struct FTW *walk) {
    (void)facts, (void)type, (void)walk;
    return remove(path);
}

START_TEST(the_tightest_limit_counts) {
    char root[] = "/tmp/popdyn-test-XXXXXX";
    ck_assert(mkdtemp(root));
    ck_assert_double_eq(memory_check_available(root), INFINITY);

    put(root, "proc/meminfo", "MemTotal: 9000 kB\nMemFree: 10 kB\nMemAvailable:    4000 kB\n");
    ck_assert_double_eq(memory_check_available(root), 4096000);

    put(root, "proc/self/cgroup", "4:memory:/old\n0::/job/step\n");
    put(root, "sys/fs/cgroup/job/step/memory.max", "max\n");
    put(root, "sys/fs/cgroup/job/memory.max", "3000000\n");
    put(root, "sys/fs/cgroup/job/memory.stat", "anon 500000\nfile 2000000\n");
    ck_assert_double_eq(memory_check_available(root), 2500000);

    put(root, "sys/fs/cgroup/memory/old/memory.limit_in_bytes", "2000000\n");
    put(root, "sys/fs/cgroup/memory/old/memory.stat", "rss 1\ntotal_rss 300000\n");
    ck_assert_double_eq(memory_check_available(root), 1700000);

    put(root, "sys/fs/cgroup/memory.max", "1000000\n"); /* a container sees its own at the top */
    ck_assert_double_eq(memory_check_available(root), 1000000);
    ck_assert(!nftw(root, remove_entry, 8, FTW_DEPTH));
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_tightest_limit_counts);
}
