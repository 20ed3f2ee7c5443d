/* Values that come from files. data.h declares how they are read in a run. */
#ifndef POPDYN_STUDY_DATA_RASTER_H
#define POPDYN_STUDY_DATA_RASTER_H

#include "study/data/inputs.h"
#include "study/study.h"

/* The expression for {file: ..., variable: ...}, or NO_EXPR. Without a space it is a constant. */
Expr raster_add(Study *study, Inputs *inputs, const Option *map, Error *error);

/* Once the mask is known: validates every raster and notes its checksum. Cells without data must
 * lie in walls. */
bool raster_check_all(const Study *study, Inputs *inputs, Error *error);

#endif
