/* bench/studies/diffusion3d.yaml by hand. The compiler vectorises the inner loop. */
#include "baseline.h"

#include <string.h>

static void wrap_cube(double *a, long n) {
    long plane = (n + 2) * (n + 2);
    for (long z = 1; z <= n; z++)
        wrap_square(a + z * plane, n);
    memcpy(a, a + n * plane, (size_t)plane * sizeof *a);
    memcpy(a + (n + 1) * plane, a + plane, (size_t)plane * sizeof *a);
}

static inline double laplacian(const double *a, long row, long plane) {
    return a[-1] + a[1] + a[-row] + a[row] + a[-plane] + a[plane] - 6 * a[0];
}

static void step(long n, const double *restrict u, const double *restrict v,
                 double *restrict next_u, double *restrict next_v) {
    const double phi = 0.6, gamma = 0.32, rho_r = 10.0 / 3, rho_d = 0.3, dt = 0.04;
    long row = n + 2, plane = row * row;
    for (long z = 1; z <= n; z++)
        for (long y = 1; y <= n; y++)
            for (long first = z * plane + y * row + 1, i = first; i < first + n; i++) {
                double eaten = u[i] * v[i] / (gamma + (1 - gamma) * u[i]);
                double growth = rho_r * (u[i] * (2 - phi - (1 - phi) * u[i]) - eaten);
                next_u[i] = u[i] + dt * (growth + rho_d * laplacian(u + i, row, plane));
                next_v[i] = v[i] + dt * (eaten - v[i] * v[i] + laplacian(v + i, row, plane));
            }
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long n = request.size, row = n + 2, cells = row * row * row;
    double *u = doubles(cells), *v = doubles(cells), *next_u = doubles(cells),
           *next_v = doubles(cells);
    for (long i = 0; i < cells; i++)
        u[i] = 1 + 0.1 * ripple(i % row - 1, i / row % row - 1, i / row / row - 1);
    double start = now();
    for (long t = 0; t < request.steps; t++) {
        wrap_cube(u, n);
        wrap_cube(v, n);
        step(n, u, v, next_u, next_v);
        swap(&u, &next_u);
        swap(&v, &next_v);
    }
    double seconds = now() - start;
    for (long line = 0; line < n * n; line++)
        memcpy(v + line * n, u + ((line / n + 1) * row + line % n + 1) * row + 1,
               (size_t)n * sizeof *u);
    report(&request, seconds, v, n * n, n);
    free(u), free(v), free(next_u), free(next_v);
}
