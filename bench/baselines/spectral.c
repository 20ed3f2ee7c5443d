/* bench/studies/spectral.yaml by hand: Cox and Matthews's ETDRK4 with measured FFTW plans. */
#include "baseline.h"

#include <complex.h>
#include <fftw3.h>

static const double DT = 0.04, DIFFUSION[] = {0.3, 1};

/* Arrays over waves hold the first species and then the second, as pairs of doubles. */
typedef struct {
    long cells, length;
    double *fields, *half, *half_rate, *weights[3];
    fftw_plan forward, backward;
} Solver;

/* Means round a circle avoid cancellation (Kassam and Trefethen 2005). The factor for rates
 * also normalises the transforms. */
static void set_weights(Solver *solver, long i, double decay) {
    enum { NODES = 16 };
    double sums[4] = {0}, scale = DT / NODES / (double)solver->cells;
    for (int node = 0; node < NODES; node++) {
        double complex z = decay + cexp(I * M_PI * (node + 0.5) / NODES), e = cexp(z);
        sums[0] += creal((-4 - z + e * (4 - 3 * z + z * z)) / (z * z * z));
        sums[1] += creal(2 * (2 + z + e * (z - 2)) / (z * z * z));
        sums[2] += creal((-4 - 3 * z - z * z + e * (4 - z)) / (z * z * z));
        sums[3] += creal((cexp(z / 2) - 1) / z);
    }
    solver->half[i] = solver->half[i + 1] = exp(decay / 2);
    solver->half_rate[i] = solver->half_rate[i + 1] = scale * sums[3];
    for (int k = 0; k < 3; k++)
        solver->weights[k][i] = solver->weights[k][i + 1] = scale * sums[k];
}

static Solver make_solver(long n) {
    long across = n / 2 + 1, waves = n * across, length = 4 * waves;
    Solver solver = {n * n,
                     length,
                     doubles(length),
                     doubles(length),
                     doubles(length),
                     {doubles(length), doubles(length), doubles(length)},
                     NULL,
                     NULL};
    fftw_complex *spectrum = (fftw_complex *)solver.half;
    solver.forward = fftw_plan_dft_r2c_2d((int)n, (int)n, solver.fields, spectrum, FFTW_MEASURE);
    solver.backward = fftw_plan_dft_c2r_2d((int)n, (int)n, spectrum, solver.fields, FFTW_MEASURE);
    require(solver.forward && solver.backward, "no plan");
    for (long i = 0; i < 2 * waves; i++) {
        long y = i % waves / across;
        double k =
            4 * M_PI / (double)n * hypot((double)(i % across), fmin((double)y, (double)(n - y)));
        set_weights(&solver, 2 * i, -DT * DIFFUSION[i / waves] * k * k);
    }
    return solver;
}

static void to_waves(const Solver *solver, double *waves) {
    for (long species = 0; species < 2; species++)
        fftw_execute_dft_r2c(solver->forward, solver->fields + species * solver->cells,
                             (fftw_complex *)(waves + species * solver->length / 2));
}

/* Destroys the waves. */
static void to_fields(const Solver *solver, double *waves) {
    for (long species = 0; species < 2; species++)
        fftw_execute_dft_c2r(solver->backward,
                             (fftw_complex *)(waves + species * solver->length / 2),
                             solver->fields + species * solver->cells);
}

/* Replaces the waves of a state by those of its reactions. */
static void react(const Solver *solver, double *waves) {
    const double phi = 0.6, gamma = 0.32, rho_r = 10.0 / 3;
    double *restrict u = solver->fields, *restrict v = u + solver->cells;
    to_fields(solver, waves);
#pragma omp simd
    for (long i = 0; i < solver->cells; i++) {
        double eaten = u[i] * v[i] / (gamma + (1 - gamma) * u[i]);
        u[i] = rho_r * (u[i] * (2 - phi - (1 - phi) * u[i]) - eaten);
        v[i] = eaten - v[i] * v[i];
    }
    to_waves(solver, waves);
}

/* `work` holds the state on entry and on return. */
static void step(const Solver *solver, double *restrict work, double *restrict state,
                 double *restrict last, double *restrict sum) {
    const double *restrict half = solver->half, *restrict rate = solver->half_rate;
    react(solver, work);
#pragma omp simd
    for (long i = 0; i < solver->length; i++) {
        double k = work[i];
        state[i] *= half[i];
        sum[i] = half[i] * state[i] + solver->weights[0][i] * k;
        work[i] = state[i] + rate[i] * k;
        last[i] = half[i] * work[i] - rate[i] * k;
    }
    react(solver, work);
#pragma omp simd
    for (long i = 0; i < solver->length; i++) {
        sum[i] += solver->weights[1][i] * work[i];
        work[i] = state[i] + rate[i] * work[i];
    }
    react(solver, work);
#pragma omp simd
    for (long i = 0; i < solver->length; i++) {
        sum[i] += solver->weights[1][i] * work[i];
        work[i] = last[i] + 2 * rate[i] * work[i];
    }
    react(solver, work);
#pragma omp simd
    for (long i = 0; i < solver->length; i++)
        work[i] = state[i] = sum[i] + solver->weights[2][i] * work[i];
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    long n = request.size;
    require(n > 0 && n % LINE == 0, "the size must be a multiple of 8");
    Solver solver = make_solver(n);
    long length = solver.length;
    double *work = doubles(4 * length), *state = work + length;
    for (long i = 0; i < n * n; i++) {
        solver.fields[i] = (1 + 0.1 * ripple(i % n, i / n, 0)) / (double)(n * n);
        solver.fields[n * n + i] = 1 / (double)(n * n);
    }
    to_waves(&solver, work);
    memcpy(state, work, (size_t)length * sizeof *work);
    double start = now();
    for (long t = 0; t < request.steps; t++)
        step(&solver, work, state, state + length, state + 2 * length);
    double seconds = now() - start;
    to_fields(&solver, work);
    report(&request, seconds, solver.fields, n, n);
    fftw_destroy_plan(solver.forward), fftw_destroy_plan(solver.backward);
    free(work), free(solver.fields), free(solver.half), free(solver.half_rate);
    free(solver.weights[0]), free(solver.weights[1]), free(solver.weights[2]);
}
