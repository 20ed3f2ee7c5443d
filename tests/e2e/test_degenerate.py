"""Equilibria and dispersion where the Jacobian is singular, the scales extreme or the rates jump.

Each family of random models is one sweep, whose parameter `case` picks the coefficients.
"""

import itertools
import json

import numpy as np
import pytest
from driver import categories
from pytest import approx
from scipy.integrate import solve_ivp


def by_case(values):
    return "pick(case, " + ", ".join(repr(float(value)) for value in values) + ")"


def run(popdyn, model, sweep=None, measure="equilibria", options=None, **rest):
    """The measure's group, and the warnings."""
    study = {"model": model, "measure": {measure: options or {}}, **rest}
    process, name = popdyn.attempt(json.dumps(study | ({"sweep": sweep} if sweep else {})))
    assert process.returncode == 0, process.stderr
    warnings = [line for line in process.stderr.splitlines() if line.startswith("warning:")]
    return popdyn.open(name)[measure], " ".join(warnings)


def kinds_at(found, *point):
    kinds = np.reshape(categories(found["kind"]), found["kind"].shape)
    return kinds[point][: found["count"][point]].tolist()


@pytest.mark.parametrize("form", ["flow", "plane", "map"])
def test_random_polynomials_with_multiple_roots(popdyn, form):
    """They are built from their roots, and given multiplied out, so that rounding blurs those."""
    rng = np.random.default_rng(5)
    patterns = [(2, 2, 2), (1, 2, 3), (3, 3), (4, 2), (1, 4, 1), (5, 1), (6,), (1, 1, 2, 2)] * 3
    roots = [0.3 + np.arange(len(p)) * 0.8 + rng.uniform(0, 0.3, len(p)) for p in patterns]
    table = np.array([np.poly(np.repeat(r, p)) for r, p in zip(roots, patterns, strict=True)])
    value = " + ".join(f"c{k}*x^{6 - k}" for k in range(7))
    model = {"parameters": {"case": 0} | {f"c{k}": by_case(table[:, k]) for k in range(7)}}
    model |= {
        "flow": {"state": {"x": 1}, "rates": {"x": value}},
        "plane": {"state": {"x": 1, "y": 1}, "rates": {"x": f"{value} + x^2 - y", "y": "x^2 - y"}},
        "map": {"state": {"x": 1}, "step": [{"map": {"x": f"x + 0.01*({value})"}}]},
    }[form]
    sweep = {"case": list(range(len(patterns)))}
    found, warnings = run(popdyn, model, sweep, options={"starts": 256})
    assert not warnings
    assert found["count"][()].tolist() == [len(pattern) for pattern in patterns]
    for case, pattern in enumerate(patterns):
        error = abs(found["x"][case, : len(pattern)] - roots[case])
        assert (error < 1e-10 ** (1 / np.array(pattern))).all(), pattern
        neutral = [kind == "non-hyperbolic" for kind in kinds_at(found, case)]
        assert neutral == [multiplicity > 1 for multiplicity in pattern], pattern


def test_the_maximum_sustainable_yield_and_its_neighbours(popdyn):
    """The roots are 50 +- sqrt(250 (10 - h))."""
    model = {"state": {"n": 50}, "parameters": {"h": 10}, "rates": {"n": "0.4*n*(1 - n/100) - h"}}
    found, warnings = run(popdyn, model, {"h": [10 - 1e-11, 10, 10 + 1e-11]})
    assert not warnings
    assert [kinds_at(found, k) for k in range(3)] == [
        ["unstable-node", "stable-node"],
        ["non-hyperbolic"],
        [],
    ]
    assert found["n"][0, :2] - 50 == approx([-5e-5, 5e-5], rel=1e-3)
    assert found["n"][1, 0] == approx(50, abs=1e-6)


