/* What the eigenvalues say about an equilibrium. */
#ifndef POPDYN_ANALYSIS_EQUILIBRIA_STABILITY_H
#define POPDYN_ANALYSIS_EQUILIBRIA_STABILITY_H

#include "analysis/equilibria/steady.h"

/* The numbers are stored in results: new kinds go last. */
typedef enum {
    STABILITY_STABLE_NODE,
    STABILITY_STABLE_FOCUS,
    STABILITY_STABLE_MONOTONE_NODE,
    STABILITY_STABLE_ALTERNATING_NODE,
    STABILITY_UNSTABLE_NODE,
    STABILITY_UNSTABLE_FOCUS,
    STABILITY_SADDLE,
    STABILITY_CENTRE,
    STABILITY_NON_HYPERBOLIC,
    STABILITY_NON_ISOLATED,
    STABILITY_UNDETERMINED,
    STABILITY_COUNT
} Stability;

/* Ended by NULL. */
extern const char *const stability_names[STABILITY_COUNT + 1];

/* Also fills in the eigenvalues on the level set, least stable first, and NaN for each conserved
 * total or where there are none. There must be no free parameters. */
Stability stability_classify(SiteModel *site_model, const Equilibrium *equilibrium, double *real,
                             double *imaginary);

/* The kind that a flow's eigenvalues show, least stable first, if each may be wrong by `margin`.
 * Growth rates within that of 0 become 0. */
Stability stability_of_flow(int n, double *real, double *imaginary, double margin);

/* For one on a threshold: whether the equations jump there, or their eigenvalues do. */
bool stability_depends_on_side(SiteModel *site_model, const Equilibrium *equilibrium);

static inline bool stability_attracts(Stability kind) {
    return kind <= STABILITY_STABLE_ALTERNATING_NODE;
}

#endif
