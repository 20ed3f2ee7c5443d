/* bench/studies/diffusion.yaml by hand: diffusion and reaction in one loop. */
#include "grid.h"

static void step(long n, long row, const double *restrict u, const double *restrict v,
                 double *restrict next_u, double *restrict next_v) {
    const double phi = 0.6, gamma = 0.32, rho_r = 10.0 / 3, rho_d = 0.3, dt = 0.04, per_area = 4;
#pragma omp simd
    for (long i = 0; i < n; i++) {
        double spread_u = per_area * (neighbours(u + i, 1, row) - 4 * u[i]);
        double spread_v = per_area * (neighbours(v + i, 1, row) - 4 * v[i]);
        double eaten = u[i] * v[i] / (gamma + (1 - gamma) * u[i]);
        double growth = rho_r * (u[i] * (2 - phi - (1 - phi) * u[i]) - eaten);
        next_u[i] = u[i] + dt * (growth + rho_d * spread_u);
        next_v[i] = v[i] + dt * (eaten - v[i] * v[i] + spread_v);
    }
}

int main(int argc, char **argv) {
    run_square(read_request(argc, argv), step, 1, 1);
}
