"""One piece of work, done by popdyn and its rivals in turn."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from bench.harness import Bench
from bench.report import Table
from bench.rivals import Rival, baselines, peer
from bench.work import BASELINE, Work, popdyn_rate

TWO_RANKS_TARGET = 1.8
SLOW_SECONDS = 2  # a peer that takes longer is far behind, and is timed only once
TARGETS = Table(
    "Targets",
    (
        "Work",
        "Against",
        "Ratio",
        "Target",
        f"2 ranks (target {TWO_RANKS_TARGET}x)",
        "Share of the limit",
    ),
)
RATES = Table(
    "Millions of updates a second, and how many times faster popdyn is",
    ("Work", "popdyn", "Vectorised C", "Peers", "Arithmetic limit", "Memory limit"),
)
HEADLINE = Table(
    "How many times faster popdyn is on one core",
    ("Work", "Than vectorised C", "Than the fastest peer"),
)
COMPILING = Table("Seconds to compile", ("Work", "popdyn", "Peers"))
MACHINE = Table("What one core does in a second", ("Bytes copied", "Multiply-adds", "Divisions"))


def judged(ratio: float, met: bool) -> str:
    return f"{ratio:.2f}x" + ("" if met else ", missed")


def two_ranks(gain: float | None) -> str:
    return "not run" if gain is None else judged(gain, gain >= TWO_RANKS_TARGET)


def check_agreement(bench: Bench, work: Work, rivals: list[Rival]) -> dict[str, float]:
    """Returns the rates that the rivals reached meanwhile."""
    amount = replace(work.short, steps=work.compared_steps or work.short.steps)
    bench.popdyn(work.name, work.settings(amount))
    expected = bench.read(work.dataset).ravel()
    rates = {}
    for rival in rivals:
        loop = rival.advance(amount.steps)
        values, rates[rival.name] = loop.values, work.updates(amount) / loop.seconds
        gap = work.disagreement(values, expected)
        if values.shape != expected.shape or not gap <= work.tolerance:
            raise SystemExit(f"{work.title}: {rival.name} and popdyn differ by {gap:.3g}")
    return rates


def add_rows(bench: Bench, work: Work, rates: Mapping[str, float], builds: list[str]) -> None:
    builds = sorted(builds, key=rates.__getitem__, reverse=True)
    own, limits = rates["popdyn"], bench.limits
    ratios = {name: own / rate for name, rate in rates.items()} | {BASELINE: own / rates[builds[0]]}
    limit = 1 / max(work.operations / limits.operations, work.divisions / limits.divisions)
    peers = sorted((name for name in work.peers if name in rates), key=ratios.__getitem__)

    def entry(name: str) -> str:
        return f"{name} {rates[name] / 1e6:.3g} ({ratios[name]:.2f}x)"

    against, ratio, goal = BASELINE, f"{ratios[BASELINE]:.2f}x", "none"
    if target := work.target:
        against, goal, found = target.against, f"{target.ratio}x", ratios.get(target.against)
        ratio = "not run" if found is None else judged(found, found >= target.ratio)
    gain = two_ranks(rates["2 ranks"] / own if "2 ranks" in rates else None)
    share = f"{own / limit:.0%} of {limit / 1e6:.0f} M/s"
    bench.report.add(TARGETS, work.title, against, ratio, goal, gain, share)
    bench.report.add(
        RATES,
        work.title,
        f"{own / 1e6:.4g}" if own > 1e9 else f"{own / 1e6:.3g}",
        ", ".join(map(entry, builds)),
        ", ".join(map(entry, peers)),
        f"{limit / 1e6:.0f}",
        f"{limits.bytes / work.bytes / 1e6:.0f}" if work.bytes else "",
    )
    if peers:
        fastest = f"{ratios[peers[0]]:.1f} ({peers[0]})"
        bench.report.add(HEADLINE, work.title, f"{ratios[BASELINE]:.1f}", fastest)
    if MACHINE not in bench.report.rows:
        each = limits.bytes, limits.operations, limits.divisions
        bench.report.add(MACHINE, *(f"{value / 1e9:.3g} billion" for value in each))


def race(bench: Bench, work: Work) -> None:
    size, steps = work.short.size, work.short.steps
    cold, warm = (bench.popdyn(work.name, work.settings(work.short)).seconds for _ in range(2))

    def rate(rival: Rival) -> float:
        return work.updates(work.short) / rival.advance(steps).seconds

    with ExitStack() as running:
        builds = baselines(bench, work.name, size)
        names = [name for name in work.peers if bench.peers and name not in bench.without]
        peers = [running.enter_context(peer(bench, name, work.name, size)) for name in names]
        rates = check_agreement(bench, work, builds + peers)
        quick = [one for one in peers if rates[one.name] * SLOW_SECONDS > work.updates(work.short)]
        contenders = {"popdyn": partial(popdyn_rate, bench, work, 1)}
        if work.divisible and not bench.cpu_time:
            contenders["2 ranks"] = partial(popdyn_rate, bench, work, 2)
        contenders |= {rival.name: partial(rate, rival) for rival in builds + quick}
        rates |= bench.medians(contenders)
    add_rows(bench, work, rates, [build.name for build in builds])
    if peers:
        theirs = ", ".join(f"{one.name} {one.compile_seconds:.1f}" for one in peers)
        own = f"{cold - warm:.1f}" if cold - warm >= 0.05 else "lost in the noise"
        bench.report.add(COMPILING, work.title, own, theirs)
