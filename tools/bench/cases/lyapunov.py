"""A plane of Lyapunov exponents of a map."""

from bench.harness import Bench
from bench.race import Amount, Work, mean_difference, race

WORK = Work(
    name="lyapunov",
    disagreement=mean_difference,
    tolerance=2e-4,
    title="Largest Lyapunov exponent of a 2-D map, 10,000 steps a point",
    dimensions=2,
    settings=lambda amount: {
        "sweep.r.count": amount.size,
        "sweep.d.count": amount.size,
        "time.end": amount.steps,
    },
    dataset="lyapunov/exponents",
    short=Amount(48, 10000),
    long=Amount(400, 10000),
    operations=32,
    peers=("pynamicalsys",),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
