"""A plane of Lyapunov exponents of a flow."""

from bench.harness import Bench
from bench.race import Amount, Work, mean_difference, race

WORK = Work(
    name="lorenz",
    disagreement=mean_difference,
    tolerance=1e-2,
    title="Largest Lyapunov exponent of the Lorenz equations, 10,000 RK4 steps a point",
    dimensions=2,
    settings=lambda amount: {
        "sweep.sigma.count": amount.size,
        "sweep.rho.count": amount.size,
        "time.end": amount.steps / 100,
    },
    dataset="lyapunov/exponents",
    short=Amount(48, 10000),
    long=Amount(256, 10000),
    operations=98,
)


def run(bench: Bench) -> None:
    race(bench, WORK)
