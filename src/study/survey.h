/* Going over a whole space on one rank, a box at a time, to check input before a run. Expressions
 * are of parameters, site names and rasters, and are evaluated at the sweep's first point. */
#ifndef POPDYN_STUDY_SURVEY_H
#define POPDYN_STUDY_SURVEY_H

#include "base/text.h"
#include "study/study.h"

typedef struct {
    const Study *study;
    Box box;
    int64_t first, count; /* the box's sites */
    double *values;       /* room for one value a cell, packed with x fastest */
    double *habitat;      /* NULL without a mask */
} Survey;

Survey survey_start(const Study *study);
void survey_end(Survey *survey);

/* Moves on to the first or next box; false after the last. */
bool survey_next(Survey *survey);

/* Fills `values`. */
bool survey_evaluate(Survey *survey, Expr expr, Error *error);

/* The first must be called for each box before the second. */
bool survey_find_habitat(Survey *survey, Error *error);
bool survey_in_habitat(const Survey *survey, int64_t cell);

/* Adds " at ix = 3, iy = 5" or the like. */
void survey_describe_cell(const Survey *survey, int64_t cell, Text *text);

#endif
