/* One job to an output. The lock is the system's, on a file beside the output, so it ends with the
 * process that holds it however that ends. No call here is collective. */
#ifndef POPDYN_STORE_LOCK_H
#define POPDYN_STORE_LOCK_H

#include "base/error.h"

typedef struct Lock Lock;

/* Refuses if another job has the output. */
Lock *lock_acquire(const char *output, Error *error);
void lock_release(Lock *lock); /* accepts NULL */

/* Lets a job that is waiting for the lock have it on release; otherwise that one is refused.
 * Accepts NULL. */
void lock_give_way(Lock *lock);

/* Whether the last job on this output ended without releasing it. */
bool lock_follows_crash(const Lock *lock);

bool lock_is_held(const char *output);

#endif
