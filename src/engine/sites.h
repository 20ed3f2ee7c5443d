/* Expressions of parameters, site names, random draws and rasters, evaluated over a rank's cells.
 */
#ifndef POPDYN_ENGINE_SITES_H
#define POPDYN_ENGINE_SITES_H

#include "space/partition.h"

typedef struct Sites Sites;

/* Collective over the partition's team. The partition outlives it, and needs a depth of 1 or more
 * if an expression looks at neighbours. */
Sites *sites_create(const Study *study, const Partition *partition, const Expr *exprs, int count,
                    Error *error);
void sites_destroy(Sites *sites);

/* Fills the own cells of one array for each expression, skipping NULL arrays. Not collective. */
void sites_evaluate(Sites *sites, const double *parameters, double *const *arrays);

#endif
