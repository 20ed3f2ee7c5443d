/* bench/studies/lattice.yaml by hand: dispersal and reaction in one loop. */
#include "grid.h"

static void step(long n, long row, const double *restrict h, const double *restrict p,
                 double *restrict next_h, double *restrict next_p) {
    const double r = 1.8, d = 1.15, survival = 0.9, mu_h = 0.99, mu_p = 0.01;
#pragma omp simd
    for (long i = 0; i < n; i++) {
        double prey = (1 - mu_h) * h[i] + mu_h / 4 * neighbours(h + i, 1, row);
        double predators = (1 - mu_p) * p[i] + mu_p / 4 * neighbours(p + i, 1, row);
        next_p[i] = predators * (survival + d * prey);
        next_h[i] = prey * exp(r * (1 - prey - predators));
    }
}

int main(int argc, char **argv) {
    run_square(read_request(argc, argv), step, 0.2, 0.8);
}
