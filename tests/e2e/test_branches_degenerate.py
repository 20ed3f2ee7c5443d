"""Continuation where it is easily misled: branches that are not connected, symmetry, extreme units
and two eigenvalues that cross together. Expected values are closed forms unless a test says more."""

import numpy as np
import pytest
from continuation import Diagram, assert_close, flow, step, study, trace

UNITS = [1e-9, 1, 1e9]


def turns(values):
    steps = np.diff(values)
    return np.count_nonzero(steps[1:] * steps[:-1] < 0)


def test_every_turn_on_the_way_to_a_homoclinic_orbit(popdyn):
    """An electronic oscillator with the symmetry x -> -x. The five values are from AUTO-07p."""
    model = flow(
        dict.fromkeys("xyz", 0),
        {"nu": -0.9},
        x="(-(0.5 + nu)*x + 0.5*y - 0.328578*x^3 + 0.933578*(y - x)^3)/0.6",
        y="0.5*x + 0.1*y - z - 0.933578*(y - x)^3",
        z="y",
    )
    diagram = trace(popdyn, model, ("nu", -0.9, -0.4), None, {"max_period": 1})
    folds = diagram.points.values("fold", "nu")
    for nu in (-0.786670381, -0.800064936, -0.796862073, -0.799899174):
        assert np.abs(folds - nu).min() < 1e-8
    assert np.abs(diagram.points.values("branch-point", "nu") + 0.787592846).min() < 1e-8
    assert np.abs(folds + 0.787592846).min() > 1e-6
    symmetric = diagram.branches.where(branch=2)
    assert_close(symmetric["x_min"], -symmetric["x_max"], 1e-6)
    assert len(diagram.points.where(branch=2, kind="fold")) == turns(symmetric["nu"]) > 8
    for branch in range(3, diagram.branches["branch"].max() + 1):
        # One turn is the tip of the pitchfork; one in the last step at either end shows in no row.
        seen = turns(diagram.branches.where(branch=branch)["nu"]) - 1
        listed = diagram.points.where(branch=branch, kind="fold")
        assert 10 < seen <= len(listed) <= seen + 2
        # Turns come every half revolution about the saddle-focus, and once for each mirror image.
        periods = np.sort(listed["period"])
        assert_close(np.diff(periods[periods > 40][::2]).max(), 5, 0.5)


def test_a_flip_beside_a_fold_is_not_stepped_over(popdyn):
    """The fixed point is 0, and its multiplier runs from 3000 to -3000."""
    model = step({"x": 0}, {"p": 0.9}, x="3000*tanh(40*p)*x + x^3")
    points = trace(popdyn, model, ("p", -1, 1), None, {"max_period": 1}).points.where(branch=0)
    assert_close(points.values("flip", "p"), [-np.arctanh(1 / 3000) / 40])


def test_bare_soil_and_the_green_state_in_any_units(popdyn):
    """Klausmeier's plants have a fold at a = 2m, and bare soil is an equilibrium at any rainfall.
    The runs start green, near extinction, and with too little rain for any plants."""
    model = flow(
        {"w": 1, "n": "N*pick(case, 3, 0.05, 3)"},
        {"a": 2, "N": 1, "case": 0},
        w="a - w - w*(n/N)^2",
        n="w*n^2/N - 0.45*n",
    )
    for rain, cases in ((2, [0, 1]), (0.6, [2])):
        text = study(
            model,
            ("a", 0.5, 2.5),
            parameters={"a": rain},
            options={"limit_cycles": False},
            time={"end": 100, "dt": 0.01},
            sweep={"case": cases, "N": UNITS},
        )
        result = popdyn.run(text)
        for at in np.ndindex(len(cases), len(UNITS)):
            diagram, unit = Diagram(result, at), UNITS[at[1]]
            rows = diagram.branches
            assert diagram.outcome == "complete"
            assert_close(diagram.points.values("fold", "a", "n") / [1, unit], [[0.9, 1]])
            assert rows.endings() == ["edge"] * 4
            bare = rows[rows["n"] == 0]
            assert_close(bare["w"], bare["a"])
            nearest = rows.where(start=0)
            assert_close(nearest["a"], [rain])
            assert (nearest["n"][0] > 0) == (cases[at[0]] == 0)
            assert sorted(rows["start"][rows["start"] >= 0]) == [0, 1]


