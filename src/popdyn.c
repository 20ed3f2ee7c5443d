#include "popdyn/popdyn.h"

#include "base/memory.h"
#include "job/job.h"
#include "job/world.h"
#include "linalg/blas_threads.h"
#include "program/methods/methods.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>

struct Popdyn {
    Text path;
    char **settings;
    int setting_count;
    const char *output; /* during a run, as is `mode` */
    ArchiveMode mode;
    volatile sig_atomic_t stop;
    Error error;
};

typedef void Action(Popdyn *popdyn, MPI_Comm world, const Request *request);

Popdyn *popdyn_create(void) {
    return NEW(Popdyn, 1);
}

void popdyn_destroy(Popdyn *popdyn) {
    if (!popdyn)
        return;
    for (int i = 0; i < popdyn->setting_count; i++)
        free(popdyn->settings[i]);
    free(popdyn->settings);
    text_free(&popdyn->path);
    free(popdyn);
}

/* Starts a call: forgets the last error, and records a new one unless the call is `proper`. */
static bool admit(Popdyn *popdyn, bool proper, const char *complaint) {
    popdyn->error = (Error){0};
    return proper || fail(&popdyn->error, STATUS_BAD_INPUT, "%s", complaint);
}

static bool start_mpi(Error *error) {
    static bool will_end;
    if (!world_start(error))
        return false;
    will_end = will_end || !atexit(world_end);
    return true;
}

/* The host's locale may write 2.5 as 2,5, which neither studies nor generated C do. */
static PopdynStatus perform(Popdyn *popdyn, Action *action) {
    if (!start_mpi(&popdyn->error))
        return (PopdynStatus)popdyn->error.status;
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), hosts = uselocale(plain);
    MPI_Comm world = world_create();
    Request request = {popdyn->path.data, (const char *const *)popdyn->settings,
                       popdyn->setting_count,
                       popdyn->mode == ARCHIVE_RESUME ? popdyn->output : NULL};
    int hosts_threads = blas_threads_set(1);
    action(popdyn, world, &request);
    (void)blas_threads_set(hosts_threads);
    CHECK_MPI(MPI_Comm_free(&world));
    (void)uselocale(hosts);
    if (plain)
        freelocale(plain);
    return (PopdynStatus)popdyn->error.status;
}

static void load(Popdyn *popdyn, MPI_Comm world, const Request *request) {
    Study *study =
        study_load(world, request->path, request->settings, request->setting_count, &popdyn->error);
    if (!study)
        return;
    (void)methods_choose(study, false, &popdyn->error);
    study_destroy(study);
}

PopdynStatus popdyn_load(Popdyn *popdyn, const char *path) {
    if (!admit(popdyn, path, "popdyn_load needs a path"))
        return POPDYN_BAD_INPUT;
    text_free(&popdyn->path);
    text_add(&popdyn->path, "%s", path);
    return perform(popdyn, load);
}

static void forget_setting(Popdyn *popdyn, const char *key) {
    size_t length = strlen(key);
    int kept = 0;
    for (int i = 0; i < popdyn->setting_count; i++) {
        char *setting = popdyn->settings[i];
        if (!strncmp(setting, key, length) && setting[length] == '=')
            free(setting);
        else
            popdyn->settings[kept++] = setting;
    }
    popdyn->setting_count = kept;
}

PopdynStatus popdyn_set(Popdyn *popdyn, const char *key, const char *value) {
    if (!admit(popdyn, key && *key && !strchr(key, '=') && value,
               "popdyn_set needs a key such as time.end, and a value"))
        return POPDYN_BAD_INPUT;
    forget_setting(popdyn, key);
    Text setting = {0};
    text_add(&setting, "%s=%s", key, value);
    popdyn->settings =
        memory_resize(popdyn->settings, (size_t)popdyn->setting_count + 1, sizeof(char *));
    popdyn->settings[popdyn->setting_count++] = setting.data;
    return POPDYN_OK;
}

static void run(Popdyn *popdyn, MPI_Comm world, const Request *request) {
    /* A stop that came before the run is to leave a result, so it lets the preparations pass. */
    Controls controls = {.stop = popdyn->stop ? NULL : &popdyn->stop};
    Coordinator *preparing = coordinator_create(world, NULL, 0, &controls);
    Plan *plan = plan_create(world, request, &popdyn->error);
    Job job;
    bool opened = plan && job_prepare(plan, popdyn->output, &popdyn->error) &&
                  job_open(&job, plan, popdyn->output, popdyn->mode, &popdyn->error);
    (void)coordinator_finish(preparing, false);
    if (opened) {
        (void)job_run(&job, &(Controls){.stop = &popdyn->stop}, &popdyn->error);
        (void)archive_warn_of_points(plan->archive, &popdyn->error);
    }
    if (plan)
        (void)plan_destroy(plan, &popdyn->error);
    if (plan || popdyn->error.status == STATUS_STOPPED)
        popdyn->stop = 0;
}

PopdynStatus popdyn_run(Popdyn *popdyn, const char *output, PopdynMode mode) {
    static const ArchiveMode MODES[] = {[POPDYN_NEW] = ARCHIVE_CREATE,
                                        [POPDYN_FORCE] = ARCHIVE_REPLACE,
                                        [POPDYN_RESUME] = ARCHIVE_RESUME};
    if (!admit(popdyn, popdyn->path.data, "popdyn_run needs a study: call popdyn_load first") ||
        !admit(popdyn, output && *output, "popdyn_run needs a path for the result") ||
        !admit(popdyn, (unsigned)mode <= POPDYN_RESUME, "popdyn_run was given an unknown mode"))
        return POPDYN_BAD_INPUT;
    popdyn->output = output;
    popdyn->mode = MODES[mode];
    return perform(popdyn, run);
}

void popdyn_stop(Popdyn *popdyn) {
    popdyn->stop = 1;
}

const char *popdyn_error(const Popdyn *popdyn) {
    return popdyn->error.message;
}

const char *popdyn_version(void) {
    return POPDYN_VERSION;
}
