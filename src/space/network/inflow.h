/* OP_INFLOW on the two kinds of network, with the same bits on any team. There are no settings. The
 * argument is the number of inputs, and each has an output. */
#ifndef POPDYN_SPACE_NETWORK_INFLOW_H
#define POPDYN_SPACE_NETWORK_INFLOW_H

#include "space/operator.h"

const Operator *inflow_operator(const Space *space);

/* For the edges of a file, as a sparse matrix. */
extern const Operator inflow_by_edges;

/* Collective as edge_list_visit is. How many of them end at this rank's sites. */
int64_t inflow_own_edges(const Partition *partition);

#endif
