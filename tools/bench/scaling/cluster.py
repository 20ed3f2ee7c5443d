"""popdyn's own code and messages on the cluster of bench/cluster, as SimGrid's SMPI simulates it."""

import os
import sys
from dataclasses import dataclass

import numpy as np

from bench.harness import STUDIES, Array, Bench, Settings
from bench.report import Table

CORES_A_NODE = 32
RANKS = tuple(map(int, os.environ.get("BENCH_RANKS", "1 64 1024").split()))
MOST_RANKS_COMPARED = 64  # larger jobs are ended after their last step, to save time
TILE, GRID_STEPS = 256, 48
POINTS_A_RANK, SWEEP_STEPS, STRETCH = 16384, 4, 200

# Plain bandwidth and latency, without SMPI's corrections for Ethernet; collectives by trees; no
# buffered sends, whose simulation slows with their number; and
# no time for a test, a look at the clock or any computation shorter than 10 microseconds.
OPTIONS = (
    "network/model:CM02",
    "network/crosstraffic:0",
    "smpi/host-speed:1Gf",
    "smpi/allreduce:rdb",
    "smpi/bcast:binomial_tree",
    "smpi/reduce:binomial",
    "smpi/send-is-detached-thresh:0",
    "smpi/cpu-threshold:1e-5",
    "smpi/barrier:ompi_recursivedoubling",
    "smpi/test:0",
    "smpi/iprobe:0",
    "smpi/wtime:0",
    "contexts/stack-size:1024",
)

GRID = Table(
    f"A lattice with {TILE} x {TILE} cells for each rank, {GRID_STEPS} steps",
    (
        "Ranks",
        "Lattice",
        "ms a step",
        "Efficiency",
        "Messages a rank and step",
        "kB a rank and step",
    ),
)
SWEEP = Table(
    f"A sweep whose costs vary a hundredfold, with {POINTS_A_RANK:,} points for each rank",
    ("Ranks", "Seconds", "Efficiency", "Idlest rank", "Messages a rank"),
)


@dataclass(frozen=True)
class Probes:
    """For each rank, as bench/cluster/probe.c prints them."""

    first: Array
    last: Array
    stepping: Array
    messages: Array
    bytes: Array

    @property
    def seconds(self) -> float:
        return float(self.last.max() - self.first.min())


def simulate(bench: Bench, study: str, settings: Settings, ranks: int, *variables: str) -> Probes:
    print(f"  {study} on {ranks} ranks", file=sys.stderr, flush=True)
    bench.start([bench.build / "popdyn", "check", *bench.arguments(study, settings)])  # compiles
    hosts = bench.scratch / "hosts"
    hosts.write_text("".join(f"node{rank // CORES_A_NODE}\n" for rank in range(ranks)))
    environment = ["env", "POPDYN_WRITERS=1", f"TMPDIR={bench.scratch}", *variables]
    environment += ["BENCH_STEPS_ONLY=1"] if ranks > MOST_RANKS_COMPARED else []
    platform = ["-platform", STUDIES.parent / "cluster" / "cluster.xml", "-hostfile", hosts]
    launcher = [
        "smpirun",
        "-np",
        ranks,
        "--log=root.thres:warning",
        *platform,
        *(f"--cfg={option}" for option in OPTIONS),
    ]
    command = [bench.build / "simulated" / "probed", *bench.run_arguments(study, settings)]
    lines = bench.start([*environment, *launcher, *command]).output.splitlines()
    rows = [line.split()[1:] for line in lines if line.startswith("probe ")]
    if len(rows) != ranks:
        raise SystemExit(f"the simulation of {study} on {ranks} ranks did not finish")
    probes = Probes(*np.array(rows, dtype=float).T)
    if ranks > MOST_RANKS_COMPARED:
        return probes
    simulated = bench.read("final/h")
    bench.popdyn(study, settings)
    if not np.array_equal(simulated, bench.read("final/h"), equal_nan=True):
        raise SystemExit(f"{study} on {ranks} simulated ranks differs from one real rank")
    return probes


def grid(bench: Bench) -> None:
    alone = None
    for ranks in RANKS:
        side = TILE * round(ranks**0.5)
        probes = simulate(
            bench,
            "lattice",
            {
                "space.grid": f"[{side},{side}]",
                "time.end": GRID_STEPS,
                "initial.h": "0.2+1e-5*(ix-iy/2)",
            },
            ranks,
        )
        alone = alone or probes.seconds
        bench.report.add(
            GRID,
            str(ranks),
            f"{side} x {side}",
            f"{1e3 * probes.seconds / GRID_STEPS:.3f}",
            f"{alone / probes.seconds:.0%}",
            f"{probes.messages.mean() / GRID_STEPS:.2f}",
            f"{probes.bytes.mean() / GRID_STEPS / 1e3:.1f}",
        )


def sweep(bench: Bench) -> None:
    for ranks in RANKS[1:]:
        settings = {"sweep.r.count": POINTS_A_RANK * ranks // 100, "time.end": SWEEP_STEPS}
        probes = simulate(bench, "uneven", settings, ranks, f"BENCH_STRETCH={STRETCH}")
        busy = probes.stepping / probes.seconds
        shares = f"{busy.mean():.0%}", f"{busy.min():.0%}"
        sent = f"{probes.messages.mean():.0f}"
        bench.report.add(SWEEP, str(ranks), f"{probes.seconds:.2f}", *shares, sent)


def run(bench: Bench) -> None:
    grid(bench)
    sweep(bench)
