/* Whether the sites of each group of a network follow the same equations from the same start. All
 * calls are collective. Only expressions that use a site's number, a raster or a random draw cost
 * time in proportion to sites. */
#ifndef POPDYN_ANALYSIS_SYNCHRONY_GROUP_SYMMETRY_H
#define POPDYN_ANALYSIS_SYNCHRONY_GROUP_SYMMETRY_H

#include "analysis/synchrony/reduced.h"

/* Refuses expressions that differ within a group at any sweep point. The message names the group,
 * and goes on "`what` differ between its sites". */
bool group_symmetry_check(MPI_Comm comm, const Study *study, const Expr *exprs, int count,
                          const char *what, Place place, Error *error);

/* Lists the site names and rasters in the expressions, with their values at each group's first
 * site. They live in the graph's arena. */
bool group_symmetry_find_leaves(MPI_Comm comm, const Study *study, const Expr *exprs, int count,
                                Reduction *reduction, Error *error);

#endif
