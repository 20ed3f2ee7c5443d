"""Reaction and diffusion on a grid that fits in the cache, whose cost is arithmetic."""

from dataclasses import replace

from bench.cases import diffusion
from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Target

WORK = replace(
    diffusion.WORK,
    title="Euler reaction-diffusion, 128 x 128",
    short=Amount(128, 10_000),
    long=Amount(128, 80_000),
    compared_steps=200,
    bytes=0,
    target=Target(1.15),
    peers=("Numba", "pystencils", "JAX"),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
