"""Continuation of forced flows through their period maps, against closed forms and SciPy."""

import numpy as np
import pytest
from continuation import assert_close, flow, study, trace
from scipy.integrate import solve_ivp


def test_a_seasonal_population_persists_while_its_mean_growth_is_positive(popdyn):
    model = flow({"n": 0.5}, {"r": 0.5}, n="n*(r + 0.8*sin(t) - n)")
    diagram = trace(popdyn, model, ("r", -0.5, 1), time={"end": 20})
    assert_close(diagram.points.values("branch-point", "r", "period"), [[0, 2 * np.pi]])
    absent = diagram.branches[np.abs(diagram.branches["n"]) < 1e-12]
    assert_close(absent["growth"], absent["r"])


@pytest.mark.parametrize("options", [{}, {"forcing_period": "2*pi/omega"}])
def test_the_frequency_of_the_forcing_can_be_continued(popdyn, options):
    model = flow({"x": 0}, {"omega": 1}, x="1 + cos(omega*t) - x")
    rows = trace(popdyn, model, ("omega", 0.3, 4), None, options).branches
    omega = rows["omega"]
    assert_close(omega[[0, -1]], [0.3, 4])
    assert_close(rows["period"], 2 * np.pi / omega)
    assert_close(rows["x"], 1 + 1 / (1 + omega**2))
    assert_close(rows["x_max"], 1 + 1 / np.sqrt(1 + omega**2))
    assert_close(rows["x_min"], 1 - 1 / np.sqrt(1 + omega**2))


def test_seasons_make_epidemics_biennial(popdyn):
    """The amplitude starts at 0, and the three classes keep their total."""
    model = flow(
        {"S": 0.06, "I": 0.001, "R": 0.939},
        {"a": 0},
        S="0.02*(I + R) - 476*(1 + a*cos(2*pi*t))*S*I",
        I="476*(1 + a*cos(2*pi*t))*S*I - 28.02*I",
        R="28*I - 0.02*R",
    )
    diagram = trace(popdyn, model, ("a", 0, 0.15), None, {"max_period": 2, "other_starts": False})
    flip = diagram.points.where(kind="flip", period=1)[0]

    def year(logs):
        def rates(t, logs):
            (s, i), contact = np.exp(logs), 476 * (1 + flip["a"] * np.cos(2 * np.pi * t))
            return 0.02 * (1 - s) / s - contact * i, contact * s - 28.02

        return solve_ivp(rates, (0, 1), logs, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]

    logs = np.log([flip["S"], flip["I"]])
    assert_close(year(logs), logs, 1e-7)
    jacobian = [(year(logs + h) - year(logs - h)) / 2e-5 for h in 1e-5 * np.eye(2)]
    assert_close(np.linalg.eigvals(jacobian).real.min(), -1, 1e-6)
    assert set(diagram.branches["period"]) == {1, 2}


def test_a_turing_point_under_forcing(popdyn):
    """The Jacobian is that of a Brusselator, with a Turing point at b = 25/9, plus a multiple of the
    identity whose mean is 0."""
    model = flow(
        {"x": 0, "y": 0},
        {"b": 2},
        x="(b - 1 + sin(3*t))*x + 4*y - x^3",
        y="-b*x + (sin(3*t) - 4)*y",
    ) | {"diffusion": {"x": 1, "y": 9}}
    points = trace(popdyn, model, ("b", 2, 3), None, {"other_starts": False}).points
    assert_close(points.values("turing", "b", "wavenumber"), [[25 / 9, (2 / 3) ** 0.5]], 1e-6)


def test_a_wrong_period_is_reported(popdyn):
    model = flow({"x": 0}, {"p": 1}, x="p + sin(t) - x")
    process, name = popdyn.attempt(study(model, ("p", 0, 2), None, {"forcing_period": 5}))
    assert "warning: the forcing does not repeat" in process.stderr
    assert popdyn.open(name)["warnings/forcing_not_periodic"][()] == 1


@pytest.mark.parametrize(
    ("rate", "options", "words"),
    [
        ("sin(t) + sin(p*t) - x", {}, "show no period"),
        ("p*t - x", {}, "show no period"),
        ("p*(t < 3) - x", {}, "happens only once"),
        ("p + sin(t) - x", {"forcing_period": -1}, "must be positive"),
        ("p - x", {"forcing_period": 1}, "is for 'rates' that depend on t"),
    ],
)
def test_refusals(popdyn, rate, options, words):
    text = study(flow({"x": 0}, {"p": 1}, x=rate), ("p", 0.5, 2), None, options)
    assert words in popdyn.refusal(text)
