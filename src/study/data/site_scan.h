/* Going over a whole space on one rank, a box at a time, to check input before a run. */
#ifndef POPDYN_STUDY_DATA_SITE_SCAN_H
#define POPDYN_STUDY_DATA_SITE_SCAN_H

#include "study/data/inputs.h"
#include "study/data/sites.h"

typedef struct {
    const Study *study;
    Box box;
    int64_t first, count;     /* the box's sites */
    double *values, *habitat; /* one value for each of them; `habitat` is NULL without a mask */
} SiteScan;

SiteScan site_scan_start(const Study *study);
void site_scan_end(SiteScan *scan);

/* Moves on to the first or next box; false after the last. */
bool site_scan_next(SiteScan *scan);

/* Fills `values` and `habitat`, at the sweep's first point. */
bool site_scan_evaluate(SiteScan *scan, Expr expr, Error *error);

static inline bool site_scan_in_habitat(const SiteScan *scan, int64_t cell) {
    return !scan->habitat || scan->habitat[cell] != 0;
}

/* Validates every raster and notes its checksum. Cells without data must lie in walls. */
bool site_scan_check_rasters(const Study *study, Inputs *inputs, Error *error);

#endif
