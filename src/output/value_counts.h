/* For the closing summary of a sweep: which whole numbers or categories a dataset holds, and how
 * often. */
#ifndef POPDYN_OUTPUT_VALUE_COUNTS_H
#define POPDYN_OUTPUT_VALUE_COUNTS_H

#include "base/text.h"
#include "output/output.h"

/* Adds a line such as "TITLE: 1 (70%), 2 (30%) of 500 points", from a sample if there are many.
 * The dataset has one value for each point. */
bool value_counts_report(const Study *study, Output *output, int dataset, const char *title,
                         Text *text, Error *error);

#endif
