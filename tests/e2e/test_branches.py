"""Continuation in one parameter, against closed forms and independent calculations."""

import numpy as np
import pytest
from continuation import Diagram, assert_close, flow, step, study, trace
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

STEPS = [1, 2, 4, 12, 20]
FLIP, TURN = "flip", "neimark-sacker"
# Where an eigenvalue of the equilibrium leaves the unit circle, for each number of steps. They were
# computed outside popdyn, by Newton's method and the eigenvalues of the Jacobian.
THRESHOLDS = {
    ("fast_prey", "r"): [
        (2.211055, FLIP), (5.097003, FLIP), (8.948870, FLIP), (24.706350, FLIP), (35.876946, TURN),
    ],
    ("fast_predator", "r"): [
        (2.211055, FLIP), (6.854723, TURN), (4.552621, TURN), (3.771793, TURN), (3.651455, TURN),
    ],
    ("fast_prey", "d"): [(d, TURN) for d in (1.1, 0.771680, 0.485074, 0.210778, 0.145131)],
    ("fast_predator", "d"): [(d, TURN) for d in (1.1, 0.661932, 0.486587, 0.395022, 0.379047)],
}  # fmt: skip


@pytest.mark.parametrize("model", ["fast_prey", "fast_predator"])
def test_thresholds_on_two_time_scales(popdyn, model):
    start = {"r": 1.8, "d": 0.11}
    for name, ends in (("r", (1, 37)), ("d", (0.11, 1.2))):
        result = popdyn.run(
            study(
                model,
                (name, *ends),
                options={"max_period": 1},
                parameters=start,
                time={"end": 5000},
                sweep={"N": STEPS},
            )
        )
        for index, (value, kind) in enumerate(THRESHOLDS[model, name]):
            points = Diagram(result, (index,)).points.where(branch=0)
            points = points[points[name] > start[name]]
            first = np.argmin(points[name])
            assert points["kind"][first] == kind
            assert_close(points[name][first], value, 6e-7)


def logistic_flip(period, guess):
    def equations(unknowns):
        start, r = unknowns
        n, slope = start, 1.0
        for _ in range(period):
            n, slope = r * n * (1 - n), slope * r * (1 - 2 * n)
        return n - start, slope + 1

    n = 0.5
    for _ in range(2000 * period):
        n = (guess - 1e-3) * n * (1 - n)
    return fsolve(equations, (n, guess), xtol=1e-13)[1]


@pytest.mark.sanitize
def test_logistic_cascade(popdyn):
    diagram = trace(popdyn, "logistic", ("r", 0.5, 4), parameters={"r": 2}, initial={"n": 0.5})
    points, rows = diagram.points, diagram.branches
    assert_close(points.values("branch-point", "r", "n"), [[1, 0]])
    flips = [3, 1 + 6**0.5, logistic_flip(4, 3.544), logistic_flip(8, 3.5644)]
    assert_close(points.values("flip", "r", "period"), np.transpose([flips, [1, 2, 4, 8]]))
    assert set(points.where(kind="flip")["criticality"]) == {"supercritical"}
    # With f'' = -6 and no third derivative, the coefficient is -(f''/2)^2.
    assert_close(points.where(kind="flip", period=1)["coefficient"], [-9])
    # For a map g with g' = -1 it is -g'''/6 - (g''/2)^2; here g is two steps.
    r, n = (points.where(kind="flip", period=2)[name][0] for name in ("r", "n"))
    once = np.poly1d([-r, r, 0])
    twice = once(once)
    cubic = -twice.deriv(3)(n) / 6 - (twice.deriv(2)(n) / 2) ** 2
    assert_close(points.where(kind="flip", period=2)["coefficient"], [cubic])
    assert [set(rows.where(branch=b)["period"]) for b in range(5)] == [{1}, {1}, {2}, {4}, {8}]
    assert rows["branch"].max() == 4
    one, other = rows.where(period=2, phase=0), rows.where(period=2, phase=1)
    r = one["r"]
    assert_close(other["n"], r * one["n"] * (1 - one["n"]))
    assert_close(one["n_max"], (r + 1 + np.sqrt((r + 1) * (r - 3))) / (2 * r))
    assert_close(np.exp(2 * one["growth"]), np.abs(4 + 2 * r - r**2))
    assert (one["stable"] == (r < 1 + 6**0.5)).all()


