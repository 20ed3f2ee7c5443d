/* bench/studies/synchrony.yaml by hand: a site for each group, no tangents in the transient, and
 * logarithms only every ten steps. */
#include "baseline.h"

enum { F = 10, G = 30, TRANSIENT = 1000 };
static const double R = 2.8, SHARE = 1.0 / (F + G - 1);

typedef struct {
    double parallel, transverse;
} Exponents;

static Exponents exponents_at(double mu_f, double mu_g, long steps) {
    double ff = 1 - mu_f + (F - 1) * SHARE * mu_f, fg = G * SHARE * mu_g;
    double gg = 1 - mu_g + (G - 1) * SHARE * mu_g, gf = F * SHARE * mu_f;
    double f = 0.5, g = 0.7, df = 0.6, dg = 0.8, growth = 0, growth_f = 0, growth_g = 0;
    for (long t = 0; t < TRANSIENT; t++) {
        double grown_f = f * exp(R * (1 - f)), grown_g = g * exp(R * (1 - g));
        f = ff * grown_f + fg * grown_g;
        g = gf * grown_f + gg * grown_g;
    }
    for (long t = TRANSIENT; t < steps; t += 10) {
        double product_f = 1, product_g = 1;
        for (int i = 0; i < 10; i++) {
            double e_f = exp(R * (1 - f)), e_g = exp(R * (1 - g));
            double slope_f = e_f * (1 - R * f), slope_g = e_g * (1 - R * g);
            double grown_f = f * e_f, grown_g = g * e_g, a = slope_f * df, b = slope_g * dg;
            f = ff * grown_f + fg * grown_g;
            g = gf * grown_f + gg * grown_g;
            df = ff * a + fg * b;
            dg = gf * a + gg * b;
            product_f *= slope_f;
            product_g *= slope_g;
        }
        double length = sqrt(df * df + dg * dg);
        df /= length;
        dg /= length;
        growth += log(length);
        growth_f += log(fabs(product_f));
        growth_g += log(fabs(product_g));
    }
    double span = (double)(steps - TRANSIENT);
    return (Exponents){growth / span, fmax(growth_f / span + log(fabs(1 - mu_f - SHARE * mu_f)),
                                           growth_g / span + log(fabs(1 - mu_g - SHARE * mu_g)))};
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long n = request.size;
    double *transverse = doubles(2 * n * n), *parallel = transverse + n * n, start = now();
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++) {
            Exponents found = exponents_at((double)i / (double)(n - 1), (double)j / (double)(n - 1),
                                           request.steps);
            transverse[i * n + j] = found.transverse;
            parallel[i * n + j] = found.parallel;
        }
    report(&request, now() - start, transverse, n, n);
    free(transverse);
}
