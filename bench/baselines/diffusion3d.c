/* bench/studies/diffusion3d.yaml by hand: diffusion and reaction in one loop. */
#include "grid.h"

static void wrap_cube(double *a, long n, long row, long plane) {
    for (long z = 0; z < n; z++)
        wrap_square(a + z * plane, n, row);
    memcpy(a - plane, a + (n - 1) * plane, (size_t)(n * row) * sizeof *a);
    memcpy(a + n * plane, a, (size_t)(n * row) * sizeof *a);
}

static inline double laplacian(const double *a, long row, long plane) {
    return neighbours(a, 1, row) + a[-plane] + a[plane] - 6 * a[0];
}

static void step(long n, long row, long plane, const double *restrict u, const double *restrict v,
                 double *restrict next_u, double *restrict next_v) {
    const double phi = 0.6, gamma = 0.32, rho_r = 10.0 / 3, rho_d = 0.3, dt = 0.04;
    for (long line = 0; line < n * n; line++) {
        long first = line / n * plane + line % n * row;
#pragma omp simd
        for (long i = first; i < first + n; i++) {
            double eaten = u[i] * v[i] / (gamma + (1 - gamma) * u[i]);
            double growth = rho_r * (u[i] * (2 - phi - (1 - phi) * u[i]) - eaten);
            next_u[i] = u[i] + dt * (growth + rho_d * laplacian(u + i, row, plane));
            next_v[i] = v[i] + dt * (eaten - v[i] * v[i] + laplacian(v + i, row, plane));
        }
    }
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long n = request.size;
    require(n > 0, "the size must be positive");
    Grid grid = make_grid(n + 2, n + 2, n + 2);
    for (long z = 0; z < n; z++)
        for (long y = 0; y < n; y++)
            for (long x = 0; x < n; x++)
                grid.old[0][z * grid.plane + y * grid.row + x] = 1 + 0.1 * ripple(x, y, z);
    double start = now();
    for (long t = 0; t < request.steps; t++) {
        wrap_cube(grid.old[0], n, grid.row, grid.plane);
        wrap_cube(grid.old[1], n, grid.row, grid.plane);
        step(n, grid.row, grid.plane, grid.old[0], grid.old[1], grid.next[0], grid.next[1]);
        finish_step(&grid);
    }
    double seconds = now() - start, *packed = grid.next[0];
    for (long line = 0; line < n * n; line++)
        memcpy(packed + line * n, grid.old[0] + line / n * grid.plane + line % n * grid.row,
               (size_t)n * sizeof *packed);
    report(&request, seconds, packed, n * n, n);
    free(grid.block);
}
