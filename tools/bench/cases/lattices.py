"""A sweep of small lattices."""

from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Target, Work, largest_difference

WORK = Work(
    name="lattices",
    disagreement=largest_difference,
    tolerance=1e-9,
    title="Sweep of 256 lattices of 30 x 30",
    dimensions=1,
    cells=900,
    settings=lambda amount: {"sweep.d.count": amount.size, "time.end": amount.steps},
    dataset="final/h",
    short=Amount(256, 250),
    long=Amount(256, 2250),
    compared_steps=30,
    operations=35,
    target=Target(1.8),
    peers=("JAX",),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
