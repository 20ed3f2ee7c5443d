"""A plane of Lyapunov exponents of a map."""

from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Target, Work, mean_difference

WORK = Work(
    name="lyapunov",
    disagreement=mean_difference,
    tolerance=2e-4,
    title="Lyapunov sweep of a 2-D map",
    dimensions=2,
    settings=lambda amount: {
        "sweep.r.count": amount.size,
        "sweep.d.count": amount.size,
        "time.end": amount.steps,
    },
    dataset="lyapunov/exponents",
    short=Amount(64, 10000),
    long=Amount(288, 10000),
    operations=32,
    target=Target(2.3),
    peers=("JAX", "pynamicalsys"),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
