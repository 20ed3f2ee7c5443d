/* Going over a whole space on one rank, a piece at a time, to check input before a run. */
#ifndef POPDYN_STUDY_SURVEY_H
#define POPDYN_STUDY_SURVEY_H

#include "study/study.h"

/* Start with a zeroed box. The boxes cover the sites in order; false after the last. */
bool survey_next_box(const Space *space, Box *box);

/* Room for the values of any such box. Release with free(). */
double *survey_buffer(const Space *space);

/* The coordinates of a box's cell, counting with x fastest. */
void survey_locate(const Box *box, int64_t cell, int64_t at[AXES]);

/* An expression of parameters, site names and rasters, at the sweep's first point. */
bool survey_evaluate(const Study *study, Expr expr, const Box *box, double *values, Error *error);

#endif