def test_the_cascade_goes_as_far_as_asked(popdyn):
    """The ratio of successive gaps tends to Feigenbaum's constant, 4.669."""
    diagram = trace(
        popdyn,
        "ricker",
        ("r", 0, 4),
        None,
        {"max_period": 64},
        parameters={"r": 1},
        initial={"n": 1},
    )
    flips = diagram.points.values("flip", "r", "period")
    assert list(flips[:, 1]) == [1, 2, 4, 8, 16, 32, 64]
    assert_close(flips[0, 0], 2)
    gaps = np.diff(flips[:, 0])
    assert_close(gaps[-2] / gaps[-1], 4.669, 3e-3)


def test_a_bubble_of_cycles_is_traced_once(popdyn):
    model = step({"x": 0}, {"p": -1.5}, x="-(2 - p^2)*x/(1 + x^2)")
    diagram = trace(popdyn, model, ("p", -1.7, 1.7))
    assert_close(diagram.points.values("flip", "p"), [-1, 1])
    cycle = diagram.branches.where(period=2, phase=0)
    assert set(cycle["branch"]) == {1}
    assert cycle.endings() == ["joined", "joined"]
    assert_close(cycle["x_max"] ** 2, 1 - cycle["p"] ** 2)


def test_criticality_in_maps(popdyn):
    """The radius is multiplied by a + c*radius^2, and radius^2 is 2|z|^2."""
    radial = "(a + c*(x^2 + y^2))"
    model = step(
        {"x": 0, "y": 0, "z": 0},
        {"a": 0.5, "c": 1},
        x=f"{radial}*(x*cos(1) - y*sin(1))",
        y=f"{radial}*(x*sin(1) + y*cos(1))",
        z="-(a/2 + c*z^2)*z",
    )
    result = popdyn.run(study(model, ("a", 0, 3), None, {"max_period": 1}, sweep={"c": [-3, 3]}))
    for index, (c, word) in enumerate([(-3, "supercritical"), (3, "subcritical")]):
        points = Diagram(result, (index,)).points.where(branch=0)
        assert_close(points.values(TURN, "a", "frequency", "coefficient"), [[1, 1, 2 * c]])
        assert_close(points.values(FLIP, "a", "coefficient"), [[2, c]])
        assert list(points["criticality"]) == [word, word]


def test_delayed_logistic(popdyn):
    model = step({"x": 0.3, "y": 0.3}, {"r": 1.5}, x="r*x*(1 - y)", y="x")
    points = trace(popdyn, model, ("r", 0.5, 2.3)).points
    assert_close(points.values("branch-point", "r"), [1])
    assert_close(points.values(TURN, "r", "frequency"), [[2, np.pi / 3]])
    assert list(points.where(kind=TURN)["criticality"]) == ["supercritical"]


@pytest.mark.sanitize
def test_fold_of_cycles(popdyn):
    diagram = trace(
        popdyn,
        "hopf_sub",
        ("mu", -1, 1),
        parameters={"mu": -0.5, "omega": 2, "b": 0.5},
        initial={"u": 0, "v": 0},
    )
    points = diagram.points
    assert_close(points.values("hopf", "mu", "frequency", "coefficient"), [[0, 2, 2]])
    assert list(points["criticality"]) == ["subcritical", "none"]
    assert_close(points.values("fold", "mu", "period"), [[-1 / 4, 2 * np.pi / 2.25]])
    cycles = diagram.branches.where(branch=1)
    square = cycles["u"] ** 2 + cycles["v"] ** 2
    assert_close(cycles["mu"], square**2 - square)
    assert_close(cycles["period"], 2 * np.pi / (2 + 0.5 * square))
    assert_close(cycles["u_max"], np.sqrt(square), 1e-6)
    assert_close(cycles["v_min"], -np.sqrt(square), 1e-6)
    assert_close(cycles["growth"], 2 * square - 4 * square**2, 1e-6)
    assert (cycles["stable"] == (square > 0.5)).all()
    assert (cycles["mu"][-1], cycles["ending"][-1]) == (pytest.approx(1), "edge")


