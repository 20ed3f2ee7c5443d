"""A sweep of small lattices with something measured at every step."""

from bench.harness import Bench
from bench.surcharge import surcharge


def run(bench: Bench) -> None:
    targets = {"summary": 1.5, "series": 1.5}
    surcharge(bench, "lattices", "the sweep of 30 x 30 lattices", targets, {"sweep.d.count": 16})
