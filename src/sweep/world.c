#include "sweep/world.h"

#include "base/memory.h"

#include <stdlib.h>

static const char *const LAUNCHER_VARIABLES[] = {
    "OMPI_COMM_WORLD_SIZE", "PMIX_RANK",  "PMI_RANK", "PMI_FD", "PMI_PORT",
    "ALPS_APP_PE",          "PALS_RANKID"};

/* A lone process needs no network, no helper daemon and no map of the machine's devices. Looking
 * for them is most of the time that MPI takes to start. */
static const char *const LONE_SETTINGS[][2] = {
    {"OMPI_MCA_pml", "ob1"},
    {"OMPI_MCA_btl", "self"},
    {"OMPI_MCA_ess_singleton_isolated", "1"},
    {"HWLOC_COMPONENTS", "-pci,-opencl,-cuda,-nvml,-rsmi,-levelzero,-gl,-linuxio"},
};

static bool started_here;

bool world_is_launched(void) {
    for (int i = 0; i < COUNT_OF(LAUNCHER_VARIABLES); i++)
        if (getenv(LAUNCHER_VARIABLES[i]))
            return true;
    return false;
}

/* The user's own settings stand, and ours are taken back so that no child inherits them. */
static int start_alone(void) {
    bool added[COUNT_OF(LONE_SETTINGS)];
    for (int i = 0; i < COUNT_OF(LONE_SETTINGS); i++)
        added[i] =
            !getenv(LONE_SETTINGS[i][0]) && !setenv(LONE_SETTINGS[i][0], LONE_SETTINGS[i][1], 0);
    int code = MPI_Init(NULL, NULL);
    for (int i = 0; i < COUNT_OF(LONE_SETTINGS); i++)
        if (added[i])
            (void)unsetenv(LONE_SETTINGS[i][0]);
    return code;
}

bool world_start(Error *error) {
    int started = 0, ended = 0;
    CHECK_MPI(MPI_Initialized(&started));
    CHECK_MPI(MPI_Finalized(&ended));
    if (ended)
        return fail(error, STATUS_FAILED, "MPI has been finalized, and cannot start again");
    if (started)
        return true;
    started_here = (world_is_launched() ? MPI_Init(NULL, NULL) : start_alone()) == MPI_SUCCESS;
    return started_here || fail(error, STATUS_FAILED, "MPI could not start");
}

void world_end(void) {
    int ended = 0;
    CHECK_MPI(MPI_Finalized(&ended));
    if (started_here && !ended)
        CHECK_MPI(MPI_Finalize());
}

MPI_Comm world_create(void) {
    MPI_Comm world = MPI_COMM_NULL;
    CHECK_MPI(MPI_Comm_dup(MPI_COMM_WORLD, &world));
    CHECK_MPI(MPI_Comm_set_errhandler(world, MPI_ERRORS_RETURN));
    return world;
}
