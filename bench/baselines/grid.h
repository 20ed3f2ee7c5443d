/* Two species on a square or a cube with a frame of ghost cells, now and a step later. */
#ifndef POPDYN_BENCH_GRID_H
#define POPDYN_BENCH_GRID_H

#include "baseline.h"

typedef struct {
    long row, plane;
    double *block, *old[2], *next[2]; /* each points at the first cell inside the frame */
} Grid;

/* Every row starts a cache line, and the four arrays start in different sets of the cache. */
static inline Grid make_grid(long row_length, long rows, long planes) {
    enum { PAGE = 512, STAGGER = 9 * LINE };
    long row = (row_length + LINE - 1) / LINE * LINE, plane = row * rows;
    long length = (plane * planes / PAGE + 2) * PAGE + STAGGER;
    double *block = doubles(4 * length), *first = block + LINE + row + (planes > 1 ? plane : 0);
    return (Grid){
        row, plane, block, {first, first + length}, {first + 2 * length, first + 3 * length}};
}

static inline void finish_step(Grid *grid) {
    swap(&grid->old[0], &grid->next[0]);
    swap(&grid->old[1], &grid->next[1]);
}

/* Fills the frame around a periodic square. */
static inline void wrap_square(double *a, long n, long row) {
    memcpy(a - row, a + (n - 1) * row, (size_t)n * sizeof *a);
    memcpy(a + n * row, a, (size_t)n * sizeof *a);
    for (double *line = a; line < a + n * row; line += row) {
        line[-1] = line[n - 1];
        line[n] = line[0];
    }
}

static inline double neighbours(const double *a, long across, long up) {
    return a[-across] + a[across] + a[-up] + a[up];
}

typedef void RowStep(long n, long row, const double *restrict, const double *restrict,
                     double *restrict, double *restrict);

/* Steps a periodic square on which the prey start with a ripple, and reports the prey. */
static inline void run_square(Request request, RowStep *step, double prey, double predators) {
    long n = request.size;
    Grid grid = make_grid(n + 2, n + 2, 1);
    for (long y = 0; y < n; y++)
        for (long x = 0; x < n; x++) {
            grid.old[0][y * grid.row + x] = prey + 0.1 * ripple(x, y, 0);
            grid.old[1][y * grid.row + x] = predators;
        }
    double start = now();
    for (long t = 0; t < request.steps; t++) {
        wrap_square(grid.old[0], n, grid.row);
        wrap_square(grid.old[1], n, grid.row);
        for (long i = 0; i < n * grid.row; i += grid.row)
            step(n, grid.row, grid.old[0] + i, grid.old[1] + i, grid.next[0] + i, grid.next[1] + i);
        finish_step(&grid);
    }
    report(&request, now() - start, grid.old[0], n, grid.row);
    free(grid.block);
}

#endif
