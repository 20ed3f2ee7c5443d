/* Why a single run broke down. A healthy run pays nothing for this: the broken one is repeated with
 * checks on every operation that has a limited domain. */
#ifndef POPDYN_ENGINE_BREAKDOWN_H
#define POPDYN_ENGINE_BREAKDOWN_H

#include "engine/run.h"

/* Records a failure that names the operation and its place in the model, or else the one that
 * run_explain gives. Returns false. Collective over the run's team. */
bool breakdown_explain(Run *run, Error *error);

#endif
