/* bench/studies/lattice.yaml by hand: dispersal and reaction in one loop over a padded square. */
#include "baseline.h"

static void step(long n, const double *restrict h, const double *restrict p,
                 double *restrict next_h, double *restrict next_p) {
    const double r = 1.8, d = 1.15, survival = 0.9, mu_h = 0.99, mu_p = 0.01;
    long row = n + 2;
    for (long y = 1; y <= n; y++)
        for (long i = y * row + 1; i <= y * row + n; i++) {
            double prey =
                (1 - mu_h) * h[i] + mu_h / 4 * (h[i - 1] + h[i + 1] + h[i - row] + h[i + row]);
            double predators =
                (1 - mu_p) * p[i] + mu_p / 4 * (p[i - 1] + p[i + 1] + p[i - row] + p[i + row]);
            next_h[i] = prey * exp(r * (1 - prey - predators));
            next_p[i] = predators * (survival + d * prey);
        }
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long n = request.size, row = n + 2, cells = row * row;
    double *h = doubles(cells), *p = doubles(cells), *next_h = doubles(cells),
           *next_p = doubles(cells);
    for (long i = 0; i < cells; i++) {
        h[i] = 0.2 + 0.1 * ripple(i % row - 1, i / row - 1, 0);
        p[i] = 0.8;
    }
    double start = now();
    for (long t = 0; t < request.steps; t++) {
        wrap_square(h, n);
        wrap_square(p, n);
        step(n, h, p, next_h, next_p);
        swap(&h, &next_h);
        swap(&p, &next_p);
    }
    report(&request, now() - start, h + row + 1, n, row);
    free(h), free(p), free(next_h), free(next_p);
}
