/* The two kinds of network behind operator_inflow. Both give the same bits on any team. */
#ifndef POPDYN_SPACE_INFLOW_H
#define POPDYN_SPACE_INFLOW_H

#include "space/operator.h"

/* A built-in network, from each group's total; and the edges of a file, as a sparse matrix. */
extern const Operator inflow_by_groups, inflow_by_edges;

#endif
