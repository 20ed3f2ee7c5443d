/* The closing summary of bifurcation diagrams: a table of the points, and what went wrong. */
#ifndef POPDYN_MEASURE_BRANCHES_DIAGRAM_REPORT_H
#define POPDYN_MEASURE_BRANCHES_DIAGRAM_REPORT_H

#include "base/text.h"
#include "measure/branches/diagram_file.h"

bool diagram_report(const DiagramFile *file, Output *output, Text *text, Error *error);

#endif
