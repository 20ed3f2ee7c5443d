"""Reaction and diffusion, whose cost is memory traffic and one division."""

from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Target, Work, largest_difference

WORK = Work(
    name="diffusion",
    disagreement=largest_difference,
    tolerance=1e-9,
    title="Euler reaction-diffusion, 2048 x 2048",
    dimensions=2,
    settings=lambda amount: {
        "space.grid": [amount.size] * 2,
        "space.size": [amount.size / 2] * 2,
        "time.end": amount.steps / 25,
    },
    dataset="final/u",
    short=Amount(2048, 32),
    long=Amount(2048, 560),
    operations=18,
    divisions=1,
    bytes=32,
    target=Target(2.5),
    peers=("Numba", "pystencils", "JAX", "Devito", "py-pde"),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
