"""Statistics of replicates, against exact laws. Tolerances are four standard errors or more."""

import contextlib
import re
import subprocess
import sys

import h5py
import numpy as np
import pytest
from driver import ENVIRONMENT, command_line, contents
from interrupt import RUN, Job, assert_finishes_as, checkpoints, interrupt_at
from pytest import approx

GROWTH = """
    model:
      state: {n: "normal(centre, spread)"}
      parameters: {centre: 10, spread: 2, r: "uniform(0.5, 1.5)"}
      step:
        - map: {n: r*n}
    time: {end: 3}
    measure: [trajectory, summary]
    replicates: %d
"""

FIELD = """
    model:
      indices: {i: 2}
      state:
        n[i]: normal(i + ix, 1)
      step:
        - map: {"n[i]": "n[i]/2"}
    space: {grid: [%d, %d]}
    time: {end: 40}
    measure:
      trajectory: {every: 10}
      series: {every: 10}
    replicates: %d
"""


def growth_moment(power, t):
    """Of r^t, with r uniform from 0.5 to 1.5."""
    k = power * t + 1
    return (1.5**k - 0.5**k) / k


def test_a_trajectory_holds_the_mean_and_standard_deviation(popdyn):
    result = popdyn.same_bits(GROWTH % 100_001)
    t = np.arange(4)
    mean = 10 * growth_moment(1, t)
    assert result["trajectory/n"][()] == approx(mean, rel=0.011)
    sd = np.sqrt(104 * growth_moment(2, t) - mean**2)
    assert result["trajectory/n_sd"][()] == approx(sd, rel=0.011)
    assert result["final/n"][()] == result["trajectory/n"][-1]
    assert result["replicates/done"][()] == result.attrs["replicates"] == 100_001
    assert result["trajectory/written"][()] == 4


def test_the_first_replicate_is_the_run_without_replicates(popdyn):
    study = GROWTH.replace("r*n}", "poisson(r*n) + r}")
    alone = popdyn.run((study % 1).replace("replicates: 1", ""))["final/n"][()]
    one, two = (popdyn.run(study % count)["final"] for count in (1, 2))
    assert one["n"][()] == alone and np.isnan(one["n_sd"][()])
    assert two["n_sd"][()] == approx(np.sqrt(2) * abs(two["n"][()] - alone), rel=1e-12)


@pytest.mark.parametrize("count", [3, 50, 3000])
def test_a_point_of_a_sweep_has_the_bits_that_it_has_alone(popdyn, count):
    """Its replicates then lie in other lanes and batches, and on other ranks."""
    swept = popdyn.run(
        GROWTH % count + "    sweep: {centre: {from: 0, to: 40, count: 41}}", ranks=3
    )
    alone = popdyn.run(GROWTH % count)
    for path in ["trajectory/n", "trajectory/n_sd", "summary/n_max", "summary/n_max_sd"]:
        np.testing.assert_array_equal(swept[path][10], alone[path])


def test_a_tiny_spread_beside_a_large_mean_is_not_lost(popdyn):
    settings = ["--set", "parameters.centre=1e9", "--set", "parameters.spread=1e-5"]
    result = popdyn.run(GROWTH % 10_000, *settings)
    assert result["trajectory/n_sd"][0] == approx(1e-5, rel=0.03)


@pytest.mark.sanitize
def test_fields_have_statistics_at_each_site_and_element(popdyn):
    result = popdyn.same_bits(FIELD % (5, 3, 801), ranks=(3,))
    scale = 0.5 ** np.arange(0, 41, 10)[:, None, None, None]
    mean = np.broadcast_to(np.arange(2)[:, None, None] + np.arange(5), (5, 2, 3, 5))
    assert result["trajectory/n"][()] / scale == approx(mean, abs=0.15)
    assert result["trajectory/n_sd"][()] / scale == approx(np.ones(mean.shape), abs=0.11)
    assert result["series/n_sd"][0] == approx(np.full(2, np.sqrt(15)), rel=0.11)


def test_teams_that_share_a_field_share_its_replicates_too(popdyn):
    study = FIELD.replace("/2", "*-1").replace("0}", "00}") % (201, 150, 2)
    expected = contents(popdyn.run(study))
    assert "4 in 2 teams" in popdyn.call("check", "study.yaml", ranks=4).stdout
    interrupt_at(popdyn, "warn", 1, ranks=4)
    assert_finishes_as(popdyn, expected, ranks=3)