def test_starting_on_a_bifurcation(popdyn):
    model = flow({"x": 0}, {"r": 0, "which": 0}, x="pick(which, r + x^2, r*x - x^2, r*x - x^3)")
    result = popdyn.run(study(model, ("r", -1, 1), sweep={"which": [0, 1, 2]}))
    for index, (kind, branches) in enumerate([("fold", 1), *[("branch-point", 2)] * 2]):
        diagram = Diagram(result, (index,))
        assert list(diagram.points["kind"]) == [kind]
        assert_close(diagram.points.values(kind, "r", "x"), [[0, 0]])
        assert diagram.branches.endings() == ["edge"] * 2 * branches


def test_a_pitchfork_is_found_from_its_side_branch(popdyn):
    model = flow({"x": 3, "y": 0.3}, {"a": 4}, x="a/(1 + y^2) - x", y="a/(1 + x^2) - y")
    diagram = trace(popdyn, model, ("a", 0, 5))
    assert list(diagram.points["kind"]) == ["branch-point"]
    assert_close(diagram.points.values("branch-point", "a", "x", "y"), [[2, 1, 1]])
    side, middle = (diagram.branches.where(branch=b) for b in (0, 1))
    assert_close(side["x"] * side["y"], np.ones(len(side)))
    assert_close(middle["x"], middle["y"])
    assert (middle["stable"] == (middle["a"] < 2)).all()


def test_loops_are_traced_once(popdyn):
    """A circle that crosses a line twice, starting from either."""
    model = flow({"x": 0}, {"p": 0}, x="x*(1 - x^2 - p^2)")
    result = popdyn.run(study(model, ("p", -2, 2), sweep={"initial.x": [0, 1]}))
    for index in range(2):
        diagram = Diagram(result, (index,))
        assert_close(diagram.points.values("branch-point", "p"), [-1, 1])
        assert len(diagram.points) == 2
        assert diagram.branches.endings() == ["closed", "closed", "edge", "edge"]
        circle = diagram.branches.where(branch=1 - index)
        length = np.hypot(np.diff(circle["p"]), np.diff(circle["x"])).sum()
        assert_close(length, 2 * np.pi, 0.02)


def test_close_pairs_are_not_stepped_over(popdyn):
    gaps = [1e-1, 1e-3, 2e-5]
    growth = "(gap^2/4 - (p - 0.3)^2 - x^2 - y^2)"
    model = flow(
        {"x": 0, "y": 0, "z": -1},
        {"p": -0.9, "gap": 1},
        x=f"{growth}*x - y",
        y=f"{growth}*y + x",
        z="p + 0.5 + 3*gap*z - z^3",
    )
    result = popdyn.run(study(model, ("p", -1, 1), sweep={"gap": gaps}))
    for index, gap in enumerate(gaps):
        diagram = Diagram(result, (index,))
        assert_close(diagram.points.values("hopf", "p"), [0.3 - gap / 2, 0.3 + gap / 2])
        assert_close(diagram.points.values("fold", "z"), [-(gap**0.5), gap**0.5])
        assert diagram.branches.where(branch=1).endings() == ["joined", "joined"]
        assert diagram.branches["branch"].max() == 1


def test_what_is_not_a_hopf_point(popdyn):
    """The trace passes zero at a saddle; and a centre stays a centre, beside its saddle."""
    model = flow(
        {"x": 1, "y": 1},
        {"p": 0.7, "centre": 0},
        x="if(centre, x*(p - y), (p - 1)*x + y)",
        y="if(centre, y*(x - 1), x)",
    )
    result = popdyn.run(study(model, ("p", 0.5, 2), sweep={"centre": [0, 1]}))
    for index in range(2):
        diagram = Diagram(result, (index,))
        assert len(diagram.points) == 0
        assert diagram.branches.endings() == ["edge", "edge"] * (1 + index)
        assert not diagram.branches["stable"].any()


def test_van_der_pol_has_no_criticality(popdyn):
    model = flow({"x": 0, "y": 0}, {"mu": -0.5}, x="y", y="mu*(1 - x^2)*y - x")
    points = trace(popdyn, model, ("mu", -1, 1), options={"limit_cycles": False}).points
    assert list(zip(points["kind"], points["criticality"], strict=True)) == [("hopf", "none")]


