/* bench/studies/lattices.yaml by hand. Each cell holds several points of the sweep side by side,
 * so that a row of 30 cells is whole, aligned vectors. */
#include "grid.h"

enum { WIDTH = LINE };
enum { SIDE = 30, CELLS = SIDE * SIDE, INSIDE = SIDE * WIDTH, ROW = INSIDE + 2 * WIDTH };

/* Whoever would leave the lattice stays. */
static void reflect(double *a) {
    memcpy(a - ROW, a, INSIDE * sizeof *a);
    memcpy(a + (long)SIDE * ROW, a + (SIDE - 1L) * ROW, INSIDE * sizeof *a);
    for (double *line = a; line < a + (long)SIDE * ROW; line += ROW) {
        memcpy(line - WIDTH, line, WIDTH * sizeof *a);
        memcpy(line + INSIDE, line + INSIDE - WIDTH, WIDTH * sizeof *a);
    }
}

static void step(const double *restrict d, const double *restrict h, const double *restrict p,
                 double *restrict next_h, double *restrict next_p) {
    const double r = 1.8, survival = 0.9, mu_h = 0.2, mu_p = 0.4;
#pragma omp simd
    for (long i = 0; i < INSIDE; i++) {
        double prey = (1 - mu_h) * h[i] + mu_h / 4 * neighbours(h + i, WIDTH, ROW);
        double predators = (1 - mu_p) * p[i] + mu_p / 4 * neighbours(p + i, WIDTH, ROW);
        next_p[i] = predators * (survival + d[i] * prey);
        next_h[i] = prey * exp(r * (1 - prey - predators));
    }
}

static long place(long cell, long lane) {
    return cell / SIDE * ROW + cell % SIDE * WIDTH + lane;
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long points = request.size;
    require(points % WIDTH == 0, "the points must fill whole vectors");
    Grid grid = make_grid(ROW, SIDE + 2, 1);
    double *prey = doubles(points * CELLS), *d = doubles(INSIDE), start = now();
    for (long first = 0; first < points; first += WIDTH) {
        for (long i = 0; i < INSIDE; i++)
            d[i] = spaced(1.12, 1.22, first + i % WIDTH, points);
        for (long cell = 0; cell < CELLS; cell++)
            for (long lane = 0; lane < WIDTH; lane++) {
                grid.old[0][place(cell, lane)] = 0.2 + 0.1 * ripple(cell % SIDE, cell / SIDE, 0);
                grid.old[1][place(cell, lane)] = 0.8;
            }
        for (long t = 0; t < request.steps; t++) {
            reflect(grid.old[0]);
            reflect(grid.old[1]);
            for (long i = 0; i < (long)SIDE * ROW; i += ROW)
                step(d, grid.old[0] + i, grid.old[1] + i, grid.next[0] + i, grid.next[1] + i);
            finish_step(&grid);
        }
        for (long lane = 0; lane < WIDTH; lane++)
            for (long cell = 0; cell < CELLS; cell++)
                prey[(first + lane) * CELLS + cell] = grid.old[0][place(cell, lane)];
    }
    report(&request, now() - start, prey, CELLS, points);
    free(grid.block), free(prey), free(d);
}
