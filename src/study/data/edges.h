/* Edge files: rows of source, target and weight. */
#ifndef POPDYN_STUDY_DATA_EDGES_H
#define POPDYN_STUDY_DATA_EDGES_H

#include "study/data/inputs.h"

/* Validates the file, adds its edges to those of the inputs, and notes its checksum. If `*sites` is
 * 0, sets it from the highest site. */
bool edges_read(Inputs *inputs, const char *path, Place named, int64_t *sites, Error *error);

#endif
