"""Continuation on the level set of conserved totals, against closed forms."""

import numpy as np
from continuation import assert_close, flow, step, trace

EPIDEMIC = flow(
    {"S": "N - 1", "I": 1, "R": 0},
    {"beta": 0.005, "N": 100},
    S="0.01*(S + I + R) - beta*S*I - 0.01*S",
    I="beta*S*I - 0.11*I",
    R="0.1*I - 0.01*R",
)


def test_the_threshold_of_an_epidemic(popdyn):
    """The disease invades where beta*N = 0.11. The initial state sets N."""
    diagram = trace(popdyn, EPIDEMIC, ("N", 5, 200), ("beta", 0.001, 0.01))
    rows, curve = diagram.branches, diagram.curves
    assert_close(diagram.points.values("branch-point", "N", "S"), [[22, 22]], 1e-7)
    assert_close(rows["S"] + rows["I"] + rows["R"], rows["N"], 1e-7)
    assert_close(curve["beta"] * curve["N"], np.full(len(curve), 0.11))
    assert curve.endings() == ["edge", "edge"]
    free = rows[np.abs(rows["I"]) < 1e-12]
    assert_close(free["growth"], np.maximum(0.005 * free["N"] - 0.11, -0.01))


def test_the_growth_of_disturbances_that_keep_the_total(popdyn):
    model = flow({"a": 1, "b": 0}, {"k": 1}, a="b - k*a", b="k*a - b")
    rows = trace(popdyn, model, ("k", 0.1, 1e4)).branches
    assert_close(rows["growth"] / (1 + rows["k"]), -np.ones(len(rows)))


def test_weights_that_follow_the_parameter(popdyn):
    """A closed nutrient cycle keeps R + B/Y at 1 + 0.5/Y, and B persists while that exceeds 2."""
    model = flow({"R": 1, "B": 0.5}, {"Y": 0.2}, R="(2 - R)*B/Y", B="(R - 2)*B")
    assert_close(trace(popdyn, model, ("Y", 0.1, 1)).points.values("branch-point", "Y"), [0.5])


def test_a_replicator_map(popdyn):
    """Hawks (x) are fixed while the cost c is below 1, and otherwise have the share 1/c."""
    hawk, dove = "(3 + (1 - c)/2*x + y)", "(3 + y/2)"
    mean = f"(x*{hawk} + y*{dove})"
    model = step({"x": 0.3, "y": 0.7}, {"c": 2}, x=f"x*{hawk}/{mean}", y=f"y*{dove}/{mean}")
    diagram = trace(popdyn, model, ("c", 0.5, 4))
    assert_close(diagram.points.values("branch-point", "c", "x", "y"), [[1, 1, 0]])


def test_limit_cycles_keep_the_total(popdyn):
    """x and y have a cycle of radius sqrt(p), and z takes up the rest of the total."""
    x, y = "(p - x^2 - y^2)*x - y", "(p - x^2 - y^2)*y + x"
    model = flow({"x": 0, "y": 0, "z": 3}, {"p": -0.5}, x=x, y=y, z=f"-({x})")
    cycles = trace(popdyn, model, ("p", -1, 1)).branches.where(branch=1)
    assert_close(cycles["z_max"], 3 + np.sqrt(cycles["p"]), 1e-6)
    assert_close(cycles["growth"], -2 * cycles["p"], 1e-6)


def test_cells_that_only_move_gather_at_the_longest_wavelength(popdyn):
    """Keller and Segel's determinant is k^2 (1 + k^2 - chi*mass)."""
    model = flow({"u": "mass", "v": 0}, {"chi": 1, "mass": 0.5}, u=0, v="u - v") | {
        "diffusion": {"u": 1, "v": 1},
        "potential": {"u": "-chi*v"},
    }
    diagram = trace(popdyn, model, ("chi", 0.5, 5), ("mass", 0.1, 3))
    assert_close(diagram.points.values("turing", "chi", "wavenumber"), [[2, 0]])
    assert_close(diagram.curves["chi"] * diagram.curves["mass"], np.ones(len(diagram.curves)))
    assert diagram.curves.endings() == ["edge", "edge"]


def test_totals_that_take_no_part_in_a_pattern(popdyn):
    """Beside the Brusselator, whose Turing point is at b = (1 + 2/3)^2, c and d keep their sum."""
    model = flow(
        {"x": 2, "y": 0.5, "c": 1, "d": 1},
        {"b": 1},
        x="2 - (b + 1)*x + x^2*y",
        y="b*x - x^2*y",
        c="d - x*c",
        d="x*c - d",
    )
    for spread in (0, 1):
        diffusion = {"diffusion": {"x": 1, "y": 9, "c": spread, "d": 2 * spread}}
        points = trace(popdyn, model | diffusion, ("b", 0.5, 4)).points
        assert_close(points.values("turing", "b", "wavenumber"), [[25 / 9, (2 / 3) ** 0.5]])
