/* Running studies from C.
 *
 *     Popdyn *study = popdyn_create();
 *     if (popdyn_load(study, "study.yaml") || popdyn_set(study, "parameters.r", "2.2") ||
 *         popdyn_run(study, "out.h5", POPDYN_NEW))
 *         fprintf(stderr, "%s\n", popdyn_error(study));
 *     popdyn_destroy(study);
 *
 * Under mpirun or srun, every rank makes the same calls and gets the same answers. If MPI is not
 * running, popdyn starts it, and ends it when the program exits; a program that uses MPI itself
 * starts it first. No signal is caught. Standard error gets warnings, and the cause of a failure
 * that must end the process; nothing else is printed. Use one thread at a time. */
#ifndef POPDYN_POPDYN_H
#define POPDYN_POPDYN_H

#include "version.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Popdyn Popdyn;

/* The same as the program's exit statuses. */
typedef enum {
    POPDYN_OK = 0,
    POPDYN_FAILED = 1,
    POPDYN_BAD_INPUT = 2,
    POPDYN_STOPPED = 75
} PopdynStatus;

/* What to do if the result exists: refuse, replace it (--force) or continue it (--resume). */
typedef enum { POPDYN_NEW = 0, POPDYN_FORCE = 1, POPDYN_RESUME = 2 } PopdynMode;

Popdyn *popdyn_create(void);
void popdyn_destroy(Popdyn *popdyn); /* takes NULL */

/* Reads a study file and checks it, with the settings made so far. Each run reads it again. */
PopdynStatus popdyn_load(Popdyn *popdyn, const char *path);

/* As --set KEY=VALUE, replacing an earlier value of that key. The strings are copied. Settings may
 * depend on each other, so it is the next load or run that checks them. */
PopdynStatus popdyn_set(Popdyn *popdyn, const char *key, const char *value);

PopdynStatus popdyn_run(Popdyn *popdyn, const char *output, PopdynMode mode);

/* Makes the present run, or else the next, save and return POPDYN_STOPPED. One rank's call is
 * enough, and it is safe in a signal handler. */
void popdyn_stop(Popdyn *popdyn);

/* Why the last load, set or run failed, or "". It lasts until the next one. */
const char *popdyn_error(const Popdyn *popdyn);

/* Of the library; POPDYN_VERSION is that of this header. */
const char *popdyn_version(void);

#ifdef __cplusplus
}
#endif

#endif