def test_enrichment_in_any_units(popdyn):
    """Rosenzweig and MacArthur's model, until the prey crashes by twenty orders of magnitude."""
    units = [(1, 1), (4000, 50), (1e-6, 1e-9)]
    model = flow(
        {"x": "0.6*X", "y": "0.5*Y"},
        {"K": 1, "X": "pick(unit, 1, 4000, 1e-6)", "Y": "pick(unit, 1, 50, 1e-9)", "unit": 0},
        x="x*(1 - x/(K*X)) - x*(y/Y)/(1 + x/X)",
        y="y*(x/(X + x) - 0.4)",
    )
    result = popdyn.run(study(model, ("K", 0.1, 20), sweep={"unit": [0, 1, 2]}))
    for index, (prey, predators) in enumerate(units):
        diagram = Diagram(result, (index,))
        assert diagram.outcome == "complete"
        assert_close(diagram.points.values("branch-point", "K"), [2 / 3])
        assert_close(diagram.points.values("hopf", "K"), [7 / 3])
        assert len(diagram.points) == 2
        cycles = diagram.branches.where(branch=2)
        assert cycles["stable"].all()
        last = cycles[-1]
        start = np.log([last["x"] / prey, last["y"] / predators])

        def rates(_, logs):
            x, y = np.exp(logs)
            return 1 - x / 20 - y / (1 + x), x / (1 + x) - 0.4

        orbit = solve_ivp(rates, (0, last["period"]), start, "DOP853", rtol=1e-11, atol=1e-11)
        assert_close(orbit.y[:, -1], start, 1e-4)
        assert_close(np.log(last["x_min"] / prey), orbit.y[0].min(), 0.1)


def test_lorenz(popdyn):
    """The Hopf point is s(s + b + 3)/(s - b - 1); 13.926557 is the known homoclinic explosion."""
    model = flow(
        {"x": 0, "y": 0, "z": 0}, {"r": 0.5}, x="10*(y - x)", y="r*x - y - x*z", z="x*y - 8/3*z"
    )
    diagram = trace(popdyn, model, ("r", 0, 30))
    assert_close(diagram.points.values("branch-point", "r"), [1])
    assert_close(diagram.points.values("hopf", "r"), [470 / 19] * 2)
    assert list(diagram.points["criticality"]) == ["none", "subcritical", "subcritical"]
    homoclinic = diagram.branches.where(ending="long-period")
    assert_close(homoclinic["r"], [13.926557] * 2, 1e-5)


