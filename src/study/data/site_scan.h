/* Going over a whole space on one rank, a box at a time, to check input before a run. Expressions
 * are of parameters, site names and rasters, and are evaluated at the sweep's first point. */
#ifndef POPDYN_STUDY_DATA_SITE_SCAN_H
#define POPDYN_STUDY_DATA_SITE_SCAN_H

#include "base/text.h"
#include "study/study.h"

typedef struct {
    const Study *study;
    Box box;
    int64_t first, count; /* the box's sites */
    double *values;       /* room for one value a cell, packed with x fastest */
    double *habitat;      /* NULL without a mask */
} SiteScan;

SiteScan site_scan_start(const Study *study);
void site_scan_end(SiteScan *scan);

/* Moves on to the first or next box; false after the last. */
bool site_scan_next(SiteScan *scan);

/* Fills `values`. */
bool site_scan_evaluate(SiteScan *scan, Expr expr, Error *error);

/* The first must be called for each box before the second. */
bool site_scan_find_habitat(SiteScan *scan, Error *error);
bool site_scan_in_habitat(const SiteScan *scan, int64_t cell);

/* Adds " at ix = 3, iy = 5" or the like. */
void site_scan_describe_cell(const SiteScan *scan, int64_t cell, Text *text);

#endif
