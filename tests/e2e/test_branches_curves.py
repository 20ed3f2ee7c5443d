"""Continuation in two parameters."""

import numpy as np
import pytest
from continuation import Diagram, assert_close, flow, step, study, trace
from scipy.integrate import solve_ivp

RHO_R = 10 / 3


def test_turing_space_of_the_generalized_model(popdyn):
    ratios = [0.3, 0.5, 0.75, 1]
    result = popdyn.run(
        study(
            "generalized_predator_prey",
            ("gamma", 0.01, 0.8),
            ("phi", 0.05, 1),
            {"limit_cycles": False},
            parameters={"phi": 0.61, "gamma": 0.5},
            sweep={"rho_d": ratios},
        )
    )
    for index, ratio in enumerate(ratios):
        diagram = Diagram(result, (index,))
        assert diagram.outcome == "complete"
        curves, points = diagram.curves, diagram.points
        crossing, hopf = curves.where(kind="branch-point"), curves.where(kind="hopf")
        assert_close(crossing["gamma"], crossing["phi"] / 2)
        assert_close(np.sort(crossing["phi"][[0, -1]]), [0.05, 1])
        assert_close(hopf["gamma"], hopf["phi"] - 1 / RHO_R)
        assert_close(points.values("bogdanov-takens", "phi", "gamma"), [[0.6, 0.3]])
        assert "fold" not in points["kind"]
        assert list(hopf.where(ending="joined")["criticality"]) == ["none"]
        turing = curves.where(kind="turing")
        if ratio == 1:
            assert len(turing) == 0
            continue
        share = ratio / RHO_R
        assert_close(turing["gamma"], share * (np.sqrt(2 + turing["phi"] / share) - 1) ** 2)
        assert_close(points.values("turing-branch-point", "phi", "gamma"), [[2 * share, share]])
        root = (3 + 1 / ratio) / 2
        phi = share * (root**2 - 2)
        assert_close(points.values("turing-hopf", "phi", "gamma"), [[phi, phi - 1 / RHO_R]])


@pytest.mark.sanitize
def test_corners_of_turing_space_in_rosenzweig_macarthur(popdyn):
    diagram = trace(
        popdyn,
        "rosenzweig_macarthur",
        ("gamma", 0.01, 0.8),
        ("phi", 0.05, 0.95),
        {"limit_cycles": False},
        parameters={"phi": 0.65, "gamma": 0.5},
        initial={"u": 1, "v": 1},
    )
    points = diagram.points[np.abs(diagram.points["u"] - 1) < 1e-6]
    assert_close(points.values("turing-hopf", "phi", "gamma"), [[0.7225, 0.4225]])
    assert_close(points.values("bogdanov-takens", "phi", "gamma"), [[0.6, 0.3]])
    assert_close(points.values("turing-branch-point", "phi", "gamma"), [[0.18, 0.09]])


def test_a_turing_curve_finds_its_own_end(popdyn):
    """Here the first branch stops short of the transcritical line, and meets no Hopf point."""
    points = trace(
        popdyn,
        "rosenzweig_macarthur",
        ("phi", 0.1, 0.55),
        ("gamma", 0.01, 0.8),
        parameters={"phi": 0.3, "gamma": 0.28},
        initial={"u": 1, "v": 1},
    ).points
    assert_close(points.values("turing-branch-point", "phi", "gamma"), [[0.18, 0.09]])


def test_brusselator(popdyn):
    model = flow({"x": 2, "y": 0.5}, {"a": 2, "b": 1}, x="a - (b + 1)*x + x^2*y", y="b*x - x^2*y")
    diagram = trace(popdyn, model | {"diffusion": {"x": 1, "y": 9}}, ("b", 0, 10), ("a", 0.1, 5))
    hopf, turing = (diagram.curves.where(kind=kind) for kind in ("hopf", "turing"))
    assert_close(hopf["b"], 1 + hopf["a"] ** 2)
    assert_close(hopf["frequency"], hopf["a"])
    assert set(hopf["criticality"]) == {"supercritical"}
    assert_close(turing["b"], (1 + turing["a"] / 3) ** 2)
    assert_close(turing["wavenumber"], np.sqrt(turing["a"] / 3))
    assert_close(diagram.points.values("turing-hopf", "a", "b"), [[3 / 4, 25 / 16]])


