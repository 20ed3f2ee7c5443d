/* A user's program, for test_api.py. With an argument, it starts and ends MPI itself. */
#include <mpi.h>
#include <popdyn/popdyn.h>
#include <stdio.h>

static void show(const Popdyn *study, const char *step, PopdynStatus status) {
    printf("%s %d %.60s\n", step, (int)status, popdyn_error(study));
}

int main(int count, char **words) {
    if (count > 1 && MPI_Init(&count, &words) != MPI_SUCCESS)
        return 1;
    Popdyn *study = popdyn_create();
    show(study, "unloaded", popdyn_run(study, "out.h5", POPDYN_NEW));
    show(study, "absent", popdyn_load(study, "absent.yaml"));
    show(study, "load", popdyn_load(study, "study.yaml"));
    show(study, "set", popdyn_set(study, "parameters.r", "q"));
    show(study, "wrong", popdyn_run(study, "out.h5", POPDYN_NEW));
    show(study, "reset", popdyn_set(study, "parameters.r", "1.25"));
    popdyn_stop(study);
    show(study, "stop", popdyn_run(study, "out.h5", POPDYN_NEW));
    show(study, "exists", popdyn_run(study, "out.h5", POPDYN_NEW));
    show(study, "resume", popdyn_run(study, "out.h5", POPDYN_RESUME));
    popdyn_destroy(study);
    return count > 1 && MPI_Finalize() != MPI_SUCCESS;
}
