/* A few sites that stand for a whole space: some scattered evenly, and those where a parameter or
 * an initial value is at its least or greatest. */
#ifndef POPDYN_TIMESTEP_SAMPLE_SITES_H
#define POPDYN_TIMESTEP_SAMPLE_SITES_H

#include "expr/tape.h"
#include "study/study.h"

enum { MAX_SAMPLE_SITES = 80 };

typedef struct {
    const Study *study;
    int count;
    int64_t sites[MAX_SAMPLE_SITES];
} SampleSites;

/* Collective. Chooses sites for these expressions; the last is a spare copy of the first. */
bool sample_sites_choose(MPI_Comm comm, const Study *study, const Expr *exprs, int count,
                         SampleSites *sample, Error *error);

/* Collective. A tape with a case for each site, and its site names and rasters filled in. */
Tape *sample_sites_tape(MPI_Comm comm, const SampleSites *sample, const Expr *outputs, int count,
                        Error *error);

/* Fills weights[to][from], by which a sum over sites or a convolution is roughly a matrix product.
 * Returns the sum of the sizes in a row. */
double sample_sites_coupling(const SampleSites *sample, const Node *span, const double *parameters,
                             double *weights);

#endif
