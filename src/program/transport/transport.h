/* Movement between sites: replaces STAGE_DISPERSE by maps, and adds diffusion and drift to rates.
 */
#ifndef POPDYN_PROGRAM_TRANSPORT_TRANSPORT_H
#define POPDYN_PROGRAM_TRANSPORT_TRANSPORT_H

#include "program/program.h"

/* For the study's space and method, by one of the three below. */
bool transport_add(Program *program, Error *error);

/* No space: nothing moves, and a sum over sites is its argument. */
bool transport_at_point(Program *program, Error *error);

/* Each site keeps what does not leave and gains OP_INFLOW of what does; `diffusion` is the rate of
 * leaving. It does not look at the study's space, so it also serves analyses that replace
 * OP_INFLOW by the factor of one spatial mode. */
bool transport_on_network(Program *program, Error *error);

/* Stencils with walls and mask. For `etdrk4`, diffusion is left to the method. */
bool transport_on_grid(Program *program, Error *error);

#endif
