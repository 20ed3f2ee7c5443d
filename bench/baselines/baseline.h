/* What the hand-written loops share. Each is run as `NAME FILE SIZE STEPS`, saves its result in
 * FILE as raw doubles, and prints the seconds that its loop took. */
#ifndef POPDYN_BENCH_BASELINE_H
#define POPDYN_BENCH_BASELINE_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
    const char *file;
    long size, steps;
} Request;

static inline void require(int holds, const char *complaint) {
    if (!holds) {
        (void)fprintf(stderr, "%s\n", complaint);
        exit(EXIT_FAILURE);
    }
}

static inline Request read_request(int argc, char **argv) {
    require(argc == 4, "usage: FILE SIZE STEPS");
    return (Request){argv[1], strtol(argv[2], NULL, 10), strtol(argv[3], NULL, 10)};
}

static inline double now(void) {
    struct timespec time;
    require(!clock_gettime(CLOCK_MONOTONIC, &time), "no clock");
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Touched, so that page faults fall outside the timing. */
static inline double *doubles(long count) {
    double *values = malloc((size_t)count * sizeof(double));
    require(values != NULL, "out of memory");
    for (long i = 0; i < count; i++)
        values[i] = 1;
    return values;
}

static inline void swap(double **a, double **b) {
    double *old = *a;
    *a = *b;
    *b = old;
}

/* The ripple that all the grid benchmarks start from. */
static inline double ripple(long ix, long iy, long iz) {
    return sin(0.7 * (double)ix) * cos(1.3 * (double)iy + 0.4 * (double)iz);
}

/* Fills the frame of ghost cells around an n by n periodic square. */
static inline void wrap_square(double *a, long n) {
    long row = n + 2;
    for (long i = 1; i <= n; i++) {
        a[i] = a[n * row + i];
        a[(n + 1) * row + i] = a[row + i];
        a[i * row] = a[i * row + n];
        a[i * row + n + 1] = a[i * row + 1];
    }
}

/* Saves `rows` rows of `size` values, `stride` apart. */
static inline void report(const Request *request, double seconds, const double *values, long rows,
                          long stride) {
    FILE *file = fopen(request->file, "wb");
    require(file != NULL, "cannot write the result");
    for (long row = 0; row < rows; row++)
        require(fwrite(values + row * stride, sizeof(double), (size_t)request->size, file) ==
                    (size_t)request->size,
                "cannot write the result");
    require(!fclose(file), "cannot write the result");
    printf("%.6f\n", seconds);
}

#endif
