/* bench/studies/lorenz.yaml by hand: RK4 on the state and one tangent, renormalised every ten
 * steps. */
#include "baseline.h"

enum { N = 6 };

static inline void rates(double sigma, double rho, const double *s, double *k) {
    const double beta = 8.0 / 3;
    k[0] = sigma * (s[1] - s[0]);
    k[1] = s[0] * (rho - s[2]) - s[1];
    k[2] = s[0] * s[1] - beta * s[2];
    k[3] = sigma * (s[4] - s[3]);
    k[4] = s[3] * (rho - s[2]) - s[0] * s[5] - s[4];
    k[5] = s[3] * s[1] + s[0] * s[4] - beta * s[5];
}

static inline void rk4(double sigma, double rho, double dt, double *s) {
    double k1[N], k2[N], k3[N], k4[N], trial[N];
    rates(sigma, rho, s, k1);
    for (int i = 0; i < N; i++)
        trial[i] = s[i] + dt / 2 * k1[i];
    rates(sigma, rho, trial, k2);
    for (int i = 0; i < N; i++)
        trial[i] = s[i] + dt / 2 * k2[i];
    rates(sigma, rho, trial, k3);
    for (int i = 0; i < N; i++)
        trial[i] = s[i] + dt * k3[i];
    rates(sigma, rho, trial, k4);
    for (int i = 0; i < N; i++)
        s[i] += dt / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
}

static double largest_exponent(double sigma, double rho, long steps) {
    const double dt = 0.01;
    double s[N] = {1, 1, 20, 0.6, 0.8, 0}, growth = 0;
    for (long t = 0; t < steps; t += 10) {
        for (int i = 0; i < 10; i++)
            rk4(sigma, rho, dt, s);
        double length = sqrt(s[3] * s[3] + s[4] * s[4] + s[5] * s[5]);
        growth += log(length);
        for (int i = 3; i < N; i++)
            s[i] /= length;
    }
    return growth / ((double)steps * dt);
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long n = request.size;
    double *exponents = doubles(n * n), start = now();
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++)
            exponents[i * n + j] =
                largest_exponent(9 + 2 * (double)i / (double)(n - 1),
                                 28 + 12 * (double)j / (double)(n - 1), request.steps);
    report(&request, now() - start, exponents, n, n);
    free(exponents);
}
