/* Dispersal on a lattice. */
#ifndef POPDYN_PROGRAM_TRANSPORT_DISPERSE_H
#define POPDYN_PROGRAM_TRANSPORT_DISPERSE_H

#include "program/program.h"

/* Appends the maps that do the work of a STAGE_DISPERSE. */
void disperse_on_grid(Program *program, Block *block, const Stage *stage);

#endif
