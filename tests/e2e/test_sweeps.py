"""Handing out points: lanes, teams, carried axes, and stopping all ranks together."""

import os
import signal

import numpy as np
import pytest
from driver import categories, contents
from interrupt import RUN, TIDY, Job, assert_finishes_as

# The state after `end` steps is n0 + end*(a + 100 b + 10000 c), which names the point.
COUNTER = """
    model:
      state: {n: 0}
      parameters: {a: 0, b: 0, c: 0}
      step:
        - map: {n: n + a + 100*b + 10000*c}
    time: {end: 3}
    sweep:
      a: {from: 0, to: 6, count: 7}
      b: {from: 0, to: 4, count: 5}
      c: {from: 0, to: 10, count: 11}
"""
GAINS = np.add.outer(np.add.outer(np.arange(7), 100 * np.arange(5)), 10000 * np.arange(11))
FIELDS = """
    model: neubert_kot
    parameters: {r: 1.8, mu_h: 0.99, mu_p: 0.01}
    space: {grid: [160, 130], boundary: periodic}
    initial: {h: "uniform(0.1, 0.3)"}
    time: {end: 40}
    measure: {series: {every: 7}}
    sweep: {d: [1.1, 1.15, 1.2]}
"""
ENDLESS = """
    model: logistic
    time: {end: 1e13}
    sweep: {r: {from: 3.7, to: 3.9, count: 200}}
"""


@pytest.mark.sanitize
def test_every_point_lands_in_its_place(popdyn):
    assert np.array_equal(popdyn.run(COUNTER, ranks=3)["final/n"], 3 * GAINS)


@pytest.mark.parametrize("axis", range(3))
def test_each_point_of_a_carried_axis_starts_where_the_last_ended(popdyn, axis):
    result = popdyn.run(COUNTER, "--set", f"sweep.{'abc'[axis]}.carry=true", ranks=axis + 1)
    assert np.array_equal(result["final/n"], 3 * GAINS.cumsum(axis))


def test_a_carried_line_starts_afresh_after_diverging(popdyn):
    study = COUNTER.replace(
        "a: {from: 0, to: 6, count: 7}", "a: {values: [1, 1e308, 2, 3], carry: true}"
    )
    process, name = popdyn.attempt(study)
    assert process.returncode == 0, process.stderr
    assert "55 of 220 points diverged" in process.stdout
    np.testing.assert_array_equal(popdyn.open(name)["final/n"][:, 0, 0], [3, np.nan, 6, 15])


@pytest.mark.sanitize
def test_a_carried_sweep_resumes_on_any_ranks_to_the_same_bits(popdyn):
    study = """
        model: logistic
        time: {end: 300}
        measure: {trajectory: {every: 100}}
        sweep:
          initial.n: {from: 0.1, to: 0.9, count: 20}
          r: {from: 3.7, to: 4.05, count: 60, carry: true}
    """
    whole = popdyn.run(study)
    assert set(categories(whole["status"])) == {"done", "diverged"}
    for ranks in (1, 1, 2, 1):  # each finds its time already up, and stops at its first look
        process = popdyn.call(*RUN, "--resume", "--walltime", "0:00.001", ranks=ranks, env=TIDY)
        assert process.returncode == 75, process.stderr
    assert_finishes_as(popdyn, contents(whole), ranks=3)


@pytest.mark.sanitize
def test_teams_of_ranks_share_fields(popdyn):
    alone = contents(popdyn.run(FIELDS))
    process, name = popdyn.attempt(FIELDS, ranks=7)
    assert "7 in 3 teams" in process.stdout, process.stderr
    assert contents(popdyn.open(name)) == alone


@pytest.mark.parametrize("study", [COUNTER, FIELDS], ids=["lanes", "fields"])
def test_sixteen_ranks_give_the_same_bits(popdyn, study):
    popdyn.same_bits(study, ranks=[16])


@pytest.mark.parametrize(
    ("study", "number"),
    [
        (ENDLESS, signal.SIGUSR1),
        (ENDLESS.replace("count: 200", "count: 2"), signal.SIGINT),
        (FIELDS.replace("end: 40", "end: 1e6").replace("sweep", "#"), signal.SIGTERM),
    ],
    ids=["busy rank", "idle rank", "follower"],
)
def test_a_signal_to_one_rank_stops_them_all(popdyn, study, number):
    popdyn.write("study.yaml", study)
    with Job(popdyn, ranks=3) as job:
        job.wait_until((popdyn.folder / "out.h5").exists)
        os.kill(job.children()[-1], number)
        assert job.process.wait(60) == 75
    assert set(categories(popdyn.open("out.h5")["status"])) == {"pending"}
