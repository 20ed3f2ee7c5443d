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


def test_a_huge_multiplier_does_not_hide_a_state(popdyn):
    """Without disease, an infection would grow by exp(b - 1) in one period."""
    model = flow({"I": 1}, {"b": 60}, I="(b*(1 + 0.1*sin(2*pi*t))*(1 - I) - 1)*I")
    free = trace(popdyn, model, ("b", 55, 65)).branches.where(start=1)
    assert_close(free["I"], [0])
    assert_close(free["growth"], [59], 1e-7)


def test_a_turing_point_under_forcing(popdyn):
    """The Jacobian is that of a Brusselator, with a Turing point at b = 25/9, plus a multiple of the
    identity. Its mean, -log(2), makes up for a pulse that doubles both variables."""
    model = flow(
        {"x": 0, "y": 0},
        {"b": 2},
        x="(b - 1 + sin(2*pi*t) - log(2))*x + 4*y - x^3",
        y="-b*x + (sin(2*pi*t) - log(2) - 4)*y",
    ) | {"diffusion": {"x": 1, "y": 9}, "events": [{"every": 1, "map": {"x": "2*x", "y": "2*y"}}]}
    points = trace(popdyn, model, ("b", 2, 3), None, {"other_starts": False}).points
    assert_close(points.values("turing", "b", "wavenumber"), [[25 / 9, (2 / 3) ** 0.5]], 1e-6)


def pulsed(state, parameters, events, **rates):
    return flow(state, parameters, **rates) | {"events": events}


@pytest.mark.parametrize(("start", "first"), [(1990.1, {}), (0, {"first": 2.5})])
def test_a_harvest_comes_too_often(popdyn, start, first):
    """Logistic growth makes up for the loss of a share h every T while (1 - h) exp(T) > 1."""
    event = {"every": "T", "map": {"n": "(1 - h)*n"}} | first
    model = pulsed({"n": 0.5}, {"T": 1, "h": 0.4}, [event], n="n*(1 - n)")
    time = {"start": start, "end": start + 10.3}
    diagram = trace(popdyn, model, ("T", 0.4, 1.5), ("h", 0.38, 0.42), time=time)
    assert_close(diagram.points.values("branch-point", "T"), [-np.log(0.6)])
    assert_close(diagram.curves["T"], -np.log(1 - diagram.curves["h"]))
    rows = diagram.branches.where(branch=0, stable=1)
    after = (0.6 * np.exp(rows["T"]) - 1) / np.expm1(rows["T"])
    assert_close(rows["n"], after)
    assert_close(rows["n_min"], after, 1e-6)
    assert_close(rows["n_max"], after / 0.6, 1e-6)


def test_a_breeding_pulse_flips_like_rickers_map(popdyn):
    """Just before a pulse, the density follows n exp(r - 1 - n), which flips at r = 3."""
    model = pulsed({"n": 1}, {"r": 2}, [{"every": 0.1, "map": {"n": "n*exp(r - n)"}}], n="-10*n")
    points = trace(popdyn, model, ("r", 0.5, 3.3), None, {"max_period": 2}).points
    assert_close(points.values("branch-point", "r"), [1])
    assert_close(points.values("flip", "r", "period", "n_min"), [[3, 0.1, 2]], 1e-6)
    assert list(points.where(kind="flip")["criticality"]) == ["supercritical"]


def test_the_length_of_a_hunting_season(popdyn):
    """The population persists while the mean growth, 1 - 3*season, is positive."""
    model = flow({"n": 0.5}, {"season": 0.1}, n="n*(1 - n) - if(mod(t, 1) < season, 3*n, 0)")
    points = trace(popdyn, model, ("season", 0.01, 0.9)).points
    assert_close(points.values("branch-point", "season"), [1 / 3])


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
