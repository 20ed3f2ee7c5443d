"""A plane of Lyapunov exponents of a flow."""

from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Target, Work, mean_difference

WORK = Work(
    name="lorenz",
    disagreement=mean_difference,
    tolerance=1e-2,
    title="Lyapunov sweep of Lorenz, rk4",
    dimensions=2,
    settings=lambda amount: {
        "sweep.sigma.count": amount.size,
        "sweep.rho.count": amount.size,
        "time.end": amount.steps / 100,
    },
    dataset="lyapunov/exponents",
    short=Amount(64, 10000),
    long=Amount(176, 10000),
    operations=98,
    target=Target(1.1),
    peers=("JAX", "diffrax"),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
