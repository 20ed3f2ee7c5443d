"""Work that popdyn leaves out or puts off, which must change no result."""

import math
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from driver import ENVIRONMENT, contents
from interrupt import RUN, assert_finishes_as, checkpoints, fault

LATTICE = """
    model: neubert_kot
    parameters: {mu_h: 0.2, mu_p: 0.4, d: 1.15}
    initial: {h: 0.2 + 0.1*sin(0.7*ix)*cos(1.3*iy), p: 0.8}
    space: {grid: [150, 131], boundary: periodic}
    time: {end: 70, transient: 3}
    measure:
      summary: {}
      series: {of: {prey: total(h), meetings: total(h*p)*t}}
"""


@pytest.mark.sanitize
def test_sums_that_wait_for_later_steps_are_exact(popdyn):
    """Snapshots stop a run at every step, and give the cells for math.fsum to add exactly."""
    result = popdyn.same_bits(LATTICE, ranks=[3])
    stopping = popdyn.run(LATTICE + "      trajectory: {every: 1}")
    h, p = (stopping[f"trajectory/{name}"][()].reshape(68, -1) for name in "hp")
    assert list(result["series/prey"]) == [math.fsum(cells) for cells in h]
    assert list(result["series/meetings"]) == [
        math.fsum(cells) * t for t, cells in enumerate(h * p, start=3)
    ]
    assert (result["summary/h_min"][()], result["summary/p_max"][()]) == (h[1:].min(), p[1:].max())
    assert result["summary/h_mean"][()] == pytest.approx(h[1:].mean(), rel=1e-14)


def test_ranks_exchange_the_sums_of_many_steps_at_once(popdyn):
    """An exchange of sums and one of extremes for each step would add 2000 or more."""
    library = popdyn.folder / "count.so"
    source = Path(__file__).with_name("count_exchanges.c")
    subprocess.run(["mpicc", "-shared", "-fPIC", "-o", library, source], check=True)
    env = {
        "LD_PRELOAD": str(library),
        "ASAN_OPTIONS": ENVIRONMENT.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
    }

    def exchanges(end):
        process, _ = popdyn.attempt(LATTICE, "--set", f"time.end={end}", ranks=2, env=env)
        assert process.returncode == 0, process.stderr
        return int(re.search(r"exchanges: (\d+)", process.stderr)[1])

    assert 0 < exchanges(1004) - exchanges(4) < 600


@pytest.mark.parametrize("kind", ["kill", "full"])
def test_a_checkpoint_that_fails_behind_the_run_leaves_the_one_before(popdyn, kind):
    """The disk fails once a few checkpoints are in place."""
    study = LATTICE.replace("end: 70", "end: 1500") + "      trajectory: {every: 100}"
    expected = contents(popdyn.run(study))
    env = fault(kind, 40, "*.checkpoints/*")
    process = popdyn.call(*RUN, "--set", "checkpoint.seconds=1.0e-3", env=env)
    assert process.returncode == (-9 if kind == "kill" else 1), process.stderr
    assert kind == "kill" or "No space left" in process.stderr
    assert checkpoints(popdyn)
    assert_finishes_as(popdyn, expected)


@pytest.mark.parametrize("r", [2.8, 3.55, 3.702, 3.9], ids=["1", "8", "7", "chaos"])
def test_an_orbit_that_has_closed_ends_where_it_would_have(popdyn, r):
    """Plain iteration rounds alike, since nothing here is fused. The ids are the periods."""
    result = popdyn.run(f"""
        model:
          state: {{n: 0.3}}
          parameters: {{r: {r}}}
          step: [{{map: {{n: r*n*(1 - n)}}}}]
        time: {{end: 12011}}
        sweep: {{initial.n: {{from: 0.2, to: 0.8, count: 70}}}}
    """)
    n = result["initial.n"][()]
    for _ in range(12011):
        n = r * n * (1 - n)
    assert np.array_equal(result["final/n"], n)


def test_a_histogram_counts_every_turn_of_a_closed_orbit(popdyn):
    """The map counts round 0, ..., 6, and the measured steps are 1000 whole turns and one more."""
    shares = popdyn.run("""
        model:
          state: {n: 0}
          step: [{map: {n: "if(n < 6, n + 1, 0)"}}]
        time: {end: 12001, transient: 5000}
        measure: {histogram: {from: -0.5, to: 6.5, bins: 7}}
        sweep: {initial.n: [0, 3]}
    """)["histogram/n"][()]
    counts = 1000 + np.eye(7)[[12001 % 7, (3 + 12001) % 7]]
    assert np.array_equal(shares, counts / 7001)


def test_an_orbit_at_rest_still_feels_what_comes_later(popdyn):
    result = popdyn.run("""
        model:
          state: {n: 1}
          step: [{map: {n: "if(t == 3000, 2*n, n)"}}]
        time: {end: 4000}
        sweep: {initial.n: [1, 2]}
    """)
    assert list(result["final/n"]) == [2, 4]
