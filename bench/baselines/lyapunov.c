/* bench/studies/lyapunov.yaml by hand, with one root and one logarithm for ten steps. */
#include "baseline.h"

static double largest_exponent(double r, double d, long steps) {
    double h = 0.2, p = 0.8, dh = 0.6, dp = 0.8, growth = 0;
    for (long t = 0; t < steps; t += 10) {
        for (int i = 0; i < 10; i++) {
            double e = exp(r * (1 - h - p)), keep = 0.9 + d * h;
            double next_dh = e * (dh - r * h * (dh + dp));
            dp = keep * dp + d * p * dh;
            dh = next_dh;
            p *= keep;
            h *= e;
        }
        double length = sqrt(dh * dh + dp * dp);
        growth += log(length);
        dh /= length;
        dp /= length;
    }
    return growth / (double)steps;
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long n = request.size;
    double *exponents = doubles(n * n), start = now();
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++)
            exponents[i * n + j] =
                largest_exponent(1.7 + 0.2 * (double)i / (double)(n - 1),
                                 1.12 + 0.1 * (double)j / (double)(n - 1), request.steps);
    report(&request, now() - start, exponents, n, n);
    free(exponents);
}