def test_growth_per_head_that_is_all_rounding(popdyn):
    model = {
        "state": {"n": 1},
        "parameters": {"b": 0.1, "d": 0.3},
        "rates": {"n": "n*(3*b - d - n)"},
    }
    assert kinds_at(run(popdyn, model)[0]) == ["non-hyperbolic"]


def test_random_compartments_with_a_conserved_total(popdyn):
    """Matter flows between four pools, each counted in its own unit. SciPy finds where it settles,
    and the eigenvalues are those of the whole Jacobian but for its 0."""
    rng, n, cases = np.random.default_rng(2), 4, 12
    weights, start = 10 ** rng.uniform(-3, 3, (cases, n)), rng.uniform(0.2, 2, (cases, n))
    rates = rng.uniform(0.1, 1, (cases, n, n)) * (1 - np.eye(n))
    pairs = list(itertools.permutations(range(n), 2))
    flux = {(i, j): f"k{i}{j}*w{i}*x{i}*(1 + 0.3*w{j}*x{j})" for i, j in pairs}
    model = {
        "state": {f"x{i}": by_case(start[:, i] / weights[:, i]) for i in range(n)},
        "parameters": {"case": 0}
        | {f"w{i}": by_case(weights[:, i]) for i in range(n)}
        | {f"k{i}{j}": by_case(rates[:, i, j]) for i, j in pairs},
        "rates": {
            f"x{i}": f"(0{''.join(f' + {flux[j, i]} - {flux[i, j]}' for j in range(n) if j != i)})/w{i}"
            for i in range(n)
        },
    }
    box = {f"x{i}": [0, 1e5] for i in range(n)}
    sweep = {"case": list(range(cases))}
    found, warnings = run(popdyn, model, sweep, options={"starts": 128, "within": box})
    assert not warnings
    for name in ("totals", "count", "stable_count"):
        assert found[name][()].tolist() == [1] * cases, name
    for case in range(cases):

        def change(_, y, k=rates[case]):
            moved = k * y[:, None] * (1 + 0.3 * y)
            return moved.sum(0) - moved.sum(1)

        rest = solve_ivp(change, (0, 60), start[case], "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
        assert [found[f"x{i}"][case, 0] for i in range(n)] == approx(rest / weights[case], rel=1e-8)
        jacobian = np.array([change(0, rest + 1e-20j * unit).imag * 1e20 for unit in np.eye(n)])
        expected = np.sort(np.linalg.eigvals(jacobian).real)[-2::-1]
        assert found["eigenvalue_re"][case, 0] == approx([*expected, np.nan], rel=1e-7, nan_ok=True)


def test_a_total_that_only_some_points_conserve(popdyn):
    """An SIS map, in which the disease kills at the rate a. Without that S = gamma N/beta."""
    model = {
        "state": {"S": 1e6, "I": 1e-9},
        "parameters": {"a": 0},
        "step": [{"map": {"S": "S - 5e-7*S*I + 0.1*I", "I": "I + 5e-7*S*I - (0.1 + a)*I"}}],
    }
    found, _ = run(popdyn, model, {"a": [0, 1e-6]})
    assert found["totals"][()].tolist() == [1, 0]
    assert found["S"][0, :2] == approx([2e5, 1e6])
    assert found["eigenvalue_re"][0, :2, 0] == approx([0.6, 1.4])
    assert kinds_at(found, 1) == ["non-isolated"]


GAME = {
    "state": {"a": 0.2, "b": 0.3, "c": 0.5},
    "parameters": {"win": 2, "base": 0},
    "let": {
        "fa": "base + win*b - c",
        "fb": "base + win*c - a",
        "fc": "base + win*a - b",
        "average": "a*fa + b*fb + c*fc",
    },
    "rates": {name: f"{name}*(f{name} - average)" for name in "abc"},
}


@pytest.mark.sanitize
def test_frequencies_stay_on_their_simplex(popdyn):
    """Rock, paper, scissors: the inner point has the eigenvalues (1 - win)/6 +- i (1 + win)/sqrt 12,
    whatever is added to all payoffs."""
    found, warnings = run(popdyn, GAME, {"win": [0.5, 1, 2], "base": [-2, 0, 1]})
    assert not warnings
    for k, kind in enumerate(["unstable-focus", "centre", "stable-focus"]):
        for base in range(3):
            assert kinds_at(found, k, base) == ["saddle", "saddle", kind, "saddle"]
        assert found["eigenvalue_re"][k, :, 2, 0] == approx((1 - found["win"][k]) / 6)


def test_no_wave_leaves_the_simplex(popdyn):
    """Off the simplex the total would grow at the rate 5/3. On it all diffuse alike."""
    model = GAME | {"diffusion": dict.fromkeys("abc", 1)}
    found, warnings = run(popdyn, model, measure="dispersion", parameters={"base": -2})
    assert (categories(found["kind"]), warnings) == (["stable"], "")
    assert found["curve_growth"][()] == approx(-1 / 6 - found["curve_wavenumber"][()] ** 2)


def test_a_total_that_regulates_itself_is_not_conserved(popdyn):
    rates = {"S": "0.1 - 2*S*I - 0.1*S", "I": "2*S*I - 0.5*I", "R": "0.4*I - 0.1*R"}
    found, _ = run(popdyn, {"state": {"S": 0.9, "I": 0.1, "R": 0}, "rates": rates})
    assert found["totals"][()] == 0
    assert found["eigenvalue_re"][1] == approx([1.5, -0.1, -0.1])


def test_chemotaxis_takes_its_total_from_the_whole_habitat(popdyn):
    """With u cells on average, waves grow at the larger root of (s + q)(s + q + 1) = 3 u q, where q
    is the wavenumber squared. No cell is in the middle row."""
    model = {
        "state": {"u": "if(y < 2, amount*5, 0)", "v": 0},
        "parameters": {"amount": 0.5},
        "rates": {"v": "u - v"},
        "diffusion": {"u": 1, "v": 1},
        "potential": {"u": "-3*v"},
    }
    sweep, space = {"amount": [0.3, 0.5]}, {"grid": [10, 10]}
    found, warnings = run(popdyn, model, sweep, "dispersion", space=space)
    assert (categories(found["kind"]), warnings) == (["stable", "turing"], "")
    assert found["uniform_growth"][()] == approx([-1, -1])
    assert [found["wavenumber"][1], found["growth"][1]] == approx([(5 / 24) ** 0.5, 1 / 24])


RESCALED = {
    "state": {"n": "1.3*N", "p": "0.9*P"},
    "parameters": {"N": 1, "P": 1, "T": 1},
    "let": {"u": "n/N", "v": "p/P"},
}
SCALES = {name: [1e-9, 1e-4, 1, 1e9] for name in "NP"} | {"T": [1e-9, 1e9]}


def test_units_do_not_matter_to_equilibria(popdyn):
    """Prey with an Allee threshold of 0.2, and a predator that needs 0.7 of them."""
    rates = {"n": "n*((u - 0.2)*(1 - u) - v)/T", "p": "p*(u - 0.7)/T"}
    found, warnings = run(popdyn, RESCALED | {"rates": rates}, SCALES, options={"starts": 256})
    assert not warnings
    for point in np.ndindex(found["count"].shape):
        assert kinds_at(found, *point) == ["stable-node", "saddle", "stable-focus", "saddle"], point
        assert found["n"][point][:4] / SCALES["N"][point[0]] == approx([0, 0.2, 0.7, 1])
        assert found["p"][point][:4] / SCALES["P"][point[1]] == approx([0, 0, 0.15, 0])


def test_units_do_not_matter_to_dispersion(popdyn):
    """Schnakenberg's kinetics, with the Jacobian [[0.8, 1], [-1.8, -1]] at (1, 0.9)."""
    rates = {"n": "N*(0.1 - u + u^2*v)/T", "p": "P*(0.9 - u^2*v)/T"}
    model = RESCALED | {"rates": rates, "diffusion": {"n": "1/T", "p": "20/T"}}
    found, warnings = run(popdyn, model, SCALES, "dispersion")
    q = np.linspace(0, 1, 100001)
    trace, determinant = -0.2 - 21 * q, (0.8 - q) * (-1 - 20 * q) + 1.8
    growth = (trace / 2 + np.sqrt(trace**2 / 4 - determinant + 0j)).real.max()
    assert (set(categories(found["kind"])), warnings) == ({"turing"}, "")
    assert found["growth"][()] * SCALES["T"] == approx(growth)


def test_only_roots_are_listed(popdyn):
    """An exothermic reactor. At u = 1 and large v, rounding hides the terms that are not 0."""
    rates = {"u": "-u + 0.1*(1 - u)*exp(v)", "v": "-3*v + 1.4*(1 - u)*exp(v)"}
    found, warnings = run(popdyn, {"state": {"u": 0, "v": 0}, "rates": rates})
    u = found["u"][:3]
    assert (found["count"][()], warnings) == (3, "")
    assert u == approx(0.1 * (1 - u) * np.exp(14 * u / 3))


ODD = [
    ("tan(n)", ["unstable-node"] * 2, ""),
    ("(n - 3)^7*(n - 2)^2", ["non-hyperbolic"] * 2, ""),
    ("n*(1 - n)*exp(-40*n^2)", ["unstable-node", "stable-node"], ""),
    ("max(0, n)*(1 - n) - 0.3*max(n - 1, 0)", ["unstable-node", "stable-node"], ""),
    ("max(1 - n, 0) - max(n - 1.001, 0)", ["non-isolated"], ""),
    ("abs(n - 1)", ["undetermined"], "threshold"),
    ("if(n <= 1, 1 - n, 7 - n)", ["undetermined"], "threshold"),
    ("n*(1 - n) - if(n > 0.5, 0.4, 0)", ["unstable-node", "stable-node"], ""),
    ("n*(1 - n) - if(n > 0.5, 0.1, 0)", ["unstable-node", "stable-node"], ""),
]


def test_poles_underflow_and_thresholds(popdyn):
    rate = "pick(case, " + ", ".join(rate for rate, _, _ in ODD) + ")"
    model = {"state": {"n": 0.3}, "parameters": {"case": 0}, "rates": {"n": rate}}
    options = {"starts": 256, "within": {"n": [0, 6]}}
    found, _ = run(popdyn, model, {"case": list(range(len(ODD)))}, options=options)
    assert [kinds_at(found, case) for case in range(len(ODD))] == [kinds for _, kinds, _ in ODD]
    marks = found.file["warnings/equilibria_threshold"][()].tolist()
    assert marks == [warning == "threshold" for _, _, warning in ODD]


def test_states_that_thresholds_hold(popdyn):
    """Two competitors are each cut back to a quota. Where one is held alone, the other invades at
    its growth per head."""
    rates = {
        "a": "a*(1 - a - 0.2*b) - if(a > 0.6, 0.5, 0)",
        "b": "b*(1 - b - 0.3*a) - 0.25*(1 + sign(b - 0.3))",
    }
    found, warnings = run(popdyn, {"state": {"a": 0.1, "b": 0.1}, "rates": rates})
    assert (kinds_at(found), warnings) == (["unstable-node", "saddle", "saddle", "stable-node"], "")
    assert found["a"][:4] == approx([0, 0, 0.6, 0.6])
    assert found["b"][:4] == approx([0, 0.3, 0, 0.3])
    held = -np.inf
    assert found["eigenvalue_re"][1:4] == approx(np.array([[0.94, held], [0.82, held], [held] * 2]))


def test_a_jump_of_floor_holds_a_state(popdyn):
    model = {"state": {"n": 0.1}, "parameters": {"s": 0}, "rates": {"n": "s - floor(n)"}}
    found, _ = run(popdyn, model, {"s": [1.5, 7.2]})
    assert found["count"][()].tolist() == found["stable_count"][()].tolist() == [1, 1]
    assert found["n"][:, 0] == approx([2, 8])


def test_a_threshold_holds_an_epidemic_with_a_conserved_total(popdyn):
    """Isolation keeps I at c, so that S' = 0.02 - (0.02 + c/2) S, unless I settles below c."""
    rates = {"S": "0.02*(I + R) - S*I/2", "I": "S*I/2 - 0.02*I - out", "R": "out - 0.02*R"}
    model = {
        "state": {"S": 0.9, "I": 0.001, "R": 0.099},
        "parameters": {"c": 0},
        "let": {"out": "if(I > c, 1.1, 0.1)*I"},
        "rates": rates,
    }
    found, warnings = run(popdyn, model, {"c": [0.01, 0.06, 0.5]})
    assert (found["count"][()].tolist(), warnings) == ([2, 2, 2], "")
    assert found["stable"][:, :2].tolist() == [[1, 0]] * 3
    assert found["S"][:, 0] == approx([0.8, 0.4, 0.24])
    assert found["eigenvalue_re"][:2, 0, 0] == approx([-0.025, -0.05])


def test_an_equilibrium_beyond_the_box_is_reported(popdyn):
    """Mutualists coexist at 1/(1 - a), and the box ends at 100."""
    rates = {"m": "m*(1 - m + a*n)", "n": "n*(1 - n + a*m)"}
    model = {"state": {"m": 1, "n": 1}, "parameters": {"a": 0}, "rates": rates}
    sweep = {"a": [0.5, 0.999, 1.5]}
    found, warnings = run(popdyn, model, sweep)
    assert "outside the box" in warnings
    assert [found[key][()].tolist() for key in ("outside", "complete")] == [[0, 1, 0], [1, 0, 1]]
    found, warnings = run(popdyn, model, sweep, options={"within": dict.fromkeys("mn", (0, 9))})
    assert (found["outside"][()].tolist(), warnings) == ([0, 1, 0], "")


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ({"u": "0.4*u*(1 - u/100) - 10", "v": "-v"}, "neither grow nor decay"),
        ({"u": "u*(1 - u - v)", "v": "2*v*(1 - u - v)"}, "whole curve"),
        ({"u": "-abs(u - 1)", "v": "-v"}, "threshold"),
    ],
)
def test_dispersion_admits_a_degenerate_equilibrium(popdyn, rates, words):
    model = {"state": {"u": 2, "v": 1}, "rates": rates, "diffusion": {"u": 1}}
    assert words in run(popdyn, model, measure="dispersion")[1]