def monodromy(rates, jacobian, start, period):
    n = len(start)

    def extended(_, values):
        return np.append(rates(values[:n]), jacobian(values[:n]) @ values[n:].reshape(n, n))

    values = np.append(start, np.eye(n))
    end = solve_ivp(extended, (0, period), values, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    assert_close(end[:n], start, 1e-7)
    return np.linalg.eigvals(end[n:].reshape(n, n))


def test_flips_of_limit_cycles(popdyn):
    model = flow({"x": 0, "y": 0, "z": 0}, {"a": 0.05}, x="-y - z", y="x + a*y", z="2 + z*(x - 4)")
    flips = trace(popdyn, model, ("a", 0.01, 0.39)).points.where(kind="flip")
    assert list(flips["criticality"]) == ["supercritical"] * 3
    assert_close(flips["period"][1:] / flips["period"][:-1], [2, 2], 0.02)
    for row in (flips[0], flips[1], flips[2]):
        multipliers = monodromy(
            lambda u, a=row["a"]: [-u[1] - u[2], u[0] + a * u[1], 2 + u[2] * (u[0] - 4)],
            lambda u, a=row["a"]: np.array([[0, -1, -1], [1, a, 0], [u[2], 0, u[0] - 4]]),
            [row["x"], row["y"], row["z"]],
            row["period"],
        )
        assert_close(multipliers.real.min(), -1, 1e-6)


def test_invasion_and_torus_on_a_limit_cycle(popdyn):
    """The cycle has radius^2 = p. A third variable invades at p = 1/2; a pair turns at p = 3/4."""
    model = flow(
        dict.fromkeys("xyzvw", 0),
        {"p": -0.1},
        x="(p - x^2 - y^2)*x - y",
        y="(p - x^2 - y^2)*y + x",
        z="z*(2*x^2 - 0.5 - z)",
        v="(x^2 + y^2 - 0.75)*v - 0.3*w",
        w="(x^2 + y^2 - 0.75)*w + 0.3*v",
    )
    diagram = trace(popdyn, model, ("p", -0.2, 1), None, {"within": {"z": [0, 10]}})
    assert_close(diagram.points.values("branch-point", "p", "period"), [[0.5, 2 * np.pi]])
    assert_close(diagram.points.values(TURN, "p", "frequency"), [[0.75, 0.6 * np.pi]] * 2)
    invaded = diagram.branches.where(branch=2)
    assert (invaded["z_min"] > 0).all()
    assert (invaded["stable"] == (invaded["p"] < 0.75)).all()


def test_a_ring_of_five(popdyn):
    """Feedback through five equal steps oscillates once its gain, h/2, is sec(pi/5)^5."""
    model = flow(
        dict.fromkeys("abcde", 1),
        {"h": 2},
        a="2/(1 + e^h) - a",
        b="a - b",
        c="b - c",
        d="c - d",
        e="d - e",
    )
    points = trace(popdyn, model, ("h", 1, 12)).points
    expected = [[2 / np.cos(np.pi / 5) ** 5, np.tan(np.pi / 5)]]
    assert_close(points.values("hopf", "h", "frequency"), expected)


def test_canards_of_fitzhugh_nagumo(popdyn):
    model = flow(
        {"v": -1.2, "w": -0.6}, {"I": 0}, v="v - v^3/3 - w + I", w="0.08*(v + 0.7 - 0.8*w)"
    )
    diagram = trace(popdyn, model, ("I", 0, 2))
    v = np.sqrt(1 - 0.064) * np.array([-1, 1])
    assert_close(diagram.points.values("hopf", "I"), (v + 0.7) / 0.8 - v + v**3 / 3)
    assert set(diagram.points.where(kind="hopf")["criticality"]) == {"subcritical"}
    # The model is symmetric about I = 7/8, and one branch of cycles joins the two Hopf points.
    assert_close(diagram.points.values("fold", "I").sum(), 7 / 4)
    assert len(diagram.points) == 4
    assert diagram.branches["branch"].max() == 1


def test_turing_point_of_mimura_murray(popdyn):
    points = trace(
        popdyn,
        "mimura_murray",
        ("D_P", 0, 1),
        parameters={"D_P": 0.5, "D_Q": 1},
        initial={"P": 5, "Q": 10},
    ).points
    # The Jacobian is [[10/3, -5], [10, -4]].
    determinant = 50 - 40 / 3
    ratio = brentq(lambda d: 10 / 3 - 4 * d - 2 * np.sqrt(d * determinant), 0, 0.5, xtol=1e-14)
    expected = [[ratio, (determinant / ratio) ** 0.25]]
    assert_close(points.values("turing", "D_P", "wavenumber"), expected)


@pytest.mark.parametrize(("space", "top"), [({}, 2), ({"neighbourhood": "moore"}, 1.5)])
def test_turing_point_of_a_lattice(popdyn, space, top):
    """The shortest wave grows first, as mobile prey overshoot; diagonal neighbours delay it."""
    points = trace(
        popdyn,
        "fast_predator",
        ("r", 1, 2.2),
        parameters={"N": 1, "r": 1.2, "d": 0.11, "mu_h": 0.99, "mu_p": 0.01},
        initial={"h": 0.9, "p": 0.09},
        space={"grid": [4, 4], **space},
    ).points

    def radius(r, mode):
        h, p = 1 / 1.1, 1 - 1 / 1.1
        jacobian = np.array([[1 - r * h, -r * h], [0.11 * p, 1]])
        return np.abs(np.linalg.eigvals(jacobian * (1 - mode * np.array([0.99, 0.01])))).max()

    r = brentq(lambda r: radius(r, top) - 1, 1, 2.2, xtol=1e-14)
    assert max(radius(r, mode) for mode in np.linspace(0, top, 200)[:-1]) < 1
    assert_close(points.values("turing", "r", "wavenumber"), [[r, np.arccos(1 - top)]])
