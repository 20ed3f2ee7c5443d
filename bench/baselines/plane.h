/* A sweep over a square plane of two parameters, POINTS points at a time. */
#ifndef POPDYN_BENCH_PLANE_H
#define POPDYN_BENCH_PLANE_H

#include "baseline.h"

/* Tangent vectors are rescaled, and a logarithm taken, once in so many steps. */
enum { RESCALE_STEPS = 10 };

typedef struct {
    double from, to;
} Range;

typedef double Lanes[POINTS] __attribute__((aligned(LINE * sizeof(double))));
typedef void Batch(const double *restrict first, const double *restrict second, long steps,
                   double *restrict results);

static inline void run_plane(Request request, Batch *batch, Range slow, Range fast) {
    long n = request.size;
    require(n * n % POINTS == 0, "the points must fill whole batches");
    double *results = doubles(n * n), start = now();
    for (long point = 0; point < n * n; point += POINTS) {
        Lanes first, second;
        for (long i = 0; i < POINTS; i++) {
            first[i] = spaced(slow.from, slow.to, (point + i) / n, n);
            second[i] = spaced(fast.from, fast.to, (point + i) % n, n);
        }
        batch(first, second, request.steps, results + point);
    }
    report(&request, now() - start, results, n, n);
    free(results);
}

/* Brings tangent vectors in the plane back to length 1, and adds up their growth. */
static inline void rescale(double *restrict a, double *restrict b, double *restrict growth) {
#pragma omp simd
    for (int i = 0; i < POINTS; i++) {
        double length = sqrt(a[i] * a[i] + b[i] * b[i]), shrink = 1 / length;
        a[i] *= shrink;
        b[i] *= shrink;
        growth[i] += log(length);
    }
}

#endif
