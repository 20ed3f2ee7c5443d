"""The measure `equilibria`, on models that it could easily get wrong."""

import itertools
import json

import numpy as np
import pytest
from driver import categories
from pytest import approx


def study(rates, box=(-10, 10), **options):
    model = {"state": dict.fromkeys(rates, 0), "rates": rates}
    options["within"] = dict.fromkeys(rates, box)
    return json.dumps({"model": model, "measure": {"equilibria": options}})


def search(popdyn, rates, *box, **options):
    found = popdyn.run(study(rates, *box, **options))["equilibria"]
    count = found["count"][()]
    assert found["complete"][()] == 1
    return np.array([found[name][:count] for name in rates]).T, categories(found["kind"])[:count]


@pytest.mark.parametrize(
    ("rate", "box", "roots"),
    [
        ("sin(x)", (0, 100), np.pi * np.arange(32)),
        ("(x - 1)*(x - 1.00001)*(x - 1.00002)", (0, 10), [1, 1.00001, 1.00002]),
        ("x*(x - 0.001)*(900 - x)", (0, 1000), [0, 0.001, 900]),
        ("tanh(200*(x - 3.7))", (-10, 10), [3.7]),
        ("(x - 1)*(x - 2)*(x - 3.000001)", (1, 3), [1, 2]),
        ("tan(x)", (-2, 2), [0]),
        ("1/x + exp(-x)", (0, 50), []),
        ("x^2 + 1e-9", (-10, 10), []),
        ("if(x > 1, 1, -1) - 0.1*x", (-5, 5), []),  # the rates lead away from the jump
        ("if(x > 1, -1, 1) - 0.1*x", (-5, 5), [1]),  # the jump holds the state
    ],
)
def test_all_roots_and_no_others(popdyn, rate, box, roots):
    states, _ = search(popdyn, {"x": rate}, box)
    assert states[:, 0] == approx(roots, rel=1e-12)


def test_multiple_roots_are_single_and_not_hyperbolic(popdyn):
    states, kinds = search(popdyn, {"x": "(x^2 - 0.6*x + 0.09)*(x^3 - 6*x^2 + 12*x - 8)"})
    assert states[:, 0] == approx([0.3, 2], abs=1e-4)
    assert kinds == ["non-hyperbolic"] * 2


def test_every_community_of_six_competitors(popdyn):
    n = 6
    matrix = np.eye(n) + np.random.default_rng(1).uniform(0, 0.7, (n, n)).round(3)
    rates = {
        f"n{i}": f"n{i}*(1" + "".join(f" - {a}*n{j}" for j, a in enumerate(row)) + ")"
        for i, row in enumerate(matrix)
    }
    expected = []
    for present in map(np.array, itertools.product([False, True], repeat=n)):
        state = np.zeros(n)
        state[present] = np.linalg.solve(matrix[present][:, present], np.ones(present.sum()))
        expected += [state.tolist()] * bool(state.min() >= 0)
    assert search(popdyn, rates, (0, 100))[0] == approx(np.array(sorted(expected)), abs=1e-12)


def test_a_long_chain(popdyn):
    rates = {f"n{i}": f"{f'n{i - 1}' if i else 1} - n{i}^3" for i in range(12)}
    states, kinds = search(popdyn, rates, (0, 3), starts=128)
    assert states == approx(np.ones((1, 12)))
    assert kinds == ["stable-node"]


def test_kinds_in_the_plane(popdyn):
    states, kinds = search(popdyn, {"x": "y", "y": "x - x^3"})
    assert states[:, 0] == approx([-1, 0, 1])
    assert kinds == ["centre", "saddle", "centre"]


def test_a_circle_of_equilibria_is_told_from_the_point_inside(popdyn):
    states, kinds = search(popdyn, {"x": "x*(1 - x^2 - y^2)", "y": "2*y*(1 - x^2 - y^2)"}, (-2, 2))
    radius = dict(zip(kinds, np.hypot(*states.T), strict=True))
    assert len(kinds) == 2
    assert radius == approx({"non-isolated": 1, "unstable-node": 0})


def test_a_boundary_without_derivatives(popdyn):
    states, kinds = search(popdyn, {"x": "sqrt(x)*(1 - x)", "y": "2 - y - sqrt(x)"}, (0, 5))
    assert states == approx(np.array([[0, 2], [1, 1]]))
    assert kinds == ["undetermined", "stable-node"]


@pytest.mark.sanitize
def test_the_table_admits_what_it_has_no_room_for(popdyn):
    process, name = popdyn.attempt(study({"x": "sin(x)"}, (0, 100), max=3))
    found = popdyn.open(name)["equilibria"]
    assert [found[key][()] for key in ("count", "stable_count", "complete")] == [32, 16, 0]
    assert found["x"][()] == approx([np.pi, 3 * np.pi, 5 * np.pi])
    assert "3.14159265  stable-node" in process.stdout
    assert "32 were found, but there is room for 3" in process.stdout
    assert "the stable ones first" in process.stderr


@pytest.mark.sanitize
def test_a_stability_region_on_any_rank_count(popdyn):
    found = popdyn.same_bits(
        """
        model: neubert_kot
        measure: {equilibria: {starts: 64}}
        sweep:
          r: {from: 0.13, to: 4, count: 31}
          d: {from: 0.052, to: 1.7, count: 29}
        """,
        ranks=(3,),
    )["equilibria"]
    r, d = np.meshgrid(found["r"][()], found["d"][()], indexing="ij")
    h = 0.1 / d
    trace, determinant = 2 - r * h, 1 - r * h + 0.1 * r * (1 - h)
    stable = np.where(h < 1, (abs(trace) < 1 + determinant) & (determinant < 1), r < 2)
    assert (found["count"][()] == 2 + (h < 1)).all()
    assert (found["stable_count"][()] == stable).all()


def test_few_starts_find_small_roots_in_a_generous_box(popdyn):
    found = popdyn.run("""
        model: fast_predator
        parameters: {N: 12, d: 0.5}
        measure: {equilibria: {starts: 64}}
        sweep: {r: {from: 0.5, to: 6, count: 300}}
    """)["equilibria"]
    assert (found["count"][()] == 3).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (study({"x": "sin(t) - x"}), "do not depend on t"),
        (study({"x": "-x"}, (1, 1)), "the range of 'x' is empty"),
        (study({"x": "-x"}, (1, 2, 3)), "[lowest, highest]"),
        ("{model: ricker, measure: {equilibria: {within: [0, 1]}}}", "ranges by variable"),
        ("{model: ricker, measure: {equilibria: {within: {m: [0, 1]}}}}", "'m'"),
        (
            "{model: ricker, parameters: {r: x}, space: {grid: [4]}, measure: {equilibria: {}}}",
            "differ between sites",
        ),
    ],
)
def test_refusals(popdyn, text, words):
    assert words in popdyn.refusal(text)
