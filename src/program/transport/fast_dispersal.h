/* The limit in which movement is so much faster than growth that each variable always has the
 * profile exp(-U/D), and only its total changes. */
#ifndef POPDYN_PROGRAM_TRANSPORT_FAST_DISPERSAL_H
#define POPDYN_PROGRAM_TRANSPORT_FAST_DISPERSAL_H

#include "program/program.h"

/* Rewrites the rates, which must be 0 outside the habitat and hold no transport. */
bool fast_dispersal_add(Program *program, Error *error);

#endif
