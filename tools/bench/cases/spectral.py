"""Reaction and diffusion by etdrk4, whose cost is 16 Fourier transforms a step."""

from dataclasses import replace

from bench.cases import diffusion
from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Target

WORK = replace(
    diffusion.WORK,
    name="spectral",
    title="etdrk4, 512 x 512, periodic",
    short=Amount(512, 12),
    long=Amount(512, 92),
    # A real transform of N = 2^18 values needs 4/3 log2(N) multiply-adds for each. The reactions
    # of the four stages need 32 more, and their combinations 24.
    operations=16 * 24 + 32 + 24,
    divisions=4,
    bytes=0,
    target=Target(2, "exponax"),
    peers=("exponax",),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
