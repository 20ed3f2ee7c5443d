#include "base/activity.h"
#include "base/memory.h"
#include "base/wait.h"
#include "job/distribute/coordinator.h"
#include "unit.h"

#include <time.h>

enum { TASKS = 200 };

typedef struct {
    Teams teams;
    Coordinator *coordinator;
    Controls controls;
    volatile sig_atomic_t stop;
    int rank, ranks;
} Scene;

/* Teams of `size` ranks, or about that. */
static void set_up(Scene *scene, int size, int64_t tasks) {
    *scene = (Scene){.controls.stop = &scene->stop};
    CHECK_MPI(MPI_Comm_rank(MPI_COMM_WORLD, &scene->rank));
    CHECK_MPI(MPI_Comm_size(MPI_COMM_WORLD, &scene->ranks));
    scene->teams = teams_create(MPI_COMM_WORLD, (scene->ranks + size - 1) / size);
    scene->coordinator = coordinator_create(MPI_COMM_WORLD, &scene->teams, tasks, &scene->controls);
}

static Progress tear_down(Scene *scene, bool failed) {
    Progress progress = coordinator_finish(scene->coordinator, failed);
    teams_destroy(&scene->teams);
    return progress;
}

static bool told_to_stop(Scene *scene) {
    (void)nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
    return coordinator_decide(scene->coordinator, (Decision){0}).stop;
}

static void note_progress(const Progress *progress, void *context) {
    *(double *)context = progress->computed;
}

/* The first team clings to its first task until the others have done all the rest, which they can
 * only do by taking its share. */
START_TEST(a_slow_team_loses_its_share_and_each_task_is_done_once) {
    Scene scene;
    set_up(&scene, _i, TASKS);
    double computed = 0;
    scene.controls.watch = note_progress;
    scene.controls.context = &computed;
    int done[TASKS] = {0};
    for (int64_t task = 0; coordinator_next(scene.coordinator, &task);
         coordinator_count(scene.coordinator, 1, 0)) {
        done[task] += scene.teams.leading;
        Decision decision;
        do
            decision =
                coordinator_decide(scene.coordinator, (Decision){.ticks = computed < TASKS - 1});
        while (task == 0 && scene.teams.count > 1 && decision.ticks && !told_to_stop(&scene));
    }
    ck_assert_double_eq(tear_down(&scene, false).computed, TASKS);
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, done, TASKS, MPI_INT, MPI_SUM, MPI_COMM_WORLD));
    for (int task = 0; task < TASKS; task++)
        ck_assert_int_eq(done[task], 1);
}

/* The last rank may be a follower, and has no task at all unless it is in the first team. */
START_TEST(one_rank_stops_them_all) {
    Scene scene;
    set_up(&scene, _i, 1);
    int64_t task = 0;
    bool working = coordinator_next(scene.coordinator, &task);
    ck_assert(working == (scene.teams.mine == 0));
    scene.stop = scene.rank == scene.ranks - 1;
    while (working && !told_to_stop(&scene))
        continue;
    ck_assert(!coordinator_next(scene.coordinator, &task));
    ck_assert_double_eq(tear_down(&scene, false).computed, 0);
}

START_TEST(a_failed_team_stops_the_others) {
    Scene scene;
    set_up(&scene, _i, INT64_MAX);
    bool failing = scene.teams.mine == scene.teams.count - 1;
    int64_t task = 0;
    ck_assert(coordinator_next(scene.coordinator, &task) || !failing);
    while (!failing && !told_to_stop(&scene))
        continue;
    ck_assert(failing || !coordinator_next(scene.coordinator, &task));
    (void)tear_down(&scene, failing);
}

static int questions;

/* Counted through MPI's profiling interface. Nothing else here sends without waiting. */
int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request) {
    questions++;
    return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

enum { MOST_IN_VAIN = 4 }; /* as docs/cluster.md promises */

/* Every team has a long task, and the first has one more, which only an idle team may take. */
START_TEST(busy_teams_soon_give_up_asking) {
    Scene scene;
    int ranks = 0;
    CHECK_MPI(MPI_Comm_size(MPI_COMM_WORLD, &ranks));
    set_up(&scene, 1, ranks + 1);
    int64_t task = 0;
    questions = 0;
    ck_assert(coordinator_next(scene.coordinator, &task));
    for (int i = 0; i < 200; i++)
        ck_assert(!told_to_stop(&scene));
    ck_assert_int_le(questions, MOST_IN_VAIN);
    while (coordinator_next(scene.coordinator, &task))
        continue;
    (void)tear_down(&scene, false);
}

/* The first team stays in an analysis until the others have done the rest, its share included. */
START_TEST(a_rank_in_an_analysis_hands_over_its_tasks) {
    Scene scene;
    set_up(&scene, 1, TASKS);
    double computed = 0;
    scene.controls.watch = note_progress;
    scene.controls.context = &computed;
    for (int64_t task = 0; coordinator_next(scene.coordinator, &task);
         coordinator_count(scene.coordinator, 1, 0)) {
        activity_begin("analysis", false);
        for (double since = wait_now(); task == 0 && scene.ranks > 1 && computed < TASKS - 1;
             wait_a_little(since))
            ck_assert(!activity_should_stop());
        activity_begin(NULL, false);
    }
    ck_assert_double_eq(tear_down(&scene, false).computed, TASKS);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, busy_teams_soon_give_up_asking);
    tcase_add_test(tests, a_rank_in_an_analysis_hands_over_its_tasks);
    tcase_add_loop_test(tests, a_slow_team_loses_its_share_and_each_task_is_done_once, 1, 3);
    tcase_add_loop_test(tests, one_rank_stops_them_all, 1, 3);
    tcase_add_loop_test(tests, a_failed_team_stops_the_others, 1, 3);
}