def test_separate_loops_are_each_traced_once(popdyn):
    """Three circles at random, the second of them just inside the first, above a line."""
    random = np.random.default_rng(5)
    model = flow(
        {"x": 0},
        {"p": 0, "a": 0, "b": 0},
        x="x*((x - 2)^2 + (p - a)^2 - 1)*((x - 2)^2 + (p - a)^2 - 0.99^2)"
        "*((x - 5)^2 + (p - b)^2 - 0.25)",
    )
    sweep = {name: sorted(random.uniform(-0.9, 0.9, 3)) for name in "ab"}
    result = popdyn.run(study(model, ("p", -2, 2), sweep=sweep))
    for at in np.ndindex(3, 3):
        a, b = sweep["a"][at[0]], sweep["b"][at[1]]
        diagram = Diagram(result, at)
        expected = [a - 1, a + 1, a - 0.99, a + 0.99, b - 0.5, b + 0.5]
        assert_close(diagram.points.values("fold", "p"), sorted(expected))
        assert diagram.branches.endings() == ["closed"] * 6 + ["edge"] * 2


def test_the_branches_of_three_equal_patches(popdyn):
    """Two modes of the origin cross together at p = 0.3. On three of the branches that are born there,
    one patch is at 0 and the others are at plus and minus sqrt(p - 0.3)."""
    rates = {v: f"p*{v} - {v}^3 + 0.1*(x + y + z - 3*{v})" for v in "xyz"}
    options = {"within": {v: [-5, 5] for v in "xyz"}}
    model = flow(dict.fromkeys("xyz", 0), {"p": -0.5}, **rates)
    diagram = trace(popdyn, model, ("p", -1, 0.7), None, options)
    assert_close(diagram.points.values("branch-point", "p"), [0, 0.3])
    rows = diagram.branches[diagram.branches["p"] > 0.7 - 1e-9]
    assert len(rows) == 1 + 2 + 6 + 6
    odd = rows[(np.abs(rows["x"]) < 1e-9) & (np.abs(rows["y"]) > 0.1)]
    assert_close(np.sort(odd["y"]), [-(0.4**0.5), 0.4**0.5])


def test_other_starts_can_be_declined(popdyn):
    model = flow({"x": 0}, {"p": 0}, x="x*(p + 2 - x)")
    for others, branches in ((True, 2), (False, 1)):
        diagram = trace(popdyn, model, ("p", -1, 1), None, {"other_starts": others})
        assert len(set(diagram.branches["branch"])) == branches


def test_chemotaxis_in_any_units(popdyn):
    """The determinant (1 + k^2)(0.1 + k^2) - chi k^2 first touches 0 at k^4 = 0.1."""
    model = flow(
        {"u": 1, "v": "10*V"}, {"chi": 2, "L": 1, "V": 1}, u="u*(1 - u)", v="V*u - 0.1*v"
    ) | {"diffusion": {"u": "L^2", "v": "L^2"}, "potential": {"u": "-chi*L^2*v/V"}}
    sweep = {"L": UNITS, "V": UNITS}
    result = popdyn.run(study(model, ("chi", 1, 5), sweep=sweep))
    for at in np.ndindex(3, 3):
        found = Diagram(result, at).points.values("turing", "chi", "wavenumber")
        assert_close(found * [1, UNITS[at[0]]], [[(1 + 0.1**0.5) ** 2, 0.1**0.25]], 1e-7)


def test_corners_that_turn_or_destabilise(popdyn):
    """The fixed point x = p reaches the corner at 1, where its multiplier jumps from 0 to `slope`."""
    model = step({"x": 0}, {"p": 0.3, "slope": 0}, x="p + slope*max(0, x - 1)")
    slopes = [-3, 0.5, 1.2]
    result = popdyn.run(study(model, ("p", -20, 20), sweep={"slope": slopes}))
    for index, slope in enumerate(slopes):
        diagram = Diagram(result, (index,))
        assert diagram.outcome == "complete"
        assert list(diagram.points["kind"]) == ["border-collision"] * (abs(slope) > 1)
        assert diagram.points["p"] == pytest.approx(1, abs=1e-7)