def test_a_category_holds_the_share_of_each_value(popdyn):
    """A field is either flat or has stripes, by the toss of a coin."""
    kind = popdyn.run("""
        model:
          state: {n: 1}
          parameters: {coin: "uniform(0, 1)"}
          step:
            - map: {n: "1 + (total(if(site == 0, coin, 0)) > 0.25)*sin(2*pi*ix/8)/2"}
        space: {grid: [32, 32], boundary: periodic}
        time: {end: 20}
        measure: pattern
        replicates: 200""")["pattern/kind"]
    share = dict(zip(kind.attrs["categories"].split(), kind, strict=True))
    assert share["uniform"] == approx(0.25, abs=0.125)
    assert share["uniform"] + share["stripes"] == approx(1)


def test_a_passage_that_is_not_reached_is_left_out_of_the_mean(popdyn):
    passage = popdyn.run("""
        model:
          state: {x: "uniform(0, 4)"}
          rates: {x: -1}
        time: {end: 1}
        measure:
          passage: {when: x < 0}
        replicates: 40000""")["passage"]
    assert passage["reached"][()] == approx(0.25, abs=0.009)
    assert passage["time"][()] == approx(0.5, abs=0.012)
    assert passage["time_sd"][()] == approx(np.sqrt(1 / 12), abs=0.006)


FRAGILE = """
    model:
      state: {n: "uniform(0, 1)"}
      parameters: {limit: 0.75}
      step:
        - map: {n: "if(t < 2, n, n + 1e-30*sqrt(limit - n))"}
    time: {end: 4}
    measure: trajectory
    replicates: 20000
"""


def test_diverged_replicates_are_counted_and_leave_no_trace(popdyn):
    process, name = popdyn.attempt(FRAGILE + "    sweep: {limit: [2, 0.75, -1]}")
    result = popdyn.open(name)
    diverged = result["replicates/diverged"][()]
    assert diverged == approx([0, 5000, 20000], abs=250)
    assert list(result["status"]) == [1, 1, 2]
    assert result["trajectory/n"][:, 0] == approx([0.5, 0.375, np.nan], abs=0.009, nan_ok=True)
    assert f"warning: {diverged.sum()} of 60000 replicates diverged" in process.stderr
    assert list(result["warnings/diverged_replicates"]) == [0, 1, 1]
    first = result["replicates/first_diverged"][1]
    assert f"replicate {first} at limit = 0.75" in process.stdout
    assert "a square root has no value below 0" in process.stdout


def test_a_point_without_a_sound_replicate_fails_with_the_cause(popdyn):
    process, _ = popdyn.attempt(FRAGILE, "--set", "parameters.limit=-1", ranks=2)
    assert process.returncode == 1
    assert "every replicate broke down" in process.stderr and "square root" in process.stderr


def test_replicates_of_a_deterministic_study_are_said_to_be_alike(popdyn):
    study = "model: ricker\ntime: {end: 30}\n"
    process, name = popdyn.attempt(study + "replicates: 77")
    assert "replicates are all alike" in process.stderr
    assert popdyn.open(name)["final/n"][()] == popdyn.run(study)["final/n"][()]
    assert popdyn.open(name)["final/n_sd"][()] == 0
    assert "warning" not in popdyn.attempt(GROWTH % 77)[0].stderr


@pytest.mark.parametrize("kind, ranks", [("kill", (1, 3)), ("warn", (3, 2)), ("warn", (1, 4))])
@pytest.mark.parametrize("sweep", ["", "    sweep: {centre: [1, 2, 3, 4, 5]}"], ids=["one", "five"])
def test_an_interrupted_job_resumes_to_the_same_bits(popdyn, kind, ranks, sweep):
    expected = contents(popdyn.run(GROWTH % 2000 + sweep))
    interrupt_at(popdyn, kind, 7, ranks=ranks[0])
    assert checkpoints(popdyn)
    assert_finishes_as(popdyn, expected, ranks=ranks[1])


