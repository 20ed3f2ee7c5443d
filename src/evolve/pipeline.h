/* Runs passes over a field. They queue up, and then several, often from several time steps, run in
 * one trip through memory after one exchange of a deep halo. The grouping changes no result. */
#ifndef POPDYN_EVOLVE_PIPELINE_H
#define POPDYN_EVOLVE_PIPELINE_H

#include "evolve/arrays.h"
#include "kernel/job.h"
#include "kernel/pass.h"

typedef struct Pipeline Pipeline;

/* The arrays outlive it. Passes are grouped as far as their partition's depth allows. */
Pipeline *pipeline_create(Arrays *arrays);
void pipeline_destroy(Pipeline *pipeline);

/* Both are collective. The numbers are copied; `live` says which slots are needed after the pass.
 * The arrays are up to date only after a flush. */
void pipeline_add(Pipeline *pipeline, const Pass *pass, PassKernel *kernel, const double *numbers,
                  const bool *live);
void pipeline_flush(Pipeline *pipeline);

#endif
