"""One piece of work, done by popdyn and its rivals in turn."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bench.harness import Array, Bench, Loop, Settings


@dataclass(frozen=True)
class Amount:
    size: int  # cells or sweep points along each axis
    steps: int


@dataclass(frozen=True)
class Work:
    name: str  # of the study and of the baseline
    title: str
    dimensions: int
    settings: Callable[[Amount], Settings]
    dataset: str
    short: Amount  # what the rivals do, and what all must agree on
    long: Amount
    disagreement: Callable[[Array, Array], float]
    tolerance: float
    # For each update: the vector operations that the equations need (an exponential is 19),
    # their divisions, and the bytes that a plain loop reads and writes.
    operations: int
    divisions: int = 0
    bytes: int = 0
    peers: tuple[str, ...] = ()

    def updates(self, amount: Amount) -> float:
        return float(amount.size**self.dimensions * amount.steps)


def largest_difference(a: Array, b: Array) -> float:
    return float(np.abs(a - b).max())


def mean_difference(a: Array, b: Array) -> float:
    """For exponents of chaotic orbits, which two programs can only share on average."""
    return float(abs(a.mean() - b.mean()))


def popdyn_rate(bench: Bench, work: Work, ranks: int) -> float:
    """The difference of two runs leaves out start-up, as the rivals' own clocks do."""
    short, long = (
        bench.popdyn(work.name, work.settings(amount), ranks).seconds
        for amount in (work.short, work.long)
    )
    return (work.updates(work.long) - work.updates(work.short)) / (long - short)


def rivals_of(bench: Bench, work: Work) -> dict[str, Callable[[int, int], Loop]]:
    rivals: dict[str, Callable[[int, int], Loop]] = {"plain C": partial(bench.baseline, work.name)}
    for peer in work.peers if bench.peers else ():
        module = "bench.peers.with_" + peer.lower().replace("-", "_")
        rivals[peer] = partial(bench.loop, [sys.executable, "-m", module, work.name])
    return rivals


def print_limits(bench: Bench, work: Work, rate: float) -> None:
    limits = bench.limits
    bound = 1 / max(work.operations / limits.operations, work.divisions / limits.divisions)
    print(f"  {'arithmetic bound':18}{bound / 1e6:8.0f} M/s   popdyn reaches {rate / bound:.0%}")
    if work.bytes:
        print(
            f"  {'memory bound':18}{limits.bytes / work.bytes / 1e6:8.0f} M/s   "
            f"at {limits.bytes / 1e9:.1f} GB/s, for one step a trip through memory"
        )


def race(bench: Bench, work: Work) -> None:
    print(work.title, flush=True)
    cold = bench.popdyn(work.name, work.settings(work.short)).seconds
    compiling = {"popdyn": cold - bench.popdyn(work.name, work.settings(work.short)).seconds}
    expected = bench.read(work.dataset).ravel()

    def rival_rate(name: str, rival: Callable[[int, int], Loop]) -> float:
        loop = rival(work.short.size, work.short.steps)
        gap = work.disagreement(loop.values, expected)
        if not gap <= work.tolerance:
            raise SystemExit(f"{name} and popdyn differ by {gap:.3g}")
        compiling.setdefault(name, loop.compile_seconds)
        return work.updates(work.short) / loop.seconds

    rates = bench.medians(
        {
            "popdyn": partial(popdyn_rate, bench, work, 1),
            "popdyn, 2 ranks": partial(popdyn_rate, bench, work, 2),
            **{
                name: partial(rival_rate, name, rival)
                for name, rival in rivals_of(bench, work).items()
            },
        }
    )
    own = rates["popdyn"]
    for name, rate in rates.items():
        verdict = (
            f"{rate / own:.2f}x one rank" if "ranks" in name else f"popdyn is {own / rate:.2f}x"
        )
        compiled = f"compiles in {compiling[name]:.1f} s" if compiling.get(name, 0) > 0 else ""
        print(
            f"  {name:18}{rate / 1e6:8.0f} M/s   {'' if name == 'popdyn' else verdict:20}{compiled}"
        )
    print_limits(bench, work, own)