def test_dispersion_passes_over_negative_densities(popdyn):
    """The root -0.1 is nearer than 1, but immigration keeps the density from it."""
    model = {"state": {"u": 0.2}, "rates": {"u": "(u + 0.1)*(1 - u)"}, "diffusion": {"u": 1}}
    found, _ = run(popdyn, model, measure="dispersion")
    assert [found["u"][()], found["growth"][()]] == approx([1, -1.1])


def test_few_starts_find_a_food_chain_without_its_top(popdyn):
    """y can invade x = 10 at every point, so the two have an equilibrium without z."""
    rates = {
        "x": "x*(1 - x/10) - x^2*y/(1 + x^2)",
        "y": "y*(0.5*x^2/(b + x^2) - d - 0.1*y - z/(0.3 + y))",
        "z": "z*(0.4*y/(0.3 + y) - 0.2 - 0.3*z)",
    }
    model = {"state": {"x": 2, "y": 1, "z": 0.1}, "parameters": {"b": 1, "d": 0}, "rates": rates}
    sweep = {"b": {"from": 1, "to": 8, "count": 15}, "d": {"from": 0.005, "to": 0.2, "count": 15}}
    found, _ = run(popdyn, model, sweep, options={"starts": 64})
    assert ((found["y"][()] > 0) & (found["z"][()] == 0)).any(axis=-1).mean() > 0.99
