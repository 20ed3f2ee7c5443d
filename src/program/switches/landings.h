/* Where steps should end although no rate jumps: on the corners of forcing, so that a method keeps
 * its order, and on its peaks and steep slopes, so that error control cannot overlook them. */
#ifndef POPDYN_PROGRAM_SWITCHES_LANDINGS_H
#define POPDYN_PROGRAM_SWITCHES_LANDINGS_H

#include "program/switches/switching.h"

/* The values at whose zeros steps should land on account of this node. */
ExprList landings_of(const Switching *s, const Node *node, bool peaks);

/* For a method that does not land on peaks: the slopes of the exponents in the forcing. */
ExprList landings_peak_slopes(const Switching *s);

#endif
