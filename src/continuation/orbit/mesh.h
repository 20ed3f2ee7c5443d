/* Choosing how many nodes a limit cycle has, and where. */
#ifndef POPDYN_CONTINUATION_ORBIT_MESH_H
#define POPDYN_CONTINUATION_ORBIT_MESH_H

#include "continuation/orbit/orbit.h"

/* If the orbit is a limit cycle whose mesh no longer suits vectors[0], gives it a better one and
 * converts the vectors. The result is then true, and the orbit must be anchored again. */
bool mesh_adapt(Orbit *orbit, double *const *vectors, int count);

#endif
