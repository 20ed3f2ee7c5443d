"""A model of large jobs, from costs measured here. It is a prediction: nothing this large was run."""

import math
import os
import time
from dataclasses import dataclass

from bench.cases import lattice, lyapunov
from bench.harness import Bench
from bench.work import popdyn_rate

RANKS = (1, 16, 256, 1024, 4096, 10_000)
SIDE, GRID_STEPS = 32768, 100_000
POINTS, SWEEP_STEPS = 10**8, 100_000
# As in time_tiling.c, run.c, pace.c and tasks.c under src/.
DEPTH, CHECK_STEPS, POLL_SECONDS, TASK_POINTS = 8, 256, 0.01, 64


@dataclass(frozen=True)
class Costs:
    """All in seconds."""

    cell: float
    orbit_step: float
    message: float
    byte_sent: float
    byte_written: float


def write_cost(bench: Bench) -> float:
    data = os.urandom(1 << 28)
    began = time.perf_counter()
    with (bench.scratch / "written").open("wb") as file:
        file.write(data)
        os.fsync(file.fileno())
    return (time.perf_counter() - began) / len(data)


def measure(bench: Bench) -> Costs:
    """Messages go through TCP on the loopback interface, the slowest transport that is likely."""
    tcp = ["--mca", "pml", "ob1", "--mca", "btl", "self,tcp", "--mca", "btl_tcp_if_include", "lo"]
    message, byte = bench.loop(
        ["mpirun", *tcp, "-n", 2, bench.build / "bench" / "messages"], 1 << 15, 2000
    ).values
    for work in (lattice.WORK, lyapunov.WORK):
        bench.popdyn(work.name, work.settings(work.short))
    rates = (popdyn_rate(bench, work, 1) for work in (lattice.WORK, lyapunov.WORK))
    return Costs(1 / next(rates), 1 / next(rates), message, byte, write_cost(bench))


def grid_seconds(costs: Costs, ranks: int) -> float:
    """No credit is taken for messages that travel while the interior is computed."""
    width, hops = SIDE / math.sqrt(ranks), math.log2(ranks)
    # The shell is covered apart from the interior, so each side has its margins three times.
    cells = (width + 6 * DEPTH) * (width + 3 * DEPTH)
    halo = 8 * costs.message + 16 * 4 * DEPTH * (width + DEPTH) * costs.byte_sent
    step = costs.cell * cells + (halo / DEPTH if ranks > 1 else 0)
    step += hops * costs.message / CHECK_STEPS
    return GRID_STEPS * step * (1 + hops * costs.message / POLL_SECONDS)


def sweep_seconds(costs: Costs, ranks: int) -> float:
    """At the end a rank may wait for one task, and for a round of polls to agree that it is over."""
    tail = TASK_POINTS * SWEEP_STEPS * costs.orbit_step + 2 * math.log2(ranks) * POLL_SECONDS
    return POINTS * SWEEP_STEPS * costs.orbit_step / ranks + tail


def run(bench: Bench) -> None:
    costs = measure(bench)
    print(
        f"PREDICTION from {1e9 * costs.cell:.2f} ns a cell, {1e9 * costs.orbit_step:.2f} ns a step of an orbit, "
        f"{1e6 * costs.message:.1f} us a message, {1e-9 / costs.byte_sent:.1f} GB/s sent and "
        f"{1e-9 / costs.byte_written:.2f} GB/s written by all ranks together"
    )
    for title, model, written in (
        (f"lattice of {SIDE} x {SIDE}, {GRID_STEPS:,} steps", grid_seconds, 16 * SIDE**2),
        (f"sweep of {POINTS:,} points, {SWEEP_STEPS:,} steps", sweep_seconds, 33 * POINTS),
    ):
        writing = written * costs.byte_written
        print(f"  {title}; writing takes {writing:.0f} s")
        for ranks in RANKS:
            ideal, seconds = model(costs, 1) / ranks, model(costs, ranks)
            print(
                f"    {ranks:6} ranks {seconds:10.1f} s computing   efficiency {ideal / seconds:4.0%}, "
                f"or {(ideal + writing / ranks) / (seconds + writing):4.0%} with the writing"
            )
