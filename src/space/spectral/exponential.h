/* The spectral half of Cox and Matthews's exponential Runge-Kutta method, for
 * du/dt = D laplacian(u) + N. Diffusion is exact, with the symbol -D k^2; the program supplies N.
 */
#ifndef POPDYN_SPACE_SPECTRAL_EXPONENTIAL_H
#define POPDYN_SPACE_SPECTRAL_EXPONENTIAL_H

#include "space/operator.h"

typedef struct {
    int count;
    const Expr *diffusion; /* of the parameters, for each field */
} Diffusing;

/* A step is four calls, with the arguments 0 to 3. The inputs are each field's N at the trial
 * state, followed in the first call by the fields themselves, which are the first trial state. The
 * outputs are the next trial state, and in the last call the new fields. */
enum { EXPONENTIAL_STAGES = 4 };

/* For settings that are a Diffusing. */
extern const Operator operator_exponential;

#endif
