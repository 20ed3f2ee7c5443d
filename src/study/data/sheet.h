/* A value for every site from a text file: a table, or an ESRI ASCII grid. */
#ifndef POPDYN_STUDY_DATA_SHEET_H
#define POPDYN_STUDY_DATA_SHEET_H

#include "base/lines.h"
#include "study/study.h"

typedef struct {
    const Box *box; /* the cells wanted in `values`, packed with x fastest; may be empty */
    double *values; /* NaN where the file has no data */
    /* With an empty box the whole file is checked, and these describe it. Otherwise rows that the
     * box does not need are passed over. */
    uint64_t checksum;
    int gap_line; /* the first with no data; 0 if there is none */
} Sheet;

/* Refuses a file whose shape is not the space's. Closes `lines`. */
bool sheet_read(Lines *lines, const Space *space, Sheet *sheet, Error *error);

#endif
