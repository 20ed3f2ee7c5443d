/* Values that come from files. data.h declares how they are read in a run. */
#ifndef POPDYN_STUDY_DATA_RASTER_H
#define POPDYN_STUDY_DATA_RASTER_H

#include "study/data/inputs.h"
#include "study/data/sheet.h"

/* The expression for {file: ..., variable: ...}, or NO_EXPR. Without a space it is a constant. */
Expr raster_add(Study *study, Inputs *inputs, const Option *map, Error *error);

/* As sheet_read, from a file of either kind. */
bool raster_read(const Space *space, const Raster *raster, Sheet *sheet, Error *error);

#endif
