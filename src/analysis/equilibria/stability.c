#include "analysis/equilibria/stability.h"

#include "linalg/matrix.h"

#include <math.h>
#include <stdlib.h>

const char *const stability_names[STABILITY_COUNT + 1] = {
    [STABILITY_STABLE_NODE] = "stable-node",
    [STABILITY_STABLE_FOCUS] = "stable-focus",
    [STABILITY_STABLE_MONOTONE_NODE] = "stable-monotone-node",
    [STABILITY_STABLE_ALTERNATING_NODE] = "stable-alternating-node",
    [STABILITY_UNSTABLE_NODE] = "unstable-node",
    [STABILITY_UNSTABLE_FOCUS] = "unstable-focus",
    [STABILITY_SADDLE] = "saddle",
    [STABILITY_CENTRE] = "centre",
    [STABILITY_NON_HYPERBOLIC] = "non-hyperbolic",
    [STABILITY_NON_ISOLATED] = "non-isolated",
    [STABILITY_UNDETERMINED] = "undetermined",
};

/* Rounding splits a double eigenvalue by about the square root of its own size. */
static const double SLOWEST_TURN = 1e-7;

typedef struct {
    int n;
    bool continuous;
    double *real, *imaginary;
} Eigenvalues;

static bool find_eigenvalues(SiteModel *site_model, const double *state, const Eigenvalues *found) {
    size_t n = (size_t)found->n;
    double *jacobian = NEW(double, (n + 1) * n);
    site_model_evaluate(site_model, 1, state, jacobian + n * n, jacobian);
    bool ok =
        matrix_eigenvalues(found->n, jacobian, found->continuous, found->real, found->imaginary);
    for (size_t k = 0; !ok && k < n; k++)
        found->real[k] = found->imaginary[k] = NAN;
    free(jacobian);
    return ok;
}

static double modulus(const Eigenvalues *values, int k) {
    return hypot(values->real[k], values->imaginary[k]);
}

static double growth(const Eigenvalues *values, int k) {
    return values->continuous ? values->real[k] : modulus(values, k) - 1;
}

static bool turns(const Eigenvalues *values, int k) {
    return fabs(values->imaginary[k]) > SLOWEST_TURN * modulus(values, k);
}

/* How far each growth is from certain: by noise, and by the doubt about where the root lies. */
static void find_margins(SiteModel *site_model, const Equilibrium *equilibrium,
                         const Eigenvalues *values, double *margins) {
    size_t n = (size_t)values->n;
    double *shifted = NEW(double, 3 * n), size = values->continuous ? 0 : 1;
    Eigenvalues others = {values->n, values->continuous, shifted + n, shifted + 2 * n};
    bool doubtful = false;
    for (int i = 0; i < values->n; i++) {
        shifted[i] = equilibrium->state[i] + 8 * equilibrium->spread[i];
        doubtful |= fabs(equilibrium->spread[i]) > 1e-14 * fabs(equilibrium->state[i]);
        size = values->continuous ? fmax(size, modulus(values, i)) : size;
    }
    doubtful = doubtful && find_eigenvalues(site_model, shifted, &others);
    for (int k = 0; k < values->n; k++)
        margins[k] = 100 * site_model_noise(site_model) * size +
                     (doubtful ? fabs(growth(&others, k) - growth(values, k)) : 0);
    free(shifted);
}

static Stability kind_of_attractor(const Eigenvalues *values) {
    if (turns(values, 0))
        return STABILITY_STABLE_FOCUS;
    if (values->continuous)
        return STABILITY_STABLE_NODE;
    return values->real[0] < -1e-12 ? STABILITY_STABLE_ALTERNATING_NODE
                                    : STABILITY_STABLE_MONOTONE_NODE;
}

static Stability kind_of(const Eigenvalues *values, const double *margins) {
    int growing = 0, shrinking = 0, circling = 0;
    for (int k = 0; k < values->n; k++) {
        growing += growth(values, k) > margins[k];
        shrinking += growth(values, k) < -margins[k];
        circling += fabs(growth(values, k)) <= margins[k] && turns(values, k);
    }
    if (growing + shrinking < values->n)
        return circling == values->n ? STABILITY_CENTRE : STABILITY_NON_HYPERBOLIC;
    if (growing && shrinking)
        return STABILITY_SADDLE;
    if (growing)
        return turns(values, 0) ? STABILITY_UNSTABLE_FOCUS : STABILITY_UNSTABLE_NODE;
    return kind_of_attractor(values);
}

Stability stability_classify(SiteModel *site_model, const Equilibrium *equilibrium, double *real,
                             double *imaginary) {
    Eigenvalues values = {site_model_variable_count(site_model),
                          site_model_is_continuous(site_model), NULL, NULL};
    values.real = real;
    values.imaginary = imaginary;
    bool known = find_eigenvalues(site_model, equilibrium->state, &values);
    if (!equilibrium->isolated)
        return STABILITY_NON_ISOLATED;
    if (!known)
        return STABILITY_UNDETERMINED;
    double *margins = NEW(double, values.n);
    find_margins(site_model, equilibrium, &values, margins);
    Stability kind = kind_of(&values, margins);
    free(margins);
    return kind;
}
