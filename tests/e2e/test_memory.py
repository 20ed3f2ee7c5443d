"""What `check` says of memory and teams. The memory expected is what the system measures."""

import re
import subprocess
import sys

import numpy as np
import pytest
from driver import ENVIRONMENT, command_line

# A small process of its own, since a child's peak starts from that of its parent.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024)
"""
MAP = "model: neubert_kot\nparameters: {mu_h: 0.1, mu_p: 0.5}\ntime: {end: 20}\n"
FLOW = "model: rosenzweig_macarthur\ntime: {end: 0.1, dt: 0.05, method: %s}\n"
CONVOLUTION = """
model:
  state: {n: 0.5}
  kernels: {k: exp(-dist)}
  step: [{map: {n: "convolve(n/(1 + n), k)"}}]
time: {end: 2}
"""
EDGES = MAP + "space: {network: {file: edges.csv}}"
PROGRAM_BYTES = {}


def write_edges(popdyn, sites, sources_of):
    targets = np.repeat(np.arange(sites), 10)
    rows = zip(sources_of(targets).tolist(), targets.tolist(), strict=True)
    popdyn.write("edges.csv", "".join(f"{s},{t},1e-6\n" for s, t in rows).encode())


def checked(popdyn, study, ranks):
    popdyn.write("study.yaml", study)
    process = popdyn.call("check", "study.yaml", ranks=ranks, env={"POPDYN_TARGET": "portable"})
    assert process.returncode == 0, process.stderr
    return process.stdout


def estimate_and_peak(popdyn, study, ranks):
    amount, unit = re.search(
        r"memory +about ([\d.]+) (\w)B", checked(popdyn, study, ranks)
    ).groups()
    run = command_line("run", "study.yaml", "--quiet", "--force", ranks=ranks)
    peak = subprocess.check_output(
        [sys.executable, "-S", "-c", MEASURE, *run],
        cwd=popdyn.folder,
        env={**ENVIRONMENT, "POPDYN_TARGET": "portable"},
    )
    return float(amount) * {"k": 1e3, "M": 1e6}[unit], float(peak)


def assert_estimated(popdyn, study, ranks):
    """The program and MPI take what a run without space does, which `check` does not count."""
    estimate, peak = estimate_and_peak(popdyn, study, ranks)
    if ranks not in PROGRAM_BYTES:
        PROGRAM_BYTES[ranks] = estimate_and_peak(popdyn, MAP, ranks)[1]
    program = PROGRAM_BYTES[ranks]
    print(f"estimate {estimate / 1e6:.1f} MB, measured {(peak - program) / 1e6:.1f} MB")
    assert estimate == pytest.approx(peak - program, rel=0.25)


STUDIES = {
    "global network": (MAP + "space: {network: global, groups: [1500000, 1500000]}", 1),
    "map on a grid": (MAP + "space: {grid: [1000, 1000]}\nmeasure: {lyapunov: {}}", 2),
    "rk4 in a box": (FLOW % "rk4" + "space: {grid: [128, 128, 128]}", 2),
    "pattern": (MAP + "space: {grid: [1024, 1024]}\nmeasure: {pattern: {}}", 1),
    "etdrk4": (FLOW % "etdrk4" + "space: {grid: [600, 600]}", 1),
    "convolution": (CONVOLUTION + "space: {grid: [700, 700]}", 2),
    "convolution on a line": (CONVOLUTION + "space: {grid: [500000]}", 1),
}


@pytest.mark.parametrize("name", STUDIES)
def test_the_estimate_is_within_a_quarter(popdyn, name):
    assert_estimated(popdyn, *STUDIES[name])


def test_the_estimate_for_an_edge_file_is_within_a_quarter(popdyn):
    write_edges(popdyn, 150000, np.random.default_rng(1).permutation)
    assert_estimated(popdyn, EDGES, ranks=2)


@pytest.mark.parametrize(
    ("study", "shared"),
    [
        (MAP + "space: {grid: [400, 400]}", True),
        (MAP + "space: {network: global, groups: [160000]}", True),
        (CONVOLUTION + "space: {grid: [400, 400]}", False),
        (MAP + "space: {network: {file: edges.csv}, groups: [160000]}", False),
    ],
    ids=["stencil", "built-in network", "convolution", "edge file"],
)
def test_fields_that_are_sent_whole_are_not_shared_if_every_rank_has_a_point(popdyn, study, shared):
    """Three points take two ranks two turns apart, and little over one and a half together."""
    write_edges(popdyn, 2, lambda targets: 1 - targets)
    plan = checked(popdyn, study + "\nsweep: {seed: [1, 2, 3]}", ranks=2)
    assert ("in 1 team" in plan) == shared
