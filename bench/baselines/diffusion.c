/* bench/studies/diffusion.yaml by hand. The compiler vectorises the inner loop. */
#include "baseline.h"

static void step(long n, const double *restrict u, const double *restrict v,
                 double *restrict next_u, double *restrict next_v) {
    const double phi = 0.6, gamma = 0.32, rho_r = 10.0 / 3, rho_d = 0.3, dt = 0.04, per_area = 4;
    long row = n + 2;
    for (long y = 1; y <= n; y++)
        for (long i = y * row + 1; i <= y * row + n; i++) {
            double spread_u = per_area * (u[i - 1] + u[i + 1] + u[i - row] + u[i + row] - 4 * u[i]);
            double spread_v = per_area * (v[i - 1] + v[i + 1] + v[i - row] + v[i + row] - 4 * v[i]);
            double eaten = u[i] * v[i] / (gamma + (1 - gamma) * u[i]);
            next_u[i] = u[i] + dt * (rho_r * (u[i] * (2 - phi - (1 - phi) * u[i]) - eaten) +
                                     rho_d * spread_u);
            next_v[i] = v[i] + dt * (eaten - v[i] * v[i] + spread_v);
        }
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long n = request.size, row = n + 2, cells = row * row;
    double *u = doubles(cells), *v = doubles(cells), *next_u = doubles(cells),
           *next_v = doubles(cells);
    for (long i = 0; i < cells; i++)
        u[i] = 1 + 0.1 * ripple(i % row - 1, i / row - 1, 0);
    double start = now();
    for (long t = 0; t < request.steps; t++) {
        wrap_square(u, n);
        wrap_square(v, n);
        step(n, u, v, next_u, next_v);
        swap(&u, &next_u);
        swap(&v, &next_v);
    }
    report(&request, now() - start, u + row + 1, n, row);
    free(u), free(v), free(next_u), free(next_v);
}