def test_a_job_killed_again_and_again_keeps_what_it_had_done(popdyn):
    expected = contents(
        popdyn.run("""
        model:
          state: {n: 0}
          step:
            - map: {n: "n + normal(0, 1)"}
        time: {end: 400}
        measure:
          series: {every: 100}
          passage: {when: n > 20}
        replicates: 200000""")
    )

    def kept():
        path = popdyn.folder / "out.h5.checkpoints/200000.h5"
        with contextlib.suppress(OSError), h5py.File(path) as file:
            return file.attrs["replicates"]
        return 0

    for ranks in (3, 1, 2):
        before = kept()
        with Job(popdyn, "--resume", "--set", "checkpoint.seconds=1e-3", ranks=ranks) as job:
            job.wait_until(lambda before=before: kept() > before)
            job.kill()
    assert_finishes_as(popdyn, expected, ranks=4)


def test_finished_replicates_are_kept_and_reported(popdyn):
    popdyn.write("study.yaml", GROWTH % 2000)
    assert "1 point, with 2,000 replicates" in popdyn.call("check", "study.yaml").stdout
    interrupt_at(popdyn, "warn", 3, tasks="2000")
    info = popdyn.call("info", "out.h5").stdout
    assert "1 point of 2000 replicates: 1 pending" in info
    kept = int(re.search(r"statistics of (\d+) replicates", info)[1])
    assert 0 < kept < 2000
    assert "replicates" in popdyn.call(*RUN, "--resume", "--set", "replicates=2001").stderr
    assert "final/n: mean 1" in popdyn.call(*RUN, "--resume").stdout


PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def test_neither_memory_nor_the_file_grows_with_the_replicates(popdyn):
    def peak_and_size(count):
        popdyn.write("study.yaml", GROWTH % count)
        command = [sys.executable, "-c", PEAK, *command_line(*RUN, "--quiet", "--force")]
        kilobytes = subprocess.check_output(command, cwd=popdyn.folder, env=ENVIRONMENT)
        return int(kilobytes), (popdyn.folder / "out.h5").stat().st_size

    peak_and_size(200_000)  # the compiler is a child too
    few, many = peak_and_size(200_000), peak_and_size(3_000_000)
    assert many[0] - few[0] < 2000  # a byte for each replicate would be more
    assert many[1] - few[1] < 100


@pytest.mark.parametrize(
    "more, words",
    [
        ("replicates: 0", "replicates"),
        ("replicates: 2.5", "whole number"),
        ("replicates: 9\nmeasure: peaks", "its own list of peaks"),
        ("replicates: 9\nmeasure: equilibria", "cannot be averaged"),
        ("replicates: 9\nmeasure: {branches: {parameter: r}}", "cannot be averaged"),
        ("replicates: 9\nsweep: {r: {values: [1, 2], carry: true}}", "keep only its mean"),
    ],
)
def test_what_cannot_be_averaged_is_refused(popdyn, more, words):
    assert words in popdyn.refusal("model: ricker\ntime: {end: 30}\n" + more)


def test_a_random_value_is_checked_beyond_the_first_replicate(popdyn):
    message = popdyn.refusal("""
        model:
          state: {n: 1}
          parameters: {mu: "normal(0.25, 0.1)"}
          step:
            - disperse: {n: mu}
        space: {grid: [2]}
        time: {end: 1}
        replicates: 5000""")
    assert re.search(r"but it is -0\.\d+ .* in replicate \d+", message)


def test_the_chosen_step_suits_the_fastest_replicate(popdyn):
    """One replicate in fifty decays at a rate for which the first one's step would be unstable."""
    process, name = popdyn.attempt("""
        model:
          state: {n: 1}
          parameters: {k: "if(uniform(0, 1) < 0.02, 500, 1)"}
          rates: {n: -k*n}
        time: {end: 1, method: rk4}
        replicates: 10000""")
    assert "warning" not in process.stderr
    assert popdyn.open(name)["final/n"][()] == approx(0.98 / np.e, abs=0.0021)


def test_replicates_without_a_period_are_warned_of(popdyn):
    """The logistic map has period 2 from 3 to 3.44, and is mostly chaotic above 3.9."""
    result = popdyn.run("""
        model:
          state: {x: 0.3}
          parameters: {least: 3.1, r: "least + uniform(0, 0.09)"}
          step: [{map: {x: r*x*(1 - x)}}]
        time: {end: 500}
        measure: {period: {}}
        sweep: {least: [3.1, 3.9]}
        replicates: 16""")
    assert result["period/period"][0] == 2
    assert list(result["warnings/period_none"]) == [0, 1]
