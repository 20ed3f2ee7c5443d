/* Sampling goes wrong near the centre, at a cusp or a narrow peak. So sum and integral are compared
 * under a smooth window, which takes a bounded number of cells and lets kernels without a finite
 * integral be judged too. */
#include "analysis/checks/kernel_sum.h"

#include "expr/tape.h"

#include <math.h>

/* The window's radius in cells, by the number of axes. */
static const double WINDOW_CELLS[AXES] = {4096, 96, 24};
/* The integral runs over these decades of distance, counted from one cell. Its shells place the
 * edge of a top hat to a part in a thousand. */
enum { FIRST_DECADE = -6, LAST_DECADE = 9, SHELLS_PER_DECADE = 1000 };
/* An integral counts as finite if its last decade adds less than this share. */
static const double CONVERGED = 0.01;
/* Weights typed by hand add up to 1 within this. */
static const double TYPED_DIGITS = 1e-3;

typedef struct {
    const Space *space;
    Tape *tape;
    double cell, radius; /* the mean width of a cell; of the window */
} Sampler;

static double value_at(const Sampler *sampler, double distance) {
    tape_set(sampler->tape, OP_DISTANCE, &distance);
    tape_run(sampler->tape, 1);
    return *tape_output(sampler->tape, 0);
}

/* 1 in its inner half. */
static double window(const Sampler *sampler, double distance) {
    double outer = fmin(fmax(2 * distance / sampler->radius - 1, 0), 1);
    return (1 + cos(M_PI * outer)) / 2;
}

static double ball_volume(int dimensions, double radius) {
    static const double UNIT[AXES] = {2, M_PI, 4 * M_PI / 3};
    return UNIT[dimensions - 1] * pow(radius, dimensions);
}

/* Over an endless lattice; `within` is the part that the grid has, the short way round. */
static double lattice_sum(const Sampler *sampler, double *within) {
    const Space *space = sampler->space;
    int64_t reach[AXES] = {1, 1, 1};
    for (int axis = 0; axis < space->dimensions; axis++)
        reach[axis] = (int64_t)(sampler->radius / space->spacing[axis]) + 1;
    double sum = 0;
    for (int64_t cell = 0; cell < reach[0] * reach[1] * reach[2]; cell++) {
        int64_t steps[AXES] = {cell % reach[0], cell / reach[0] % reach[1],
                               cell / reach[0] / reach[1]};
        double squared = 0, images = 1, on_grid = 1;
        for (int axis = 0; axis < space->dimensions; axis++) {
            int64_t beyond = space->periodic[axis] ? 2 * steps[axis] - space->extent[axis] : -1;
            squared += pow((double)steps[axis] * space->spacing[axis], 2);
            images *= steps[axis] ? 2 : 1;
            on_grid *= beyond < 0 ? 1 : beyond == 0 ? 0.5 : 0;
        }
        double weight = images * space->cell_volume * window(sampler, sqrt(squared));
        weight *= weight > 0 ? value_at(sampler, sqrt(squared)) : 0;
        sum += weight;
        *within += on_grid * weight;
    }
    return sum;
}

/* Of the ball as large as a space that is periodic on every axis. Past a wall, migrants are lost
 * as the user meant them to be. */
static double periodic_radius(const Space *space) {
    for (int axis = 0; axis < space->dimensions; axis++)
        if (!space->periodic[axis])
            return INFINITY;
    double volume = (double)space->sites * space->cell_volume;
    return pow(volume / ball_volume(space->dimensions, 1), 1.0 / space->dimensions);
}

typedef struct {
    double windowed, windowed_size, size, last_decade, cut_off;
} Integrals;

static Integrals integrate(const Sampler *sampler) {
    int dimensions = sampler->space->dimensions;
    double farthest = periodic_radius(sampler->space), inside = 0;
    Integrals all = {0};
    for (int i = FIRST_DECADE * SHELLS_PER_DECADE; i < LAST_DECADE * SHELLS_PER_DECADE; i++) {
        double middle = sampler->cell * pow(10, (i + 0.5) / SHELLS_PER_DECADE);
        double ball = ball_volume(dimensions, middle * pow(10, 0.5 / SHELLS_PER_DECADE));
        double shell = value_at(sampler, middle) * (ball - inside);
        inside = ball;
        if (middle > sampler->radius && !isfinite(shell)) /* as in cosh(dist)*exp(-dist^2) */
            break;
        all.windowed += shell * window(sampler, middle);
        all.windowed_size += fabs(shell) * window(sampler, middle);
        all.size += fabs(shell);
        all.last_decade += i >= (LAST_DECADE - 1) * SHELLS_PER_DECADE ? fabs(shell) : 0;
        all.cut_off += middle > farthest ? shell : 0;
    }
    return all;
}

KernelSum kernel_sum_compare(const Study *study, const Kernel *kernel, const double *parameters) {
    const Space *space = &study->space;
    Sampler sampler = {space, tape_create(study->graph, &kernel->shape, 1, 1),
                       .cell = pow(space->cell_volume, 1.0 / space->dimensions)};
    sampler.radius = WINDOW_CELLS[space->dimensions - 1] * sampler.cell;
    tape_set(sampler.tape, OP_PARAMETER, parameters);
    double within = 0, sum = lattice_sum(&sampler, &within);
    Integrals all = integrate(&sampler);
    tape_destroy(sampler.tape);
    bool finite = all.last_decade < CONVERGED * all.size;
    return (KernelSum){.sampling = (sum - all.windowed) / (finite ? all.size : all.windowed_size),
                       .cut_off = finite ? all.cut_off / all.size : 0,
                       .normalised = fabs(within - 1) < TYPED_DIGITS};
}
