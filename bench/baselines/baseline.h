/* What the hand-written loops share. Each is run as `NAME FILE SIZE STEPS`, saves its result in
 * FILE as raw doubles, and prints the seconds that its loop took. They are written so that the
 * compiler vectorises every inner loop, exp and log included. */
#ifndef POPDYN_BENCH_BASELINE_H
#define POPDYN_BENCH_BASELINE_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

/* Doubles in a cache line, and the points of a sweep that advance together: enough vectors to
 * hide the latency of each. */
enum { LINE = 8, POINTS = 64 };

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
    clockid_t which = getenv("BENCH_CPU_TIME") ? CLOCK_PROCESS_CPUTIME_ID : CLOCK_MONOTONIC;
    require(!clock_gettime(which, &time), "no clock");
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* On huge pages where the system allows, and touched, so that page faults are not timed. */
static inline double *doubles(long count) {
    const size_t page = 2 << 20, bytes = ((size_t)count * sizeof(double) / page + 1) * page;
    double *values = aligned_alloc(page, bytes);
    require(values != NULL, "out of memory");
    (void)madvise(values, bytes, MADV_HUGEPAGE);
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

/* Value number `i` of `count` that are evenly spaced. */
static inline double spaced(double from, double to, long i, long count) {
    return from + (to - from) * (double)i / (double)(count - 1);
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
