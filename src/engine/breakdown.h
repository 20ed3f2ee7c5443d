/* Why a run broke down. A healthy run pays nothing for this: the broken one is repeated with
 * checks on every operation that has a limited domain. */
#ifndef POPDYN_ENGINE_BREAKDOWN_H
#define POPDYN_ENGINE_BREAKDOWN_H

#include "base/text.h"
#include "engine/run.h"

/* Records a failure that names the operation and its place in the model, or else the one that
 * run_explain gives. Returns false. Collective over the run's team. */
bool breakdown_explain(Run *run, Error *error);

/* Adds the same for the first point of a sweep that diverged, if an operation is to blame and that
 * is quick to find out. The run may be anywhere. Collective over its team. */
void breakdown_explain_point(const Run *run, int64_t point, Text *text);

#endif
