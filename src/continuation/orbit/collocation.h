/* One interval of a limit cycle, by Gauss collocation. Eliminating its stages turns it into a link
 * for cyclic_solver.h, like one step of a map. */
#ifndef POPDYN_CONTINUATION_ORBIT_COLLOCATION_H
#define POPDYN_CONTINUATION_ORBIT_COLLOCATION_H

#include "continuation/orbit/orbit_layout.h"
#include "linalg/cyclic_solver.h"

typedef struct Collocation Collocation;

Collocation *collocation_create(Arena *arena, int n, int most_nodes);

/* `rates` has a link for each stage of the interval: the derivatives of the rates, and the rates.
 * `scales` are those of the variables there.
 * The residual of the resulting link is the state that the interval reaches. */
bool collocation_condense(Collocation *collocation, const OrbitLayout *layout, const double *x,
                          int interval, const double *rates, const double *scales, double *link);

/* Completes a solution of the links with the changes to the stages. */
void collocation_expand(const Collocation *collocation, const OrbitLayout *layout,
                        bool with_residuals, double *solution);

#endif
