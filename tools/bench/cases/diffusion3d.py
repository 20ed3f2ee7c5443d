"""Reaction and diffusion in three dimensions, where a plane is as large as the cache."""

from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Work, largest_difference

WORK = Work(
    name="diffusion3d",
    disagreement=largest_difference,
    tolerance=1e-9,
    title="Euler reaction-diffusion, 256 x 256 x 256",
    dimensions=3,
    settings=lambda amount: {"space.grid": [amount.size] * 3, "time.end": amount.steps / 25},
    dataset="final/u",
    short=Amount(256, 12),
    long=Amount(256, 108),
    operations=22,
    divisions=1,
    bytes=32,
    peers=("pystencils", "Devito"),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
