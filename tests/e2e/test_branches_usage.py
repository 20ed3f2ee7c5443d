"""The branches measure as a user meets it: sweeps, the printed table, trouble and refusals."""

import numpy as np
import pytest
from continuation import Diagram, assert_close, flow, study
from driver import categories

LOGISTIC = {"parameters": {"r": 2}, "initial": {"n": 0.5}}


def run_aloud(popdyn, text):
    process, name = popdyn.attempt(text)
    assert process.returncode == 0, process.stderr
    return process.stdout, popdyn.open(name)


def test_a_sweep_has_the_same_bits_on_any_ranks(popdyn):
    sweep = {"K": [1, 2, 3, 4, 5]}
    text = study("logistic", ("r", 0.5, 3.56), parameters={"r": 2}, time={"end": 100}, sweep=sweep)
    result = popdyn.same_bits(text, ranks=(3,))
    for index, capacity in enumerate(sweep["K"]):
        flips = Diagram(result, (index,)).points.values("flip", "r", "n")
        assert_close(flips[0], [3, capacity * 2 / 3])


def test_the_points_are_printed(popdyn):
    printed, _ = run_aloud(popdyn, study("logistic", ("r", 0.5, 3.5), **LOGISTIC))
    assert "3 bifurcations on 4 branches" in printed
    rows = [line.split() for line in printed.splitlines()]
    assert ["kind", "r", "n", "period"] in rows
    assert ["branch-point", "1", "0", "1"] in rows
    assert ["flip", "3", "0.666667", "1", "supercritical"] in rows


@pytest.mark.sanitize
def test_lack_of_room_keeps_the_rest(popdyn):
    text = study("logistic", ("r", 0.5, 3.56), None, {"room": 200}, **LOGISTIC)
    printed, result = run_aloud(popdyn, text)
    diagram = Diagram(result)
    assert diagram.outcome == "no-room"
    assert "no-room" in diagram.branches.endings()
    assert "ran out of room at r = " in printed
    assert "raise 'room'" in printed
    assert result["warnings/diagram_full"][()] == 1
    assert result["branches/r"].shape == (200,)
    assert_close(diagram.points.values("flip", "r")[0], 3)


@pytest.mark.sanitize
def test_trouble_is_reported_point_by_point(popdyn):
    rates = [
        "if(p < 1, p - x, p + 5 - x)",  # the branch jumps
        "1 + p^2 + x^2",
        "sqrt(1 - p) - x",
        "1 - p*x",
        "(p - x)*(x - 1.5)",
    ]
    model = flow({"x": 0.4}, {"p": 0.5, "which": 0}, x=f"pick(which, {', '.join(rates)})")
    text = study(
        model, ("p", -1, 2), None, {"within": {"x": [-1, 1e40]}}, sweep={"which": [*range(5)]}
    )
    printed, result = run_aloud(popdyn, text)
    outcomes = ["failed", "no-equilibrium", "complete", "complete", "complete"]
    assert categories(result["branches/outcome"]) == outcomes
    assert "Branch 0 failed to converge at p = 1 " in printed
    assert "which = 1: No equilibrium was found" in printed
    jump, none, root, pole, fine = (Diagram(result, (i,)).branches for i in range(5))
    assert jump.endings() == ["edge", "edge", "failed", "failed"]
    assert_close(jump["x"], jump["p"] + 5 * jump["branch"])
    assert list(result["warnings/line_failed"]) == [1, 0, 0, 0, 0]
    assert len(none) == 0
    assert root.endings() == ["edge", "undefined"]
    assert pole.endings() == ["edge", "unbounded"]
    assert fine.endings() == ["edge"] * 4


def test_a_curve_of_equilibria_is_explained(popdyn):
    model = flow({"x": 1, "y": 1}, {"b": 1}, x="b - x*y", y="(b - x*y)*x")
    printed, result = run_aloud(popdyn, study(model, ("b", 0.1, 2)))
    assert Diagram(result).outcome == "not-isolated"
    assert "is not isolated" in printed


def test_within_stops_at_zero_density(popdyn):
    text = study("logistic", ("r", 0.5, 2.5), None, {"within": {"n": [0, 1]}}, **LOGISTIC)
    diagram = Diagram(popdyn.run(text))
    assert diagram.branches["n"].min() > -1e-8
    assert_close(diagram.points.values("branch-point", "r"), [1])
    assert_close(np.sort(diagram.branches.where(branch=1)["r"][[0, -1]]), [0.5, 2.5])


def test_a_start_outside_within_is_explained(popdyn):
    text = study("logistic", ("r", 0.5, 2.5), None, {"within": {"n": [0.6, 1]}}, **LOGISTIC)
    printed, result = run_aloud(popdyn, text)
    assert Diagram(result).outcome == "outside"
    assert "is outside 'within'" in printed


def test_a_users_names_come_first(popdyn):
    model = flow({"count": 1}, {"period": 1}, count="period - count^2")
    result = popdyn.run(study(model, ("period", -1, 2)))
    assert result["bifurcations/count_"][()] == 1
    assert_close(result["bifurcations/period"][0], 0)
    assert result["bifurcations/period_"][0] == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("{parameter: r, from: 1}", "'to' is missing"),
        ("{parameter: rr, from: 1, to: 3}", "did you mean 'r'"),
        ("{parameter: r, from: 2, to: 2}", "the range of 'r' is empty"),
        ("{parameter: r, from: 3, to: 4}", "r = 2 is outside the range from 3 to 4"),
        ("{parameter: N, from: 1, to: 4}", "'N' counts repeats"),
        ("{parameter: start, from: 0, to: 1}", "do not depend on 'start'"),
        ("{parameter: r, from: 1, to: 3, second: {parameter: d}}", "'second' needs"),
        ("{parameter: r, from: 1, to: 3, second: {parameter: r, from: 1, to: 3}}", "must differ"),
        ("{parameter: r, from: 1, to: 3, limit_cycles: false}", "only a model with 'rates'"),
        ("{parameter: r, from: 1, to: 3, max_period: 0}", "max_period"),
    ],
)
def test_refusals(popdyn, options, words):
    assert words in popdyn.refusal(f"""
        model: fast_predator
        parameters: {{r: 2, N: 2, start: 0.5}}
        initial: {{h: start}}
        measure:
          branches: {options}
    """)
