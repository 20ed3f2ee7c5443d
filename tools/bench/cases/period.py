"""A plane of periods, with equilibria, cycles, quasiperiodic orbits and chaos."""

from bench.harness import Bench
from bench.surcharge import surcharge


def run(bench: Bench) -> None:
    smallest = {"sweep.r.count": 16, "sweep.d.count": 16}
    surcharge(bench, "period", "a 300 x 300 plane, 2000 steps", {"period": 5}, smallest)