def test_a_quota_that_cannot_be_filled(popdyn):
    """Effort is capped, so the stock 1 - q is an equilibrium once the quota exceeds q(1 - q)."""
    model = flow({"n": 0.9}, {"h": 0.1}, n="n*(1 - n) - min(h, 0.7*n)")
    diagram = trace(popdyn, model, ("h", 0.01, 0.4))
    assert_close(diagram.points.values("border-collision", "h", "n"), [[0.21, 0.3]], 1e-7)
    assert diagram.branches.endings() == ["edge"] * 4 + ["joined"] * 2


def rotation(x, y, growth, frequency):
    return {x: f"{growth}*{x} - {frequency}*{y}", y: f"{growth}*{y} + {frequency}*{x}"}


def turn(x, y, factor, angle):
    return rotation(x, y, f"{factor}*cos({angle})", f"{factor}*sin({angle})")


def test_zero_hopf_and_double_hopf(popdyn):
    """z = sqrt(a) folds at a = 0. The pairs grow at z + b - 0.2 and at a + b - 0.95."""
    model = flow(
        {"z": 0.5} | dict.fromkeys("xyuv", 0),
        {"a": 0.25, "b": -0.5},
        z="a - z^2 + x^2",
        **rotation("x", "y", "(z + b - 0.2 - x^2 - y^2)", 1),
        **rotation("u", "v", "(a + b - 0.95 - u^2 - x^2)", 1.7),
    )
    options = {"limit_cycles": False, "other_starts": False}
    points = trace(popdyn, model, ("a", -1, 3), ("b", -2, 2), options).points
    expected = [[0, 0.2, 1], [0, 0.95, 1.7]]
    assert_close(points.values("zero-hopf", "b", "a", "frequency")[:, [1, 0, 2]], expected, 1e-7)
    # Both pairs are neutral where z^2 - z = 0.75.
    assert_close(
        points.values("double-hopf", "z", "a", "b"), [[-0.5, 0.25, 0.7], [1.5, 2.25, -1.3]]
    )


def test_fold_flip_and_its_relatives(popdyn):
    """z = sqrt(a) folds at a = 0. The logarithms of the other moduli are b + z, b + 2z - 0.3 and
    b + 3z - 0.8, and the points are where two of these four are 0."""
    model = step(
        {"z": 0.1} | dict.fromkeys("wxyuv", 0),
        {"a": 0.01, "b": -0.1},
        z="z + 0.1*(a - z^2)",
        w="-exp(z + b)*w + w^3",
        **turn("x", "y", "exp(b - 0.3 + 2*z - x^2 - y^2)", 1),
        **turn("u", "v", "exp(b - 0.8 + 3*z - u^2 - v^2)", 2.3),
    )
    options = {"max_period": 1, "other_starts": False}
    points = trace(popdyn, model, ("a", -0.5, 0.5), ("b", -1, 1), options).points
    assert_close(points.values("fold-flip", "a", "b"), [[0, 0]])
    assert_close(points.values("fold-neimark-sacker", "b"), [0.3, 0.8])
    assert_close(points.values("flip-neimark-sacker", "z", "b"), [[0.3, -0.3], [0.4, -0.4]])
    assert_close(points.values("double-neimark-sacker", "z", "b"), [[0.5, -0.7]])


def test_an_undefined_end_is_named(popdyn):
    model = flow({"x": 1}, {"p": 0}, x="sqrt(1 - p) - x")
    process, _ = popdyn.attempt(study(model, ("p", -1, 2)))
    assert "Branch 0 starts from the nearest equilibrium, x = 1 at p = 0" in process.stdout
    assert "Branch 0 ends where the equations are undefined at p = 1" in process.stdout
