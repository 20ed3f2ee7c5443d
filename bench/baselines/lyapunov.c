/* bench/studies/lyapunov.yaml by hand. */
#include "plane.h"

static void largest_exponents(const double *restrict r, const double *restrict d, long steps,
                              double *restrict exponents) {
    Lanes h, p, dh, dp, growth = {0};
    for (int i = 0; i < POINTS; i++)
        h[i] = 0.2, p[i] = 0.8, dh[i] = 0.6, dp[i] = 0.8;
    for (long t = 1; t <= steps; t++) {
#pragma omp simd
        for (int i = 0; i < POINTS; i++) {
            double e = exp(r[i] * (1 - h[i] - p[i])), keep = 0.9 + d[i] * h[i];
            double next_dh = e * (dh[i] - r[i] * h[i] * (dh[i] + dp[i]));
            dp[i] = keep * dp[i] + d[i] * p[i] * dh[i];
            dh[i] = next_dh;
            p[i] *= keep;
            h[i] *= e;
        }
        if (t % RESCALE_STEPS == 0)
            rescale(dh, dp, growth);
    }
    for (int i = 0; i < POINTS; i++)
        exponents[i] = growth[i] / (double)steps;
}

int main(int argc, char **argv) {
    run_plane(read_request(argc, argv), largest_exponents, (Range){1.7, 1.9}, (Range){1.12, 1.22});
}
