/* For the closing summary of a sweep: which whole numbers or categories a dataset holds, and how
 * often. */
#ifndef POPDYN_MEASURE_CENSUS_H
#define POPDYN_MEASURE_CENSUS_H

#include "base/text.h"
#include "measure/output.h"

/* Adds a line such as "TITLE: 1 (70%), 2 (30%) of 500 points", from a sample if there are many.
 * The dataset has one value for each point. */
bool census_report(const Study *study, Output *output, int dataset, const char *title, Text *text,
                   Error *error);

#endif
