/* The rasters that a study names. They are streamed, so that a rank keeps only its own part.
 * study_load has already checked them. No call here is collective. */
#ifndef POPDYN_STUDY_DATA_DATA_H
#define POPDYN_STUDY_DATA_DATA_H

#include "study/study.h"

/* Reads the cells of `box`, packed with x fastest. */
bool data_read_raster(const Study *study, int raster, const Box *box, double *values, Error *error);

#endif