def test_cusp_of_the_spruce_budworm(popdyn):
    model = flow({"n": 0.3}, {"r": 0.3, "K": 10}, n="r*n*(1 - n/K) - n^2/(1 + n^2)")
    diagram = trace(popdyn, model, ("r", 0.05, 1), ("K", 1, 30))
    assert_close(diagram.points.values("cusp", "r", "K", "n"), np.sqrt([[27 / 64, 27, 3]]))
    n = diagram.curves["n"]
    assert_close(diagram.curves["r"], 2 * n**3 / (1 + n**2) ** 2)
    assert_close(diagram.curves["K"], 2 * n**3 / (n**2 - 1), 1e-7)
    assert list(diagram.points["curve"]) == [0, 0, 0]
    assert set(diagram.curves["curve"]) == {0}


@pytest.mark.sanitize
def test_bautin_normal_form(popdyn):
    growth = "(a + b*(x^2 + y^2) - (x^2 + y^2)^2)"
    model = flow({"x": 0, "y": 0}, {"a": -0.5, "b": 1}, x=f"{growth}*x - y", y=f"{growth}*y + x")
    diagram = trace(popdyn, model, ("a", -1, 1), ("b", -1, 1.5))
    assert_close(diagram.points.values("bautin", "a", "b"), [[0, 0]])
    hopf, folds = (diagram.curves.where(kind=kind) for kind in ("hopf", "fold"))
    assert ((hopf["criticality"] == "subcritical") == (hopf["b"] > 0)).all()
    assert_close(folds["a"], -(folds["b"] ** 2) / 4)
    assert folds.endings() == ["edge", "joined"]
    assert folds["b"].min() < 0.01


def test_gray_scott(popdyn):
    points = trace(
        popdyn,
        "gray_scott",
        ("k", 0.01, 0.08),
        ("F", 0.001, 0.2),
        parameters={"F": 0.04, "k": 0.05},
        initial={"u": 0.3, "v": 0.35},
    ).points
    assert_close(points.values("bogdanov-takens", "k", "F"), [[1 / 16, 1 / 16]])
    assert_close(points.values("bautin", "k", "F"), [[9 / 256, 3 / 256]])


def test_bazykin(popdyn):
    model = flow(
        {"x": 1.5, "y": 1},
        {"a": 0.3, "d": 0.1},
        x="x - x*y/(1 + a*x) - 0.01*x^2",
        y="-y + x*y/(1 + a*x) - d*y^2",
    )
    points = trace(popdyn, model, ("d", 0.001, 1), ("a", 0.01, 1.2)).points
    assert sorted(points["kind"]) == ["bogdanov-takens"] * 2 + ["cusp", "fold", "fold", "hopf"]
    for a, d, x, y in points.values("bogdanov-takens", "a", "d", "x", "y"):
        response, slope = x / (1 + a * x), y / (1 + a * x) ** 2
        jacobian = np.array([[1 - slope - 0.02 * x, -response], [slope, response - 1 - 2 * d * y]])
        assert_close(jacobian @ jacobian, np.zeros((2, 2)))
    # Equilibria are the roots of a cubic in x, which at a cusp are all the same.
    ((a, d, x),) = points.values("cusp", "a", "d", "x")
    cubic = np.poly1d([-0.01 * d, d]) * np.poly1d([a, 1]) ** 2 - np.poly1d([1 - a, -1])
    assert_close([cubic(x), cubic.deriv()(x), cubic.deriv(2)(x)], [0, 0, 0])


def test_henon(popdyn):
    model = step({"x": 0.5, "y": 0.1}, {"a": 0.2, "b": 0.3}, x="1 - a*x^2 + y", y="b*x")
    diagram = trace(popdyn, model, ("a", -0.5, 1.4), ("b", -0.9, 0.9), {"max_period": 2})
    folds = diagram.curves.where(kind="fold")
    first, second = (diagram.curves.where(kind="flip", period=period) for period in (1, 2))
    assert_close(folds["a"], -((1 - folds["b"]) ** 2) / 4)
    assert_close(first["a"], 3 * (1 - first["b"]) ** 2 / 4)
    assert_close(second["a"], (5 - 6 * second["b"] + 5 * second["b"] ** 2) / 4)
    assert diagram.branches.where(branch=0).endings() == ["edge", "unbounded"]


