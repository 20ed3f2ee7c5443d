"""Events. Expected values are exact solutions, worked out in each test."""

import math

import numpy as np
import pytest
from driver import categories
from pytest import approx


def study(events, time, rest="", state="n: 1", rates="n: 0"):
    model = f"model: {{state: {{{state}}}, rates: {{{rates}}}, events: [{events}]}}"
    return f"{model}\ntime: {{{time}}}\n{rest}"


@pytest.mark.sanitize
@pytest.mark.parametrize("method", ["", "method: euler, dt: 0.1"])
def test_records_show_the_state_after_events_in_the_order_written(popdyn, method):
    events = """
        {every: 0.1, map: {n: n + 1}}, {at: [0.3, 0, 7], map: {n: 10*n}},
        {every: 0.2, first: 0.5, map: {n: -n}}, {when: n < -100, map: {n: 0}}"""
    result = popdyn.run(study(events, f"end: 0.7, {method}", "measure: {trajectory: {every: 0.1}}"))
    assert result["trajectory/n"][()].tolist() == [10, 11, 12, 130, 131, 0, 1, -2]


def test_times_are_swept_and_count_from_the_start(popdyn):
    events = "{every: P, map: {n: n + 1}}, {at: [1990 + P, 1995.5], map: {n: n + 100}}"
    rest = "parameters: {P: 1}\nsweep: {P: [0.1, 0.7, 2.5, 11]}"
    result = popdyn.same_bits(study(events, "start: 1990, end: 2000", rest))
    assert result["final/n"][()].tolist() == [301, 215, 205, 101]


def test_measures_see_both_sides_of_a_harvest(popdyn):
    """Growth by e for a year, then a harvest back to 1."""
    rest = "measure: {summary: {}, peaks: {count: 3}, lyapunov: {}}"
    result = popdyn.run(study("{every: 1, map: {n: sqrt(n/exp(1))}}", "end: 9", rest, rates="n: n"))
    found = [result[f"summary/n_{what}"][()] for what in ("min", "mean", "max")]
    assert found == approx([1, math.e - 1, math.e], rel=1e-5)
    assert result["peaks/n"][()] == approx([math.e] * 3, rel=1e-7)
    assert result["lyapunov/exponents"][0] == approx(-math.log(2), rel=1e-7)


def test_a_condition_moves_tangents_with_its_time(popdyn):
    """Started at x0, x is reset to 3t at t = 1 - x0, and ends as 3(1 - x0) + 2 - (1 - x0)."""
    events = "{when: x > 1 and t < 1.5, map: {x: 3*t}}"
    result = popdyn.run(study(events, "end: 2", "measure: {lyapunov: {}}", "x: 0.2", "x: 1"))
    assert result["final/x"][()] == approx(3.6)
    assert result["lyapunov/exponents"][0] == approx(math.log(2) / 2, rel=1e-8)


BALL = study("{when: y < 0, map: {v: -0.5*v}}", "end: %s", "", "y: 2, v: 0", "y: v, v: -1")


@pytest.mark.parametrize("method", ["", ", method: rk4, dt: 0.3"])
def test_a_ball_bounces_until_its_bounces_pile_up(popdyn, method):
    """It lands at 2, 4, 5, 5.5 and so on, and infinitely often by 6."""
    final = popdyn.run(BALL % f"5.25{method}")["final"]
    assert [final["y"][()], final["v"][()]] == approx([1 / 32, 0], abs=1e-8)
    process, _ = popdyn.attempt(BALL % f"7{method}")
    assert process.returncode == 1 and "pile up" in process.stderr


def test_events_that_set_each_other_off_end_only_their_own_point(popdyn):
    events = "{when: n > 2, map: {n: -k}}, {when: n < -2, map: {n: 3}}"
    text = study(events, "end: 1.5", "parameters: {k: 1}\nsweep: {k: [1, 3]}", rates="n: 1")
    process, name = popdyn.attempt(text)
    result = popdyn.open(name)
    assert result["final/n"][0] == approx(-0.5) and np.isnan(result["final/n"][1])
    assert categories(result["status"]) == ["done", "piled-up"] and "pile up" in process.stdout


@pytest.mark.parametrize("space", ["grid: [5], boundary: periodic", "network: ring, groups: [5]"])
def test_an_event_disperses(popdyn, space):
    events = "{every: 1, map: {n: 2*n}, disperse: {n: 0.5}}"
    result = popdyn.same_bits(study(events, "end: 1.5", f"space: {{{space}}}", "n: site == 2"))
    assert result["final/n"][()].tolist() == [0, 0.5, 1, 0.5, 0]


def test_a_condition_on_a_total_is_located_and_one_at_each_site_warns(popdyn):
    text = study("{when: %s > 2, map: {n: n/2}}", "end: 1", "space: {grid: [4]}", "n: x/2", "n: n")
    process, name = popdyn.attempt(text % "mean(n)")
    assert popdyn.open(name)["final/n"][()].mean() == approx(math.e / 2, rel=1e-7)
    assert "warning" not in process.stderr
    process, name = popdyn.attempt(text % "n")
    expected = np.array([0.25, 0.75 / 2, 1.25 / 2, 1.75 / 4]) * math.e
    assert popdyn.open(name)["final/n"][()] == approx(expected, rel=1e-5)
    assert "waited for the end of the step" in process.stderr


def test_a_map_has_events_after_its_steps(popdyn):
    result = popdyn.run("""
        model:
          state: {n: 1}
          step: [{map: {n: 2*n}}]
          events: [{every: 3, map: {n: n + 1}}, {when: n > 20, map: {n: 1}}]
        time: {end: 7}
        measure: {trajectory: {}}""")
    assert result["trajectory/n"][()].tolist() == [1, 2, 4, 9, 18, 1, 3, 6]


def test_synchrony_takes_events(popdyn):
    """Each year migration at rate 0.1 among 4 sites shrinks a difference by exp(-0.4/3)."""
    result = popdyn.run("""
        model:
          state: {n: 1}
          rates: {n: n}
          diffusion: {n: 0.1}
          events: [{every: 1, map: {n: sqrt(n/exp(1))}}]
        space: {network: global, groups: [4]}
        time: {end: 20, transient: 4, tolerance: 1e-9}
        measure: {synchrony: {}}""")
    assert result["synchrony/parallel"][()] == approx(-math.log(2), rel=1e-6)
    assert result["synchrony/transverse"][()] == approx(-math.log(2) - 0.4 / 3, rel=1e-6)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ("{map: {n: 1}}", "exactly one of"),
        ("{every: 1, when: n > 1, map: {n: 1}}", "exactly one of"),
        ("{every: 1}", "what happens"),
        ("{every: 0, map: {n: 1}}", "must be positive"),
        ("{every: n, map: {n: 1}}", "an event's time"),
        ("{at: 1, first: 2, map: {n: 1}}", "'first' goes with"),
        ("{at: [1, 2, 1], map: {n: 1}}", "listed twice"),
        ("{when: 5, map: {n: 1}}", "needs a condition"),
        ("{evry: 1, map: {n: 1}}", "'every'"),
        ("{every: 1, map: {m: 1}}", "'m'"),
    ],
)
def test_refusals(popdyn, event, words):
    assert words in popdyn.refusal(study(event, "end: 1"))
