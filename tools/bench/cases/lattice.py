"""A coupled map lattice, whose cost is its exponential."""

from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Target, Work, largest_difference

WORK = Work(
    name="lattice",
    disagreement=largest_difference,
    tolerance=1e-9,
    title="Predator-prey lattice, 2048 x 2048",
    dimensions=2,
    settings=lambda amount: {"space.grid": [amount.size] * 2, "time.end": amount.steps},
    dataset="final/h",
    short=Amount(2048, 16),
    long=Amount(2048, 272),
    operations=35,
    bytes=32,
    target=Target(2.5),
    peers=("Numba", "pystencils", "JAX"),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
