/* bench/studies/synchrony.yaml by hand: a site for each group, and no tangents in the transient. */
#include "plane.h"

enum { F = 10, G = 30, TRANSIENT = 1000 };
static const double R = 2.8, SHARE = 1.0 / (F + G - 1);

/* What a site of each group keeps of its own group's offspring, and gets of the other's. */
typedef struct {
    Lanes ff, fg, gf, gg;
} Mixing;

static void settle(const Mixing *restrict mix, double *restrict f, double *restrict g) {
    for (long t = 0; t < TRANSIENT; t++)
#pragma omp simd
        for (int i = 0; i < POINTS; i++) {
            double grown_f = f[i] * exp(R * (1 - f[i])), grown_g = g[i] * exp(R * (1 - g[i]));
            f[i] = mix->ff[i] * grown_f + mix->fg[i] * grown_g;
            g[i] = mix->gf[i] * grown_f + mix->gg[i] * grown_g;
        }
}

static void transverse_exponents(const double *restrict mu_f, const double *restrict mu_g,
                                 long steps, double *restrict exponents) {
    Mixing mix;
    Lanes f, g, df, dg, product_f, product_g, growth = {0}, growth_f = {0}, growth_g = {0};
    for (int i = 0; i < POINTS; i++) {
        mix.ff[i] = 1 - mu_f[i] + (F - 1) * SHARE * mu_f[i], mix.fg[i] = G * SHARE * mu_g[i];
        mix.gg[i] = 1 - mu_g[i] + (G - 1) * SHARE * mu_g[i], mix.gf[i] = F * SHARE * mu_f[i];
        f[i] = 0.5, g[i] = 0.7, df[i] = 0.6, dg[i] = 0.8, product_f[i] = product_g[i] = 1;
    }
    settle(&mix, f, g);
    for (long t = 1; t <= steps - TRANSIENT; t++) {
#pragma omp simd
        for (int i = 0; i < POINTS; i++) {
            double e_f = exp(R * (1 - f[i])), e_g = exp(R * (1 - g[i]));
            double slope_f = e_f * (1 - R * f[i]), slope_g = e_g * (1 - R * g[i]);
            double grown_f = f[i] * e_f, grown_g = g[i] * e_g;
            double a = slope_f * df[i], b = slope_g * dg[i];
            f[i] = mix.ff[i] * grown_f + mix.fg[i] * grown_g;
            g[i] = mix.gf[i] * grown_f + mix.gg[i] * grown_g;
            df[i] = mix.ff[i] * a + mix.fg[i] * b;
            dg[i] = mix.gf[i] * a + mix.gg[i] * b;
            product_f[i] *= slope_f;
            product_g[i] *= slope_g;
        }
        if (t % RESCALE_STEPS)
            continue;
        rescale(df, dg, growth);
#pragma omp simd
        for (int i = 0; i < POINTS; i++) {
            growth_f[i] += log(fabs(product_f[i]));
            growth_g[i] += log(fabs(product_g[i]));
            product_f[i] = product_g[i] = 1;
        }
    }
    double span = (double)(steps - TRANSIENT);
    for (int i = 0; i < POINTS; i++) {
        /* popdyn finds the exponent along the synchronous states too, so it is not left out. */
        require(growth[i] / span < R, "the parallel exponent is impossibly large");
        exponents[i] = fmax(growth_f[i] / span + log(fabs(1 - mu_f[i] - SHARE * mu_f[i])),
                            growth_g[i] / span + log(fabs(1 - mu_g[i] - SHARE * mu_g[i])));
    }
}

int main(int argc, char **argv) {
    run_plane(read_request(argc, argv), transverse_exponents, (Range){0, 1}, (Range){0, 1});
}
