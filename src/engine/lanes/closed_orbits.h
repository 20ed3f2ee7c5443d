/* A step that does not use t depends on the kept slots alone. Once those repeat bit for bit, they
 * will for ever, so whole turns of the orbit can be left out and no result changes. A tally
 * does not repeat, but gains the same in each turn. */
#ifndef POPDYN_ENGINE_LANES_CLOSED_ORBITS_H
#define POPDYN_ENGINE_LANES_CLOSED_ORBITS_H

#include "kernel/codegen/job.h"
#include "kernel/codegen/routine.h"
#include "program/program.h"

typedef struct ClosedOrbits ClosedOrbits;

/* For a kernel without ready-made arrays. NULL if its orbits cannot close. */
ClosedOrbits *closed_orbits_create(const Program *program, const LanesPlan *plan);
void closed_orbits_destroy(ClosedOrbits *orbits);

/* Does what the kernel of ROUTINE_STEP would. */
void closed_orbits_run(ClosedOrbits *orbits, LanesKernel *kernel, const LanesJob *job,
                       const TableColumn *columns);

#endif
