/* A network that is known only link by link: an edge file, or a ring of several groups. */
#ifndef POPDYN_ANALYSIS_SYNCHRONY_EQUITABLE_PARTITION_H
#define POPDYN_ANALYSIS_SYNCHRONY_EQUITABLE_PARTITION_H

#include "study/study.h"

/* Collective. Refuses a network in which two sites of a group receive different total shares from
 * some group. `separate` tells whether they also receive alike from each site of other groups. */
bool equitable_partition_check(MPI_Comm comm, const Study *study, Place place, bool *separate,
                               Error *error);

/* Collective. Adds to `matrix[group][group]` the shares that a group's first site receives from
 * each group, or to `matrix[site][site]` all shares. In both, a row is a receiver. */
void equitable_partition_by_group(const Space *space, double *matrix);
void equitable_partition_by_site(const Space *space, double *matrix);

#endif