def test_hassell(popdyn):
    curves = trace(
        popdyn, "hassell", ("lambda", 0.5, 200), ("b", 0.5, 8), parameters={"lambda": 5, "b": 4}
    ).curves
    crossing, flips = curves.where(kind="branch-point"), curves.where(kind="flip", period=1)
    assert_close(crossing["lambda"], np.ones(len(crossing)))
    assert_close(flips["lambda"], (flips["b"] / (flips["b"] - 2)) ** flips["b"])


def test_where_curves_of_maps_meet(popdyn):
    """The trace is a and the determinant b: the stable triangle, with its two upper corners."""
    model = step({"x": 0, "y": 0}, {"a": 0, "b": 0.5}, x="y", y="a*y - b*x - y^2")
    points = trace(popdyn, model, ("b", 0, 1.5), ("a", -3, 3)).points
    assert_close(points.values("bogdanov-takens", "a", "b"), [[2, 1]])
    assert_close(points.values("resonance-1-2", "a", "b"), [[-2, 1]])


def test_maps_that_change_criticality(popdyn):
    radial = "(a + (c - 0.25)*(x^2 + y^2))"
    model = step(
        {"x": 0, "y": 0, "z": 0},
        {"a": 0.5, "c": -1},
        x=f"{radial}*(x*cos(1) - y*sin(1))",
        y=f"{radial}*(x*sin(1) + y*cos(1))",
        z="-a/2*z + z^2/2 - c*z^3",
    )
    points = trace(popdyn, model, ("a", 0, 3), ("c", -2, 2), {"max_period": 1}).points
    assert_close(points.values("chenciner", "a", "c"), [[1, 0.25]])
    assert_close(points.values("generalized-flip", "a", "c"), [[2, 0.25]])


def test_closed_curves_and_fragile_branch_points(popdyn):
    model = flow(
        {"x": 0.5},
        {"p": 0, "q": 0, "which": 0},
        x="if(which, q + (p - 0.5)*x - x^2, 1 - x^2 - p^2 - q^2)",
    )
    result = popdyn.run(study(model, ("p", -2, 2), ("q", -2, 2), sweep={"which": [0, 1]}))
    ring = Diagram(result, (0,)).curves
    assert ring.endings() == ["closed", "closed"]
    assert_close(np.hypot(ring["p"], ring["q"]), np.ones(len(ring)))
    broken = Diagram(result, (1,))
    assert broken.outcome == "complete"
    assert list(broken.curves["ending"]) == ["isolated"]


def test_two_invaders_make_no_bogdanov_takens_point(popdyn):
    model = flow({"x": 0, "y": 0}, {"p": -1, "q": -1}, x="x*(p - x)", y="y*(q - y)")
    points = trace(popdyn, model, ("p", -2, 2), ("q", -2, 2)).points
    assert sorted(points["kind"]) == ["branch-point", "double-zero"]
    assert_close(points.values("double-zero", "p", "q"), [[0, 0]])


def test_semi_discrete(popdyn):
    diagram = trace(
        popdyn,
        "semi_discrete",
        ("mu", 0.6, 2.6),
        ("alpha", 9, 10.5),
        {"max_period": 1},
        parameters={"rho": 20, "alpha": 10, "mu": 1.5},
        initial={"v": 0.68, "w": 2.5},
    )
    crossing = diagram.curves.where(kind="branch-point")
    assert_close(crossing["mu"], np.log(1 + crossing["alpha"]))

    def year(state, alpha, mu):
        def rates(_, u):
            return 20 * u[0] * (1 - u[0]) - alpha * u[0] * u[1], -mu * u[1], alpha * u[0]

        v, w, b = solve_ivp(rates, (0, 1), [*state, 0], "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
        return np.array([v, (1 + b) * w])

    for kind in ("flip", "neimark-sacker"):
        row = diagram.curves.where(kind=kind)[0]
        state, at = np.array([row["v"], row["w"]]), (row["alpha"], row["mu"])
        assert_close(year(state, *at), state)
        jacobian = [(year(state + h, *at) - year(state - h, *at)) / 2e-5 for h in 1e-5 * np.eye(2)]
        assert_close(np.abs(np.abs(np.linalg.eigvals(jacobian)) - 1).min(), 0, 1e-6)
