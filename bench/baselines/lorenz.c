/* bench/studies/lorenz.yaml by hand: RK4 on the state and one tangent vector. */
#include "plane.h"

static const double BETA = 8.0 / 3, DT = 0.01;

/* Named members, unlike a local array, stay in registers when the loop is vectorised. */
typedef struct {
    double x, y, z, dx, dy, dz;
} State;

static inline State rates(double sigma, double rho, State s) {
    return (State){sigma * (s.y - s.x),
                   s.x * (rho - s.z) - s.y,
                   s.x * s.y - BETA * s.z,
                   sigma * (s.dy - s.dx),
                   s.dx * (rho - s.z) - s.x * s.dz - s.dy,
                   s.dx * s.y + s.x * s.dy - BETA * s.dz};
}

static inline State plus(State s, double by, State k) {
    return (State){s.x + by * k.x,   s.y + by * k.y,   s.z + by * k.z,
                   s.dx + by * k.dx, s.dy + by * k.dy, s.dz + by * k.dz};
}

static inline State rk4(double sigma, double rho, State s) {
    State k1 = rates(sigma, rho, s), k2 = rates(sigma, rho, plus(s, DT / 2, k1));
    State k3 = rates(sigma, rho, plus(s, DT / 2, k2)), k4 = rates(sigma, rho, plus(s, DT, k3));
    return plus(plus(s, DT / 6, plus(plus(k1, 2, k2), 2, k3)), DT / 6, k4);
}

static void largest_exponents(const double *restrict sigma, const double *restrict rho, long steps,
                              double *restrict exponents) {
    Lanes x, y, z, dx, dy, dz, growth = {0};
    for (int i = 0; i < POINTS; i++)
        x[i] = 1, y[i] = 1, z[i] = 20, dx[i] = 0.6, dy[i] = 0.8, dz[i] = 0;
    for (long t = 1; t <= steps; t++) {
        for (int i = 0; i < POINTS; i++) {
            State s = rk4(sigma[i], rho[i], (State){x[i], y[i], z[i], dx[i], dy[i], dz[i]});
            x[i] = s.x, y[i] = s.y, z[i] = s.z, dx[i] = s.dx, dy[i] = s.dy, dz[i] = s.dz;
        }
        if (t % RESCALE_STEPS)
            continue;
        for (int i = 0; i < POINTS; i++) {
            double length = sqrt(dx[i] * dx[i] + dy[i] * dy[i] + dz[i] * dz[i]);
            double shrink = 1 / length;
            dx[i] *= shrink, dy[i] *= shrink, dz[i] *= shrink;
            growth[i] += log(length);
        }
    }
    for (int i = 0; i < POINTS; i++)
        exponents[i] = growth[i] / ((double)steps * DT);
}

int main(int argc, char **argv) {
    run_plane(read_request(argc, argv), largest_exponents, (Range){9, 11}, (Range){28, 40});
}
