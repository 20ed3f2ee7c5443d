/* A few sites that stand for a whole space: some scattered evenly, and those where a parameter or
 * an initial value is at its least or greatest. */
#ifndef POPDYN_EVOLVE_MINIATURE_H
#define POPDYN_EVOLVE_MINIATURE_H

#include "expr/tape.h"
#include "study/study.h"

enum { MINIATURE_SITES = 80 };

typedef struct {
    const Study *study;
    int count;
    int64_t sites[MINIATURE_SITES];
} Miniature;

/* Collective. Chooses sites for these expressions; the last is a spare copy of the first. */
bool miniature_choose(MPI_Comm comm, const Study *study, const Expr *exprs, int count,
                      Miniature *miniature, Error *error);

/* Collective. A tape with a case for each site, and its site names and rasters filled in. */
Tape *miniature_tape(MPI_Comm comm, const Miniature *miniature, const Expr *outputs, int count,
                     Error *error);

/* Fills weights[to][from], by which a sum over sites or a convolution is roughly a matrix product.
 * Returns the sum of the sizes in a row. */
double miniature_coupling(const Miniature *miniature, const Node *span, const double *parameters,
                          double *weights);

#endif
