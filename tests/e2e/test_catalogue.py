"""What is known about the catalogue's models without space.

Formulas follow from the equations by hand. Decimals were computed outside popdyn, in the way that
each test names.
"""

from math import exp, log, sqrt

import numpy as np
import pytest
from driver import categories
from pytest import approx
from scipy.integrate import solve_ivp


def equilibria(popdyn, model, rest=""):
    return popdyn.run(f"model: {model}\nmeasure: {{equilibria: {{}}}}\n{rest}")["equilibria"]


def eigenvalues(found, *index):
    return found["eigenvalue_re"][index] + 1j * found["eigenvalue_im"][index]


@pytest.mark.parametrize(
    ("model", "parameters", "variable", "expected"),
    [
        ("malthus", "R: 0.8, m: 3", "n", [15]),
        ("saturation", "K: 7, b: 2", "n", [0, 5]),
        ("exponential_map", "K: 3, r0: 4", "n", [0, 3 * log(4)]),
        ("sigmoid_map", "K: 3, r0: 5, a: 2", "n", [0, 3 + log(4) / 2]),
        ("varley", "lambda: 6, alpha: 2, b: 1.5", "n", [3 ** (1 / 1.5)]),
        ("discrete_predator_prey", "r: 2.5, s: 0.4, b: 2", "h", [0, 0.3, 0.6]),
        ("plant_herbivore", "f: 2, a: 0.5", "h", [2 * log(2)]),
        ("allee", "a: -4, b: 5", "n", [0, 1, 4]),
    ],
)
def test_equilibria_in_closed_form(popdyn, model, parameters, variable, expected):
    found = equilibria(popdyn, model, f"parameters: {{{parameters}}}")
    assert found[variable][: found["count"][()]] == approx(expected, rel=1e-12)


def test_fish_stocks(popdyn):
    study = "{model: %s, parameters: {K: 20}, initial: {n: 1}, time: {end: 20}, sweep: {%s}}"
    plain, stock = np.ones(3), 1
    for _ in range(20):
        plain = plain + np.array([0.5, 2.2, 2.94]) * plain * (1 - plain / 20)
        stock = 1.54 * stock / (1 + 0.54 * stock / 20)
    verhulst = popdyn.run(study % ("verhulst_map", "R: [0.5, 2.2, 2.94]"))["final/n"][()]
    assert verhulst == approx(plain, abs=1e-7)
    contest = popdyn.run(study % ("beverton_holt", "K0: [1.54]"))["final/n"][()]
    assert contest == approx([stock], abs=1e-8)


def test_hassell_alternates_and_then_flips(popdyn):
    """The multiplier is 0 at lambda = (b/(b - 1))^b, and -1 at (b/(b - 2))^b."""
    edges = [(3 / 2) ** 3, 3**3]
    values = [edge + side for edge in edges for side in (-1e-4, 1e-4)]
    found = equilibria(popdyn, "hassell", f"parameters: {{b: 3}}\nsweep: {{lambda: {values}}}")
    assert categories(found["kind"])[1 :: found["kind"].shape[1]] == [
        "stable-monotone-node",
        "stable-alternating-node",
        "stable-alternating-node",
        "unstable-node",
    ]


def test_ricker_flips_at_two_and_turns_chaotic(popdyn):
    """The multiplier is 1 - r. The exponents are means of log|slope| along long orbits."""
    result = popdyn.run("""
        model: ricker
        time: {end: 1001000, transient: 1000}
        measure: {lyapunov: {}, period: {}}
        sweep: {r: [1.9999, 2.0001, 2.8, 3, 4]}
    """)
    assert result["period/period"][()].tolist() == [1, 2, 0, 0, 0]
    assert result["lyapunov/exponents"][2:, 0] == approx([0.235, 0.386, 0.519], abs=3e-3)


def test_logistic_exponent_at_four(popdyn):
    study = "{model: logistic, parameters: {r: 4}, time: {end: 100000}, measure: {lyapunov: {}}}"
    assert popdyn.run(study)["lyapunov/exponents"][0] == approx(log(2), abs=1e-3)


def test_fibonacci_ratio(popdyn):
    final = popdyn.run("{model: fibonacci, time: {end: 40}}")["final"]
    assert final["F"][()] / final["G"][()] == approx((1 + sqrt(5)) / 2, rel=1e-14)


def test_annual_plants(popdyn):
    result = popdyn.run("{model: annual_plants, time: {end: 2}, measure: {trajectory: {}}}")
    assert result["trajectory/p"][()] == approx([10, 240, 4820])


def test_red_cells_are_steady_only_when_replaced_exactly(popdyn):
    """With alpha = 1, R + M stays 1, M = f R at rest, and a disturbance is multiplied by -f."""
    found = equilibria(popdyn, "red_blood_cells", "sweep: {alpha: [0.9, 1, 1.1]}")
    kinds = categories(found["kind"])[:: found["kind"].shape[1]]
    assert kinds == ["stable-monotone-node", "stable-alternating-node", "saddle"]
    assert found["R"][:, 0] == approx([0, 1 / 1.1, 0])
    assert found["count"][()].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("entries", "expected", "kind"),
    [
        ("a11: 1/2, a12: 5/6, a21: 12/5, a22: 3/2", [2.5, -0.5], "saddle"),
        ("", [1 + sqrt(2) / 4, 1 - sqrt(2) / 4], "saddle"),
        ("a12: 1, a21: -2.5", [1 + 1.5j, 1 - 1.5j], "unstable-focus"),
    ],
)
def test_linear_pairs(popdyn, entries, expected, kind):
    found = equilibria(popdyn, "linear_pair", f"parameters: {{{entries}}}")
    assert eigenvalues(found, 0) == approx(expected)
    assert categories(found["kind"])[:2] == [kind, None]


def test_host_and_parasitoid_are_never_stable(popdyn):
    growth = np.array([1.1, 2, 5])
    rest = f"parameters: {{a: 0.5}}\nsweep: {{lambda: {growth.tolist()}}}"
    found = equilibria(popdyn, "nicholson_bailey", rest)
    assert found["P"][:, 1] == approx(2 * np.log(growth))
    determinants = eigenvalues(found, slice(None), 1).prod(axis=1)
    assert determinants == approx(growth * np.log(growth) / (growth - 1))
    assert not found["stable_count"][()].any()


@pytest.mark.parametrize(
    ("model", "refuge"), [("nicholson_bailey_capacity", 0), ("nicholson_bailey_refuge", 0.3)]
)
def test_hosts_with_a_capacity(popdyn, model, refuge):
    extra = f", E: {refuge}" if refuge else ""
    final = popdyn.run(f"""
        model: {model}
        parameters: {{r: 1.2, K: 2, a: 3, c: 0.8{extra}}}
        initial: {{H: 0.5, P: 0.2}}
        time: {{end: 12}}
    """)["final"]
    hosts, parasitoids = 0.5, 0.2
    for _ in range(12):
        caught = (1 - min(1, refuge * 2 / hosts)) * (1 - exp(-3 * parasitoids))
        hosts, parasitoids = hosts * exp(1.2 * (1 - hosts / 2)) * (1 - caught), 0.8 * hosts * caught
    assert [final["H"][()], final["P"][()]] == approx([hosts, parasitoids], rel=1e-10)


def test_two_time_scales_reduce_to_simpler_models(popdyn):
    def final(model, parameters):
        study = f"{{model: {model}, parameters: {{d: 0.4, {parameters}}}, time: {{end: 30}}}}"
        found = popdyn.run(study)["final"]
        return [found["h"][()], found["p"][()]]

    yearly = final("neubert_kot", "r: 1.8")
    assert final("fast_prey", "N: 1") == approx(yearly, rel=1e-12)
    assert final("fast_predator", "N: 1") == approx(yearly, rel=1e-12)
    assert final("fast_predator_holling", "N: 4, w: 0") == approx(final("fast_predator", "N: 4"))
    h, p = 0.2, 0.8
    for step in range(60):
        hunting = p / (1 + 0.7 * h)
        growth = 1 - h if step % 2 else 0
        h, p = h * exp(1.8 * (growth - hunting)), sqrt(0.9) * p + 0.4 * h * hunting
    assert final("fast_predator_holling", "N: 2, w: 0.7") == approx([h, p], rel=1e-10)


@pytest.mark.parametrize(
    ("model", "parameters", "period"),
    [("fast_prey", "N: 12, d: 0.25, r: 1.8", 6), ("fast_predator", "N: 4, d: 0.11, r: 5.2", 12)],
)
def test_cycles_on_two_time_scales(popdyn, model, parameters, period):
    """The periods are those of long orbits of a plain loop."""
    study = "{model: %s, parameters: {%s}, time: {end: 20000}, measure: {period: {}}}"
    assert popdyn.run(study % (model, parameters))["period/period"][()] == period


def test_fast_prey_is_bistable(popdyn):
    """The two stable equilibria are roots found by Newton's method."""
    result = popdyn.run("""
        model: fast_prey
        parameters: {N: 2, d: 0.11, r: 4.9}
        time: {end: 20000}
        measure: {equilibria: {}}
        sweep: {initial.p: [0.8, 0.1]}
    """)
    assert result["final/h"][()] == approx([0.80682192, 0.22885214], abs=1e-8)
    attractors = result["equilibria/h"][0][result["equilibria/stable"][0] == 1]
    assert attractors == approx([0.22885214, 0.80682192], abs=1e-8)


def test_fast_prey_needs_carrying_to_survive_high_growth(popdyn):
    study = """
        model: fast_prey
        parameters: {N: 20, d: 0.11}
        time: {end: 2000}
        sweep:
          r: {from: 5, to: 35.5, count: 62, carry: %s}
    """
    assert popdyn.run(study % "true")["final/h"][-1] > 1e-3
    assert popdyn.run(study % "false")["final/h"][-1] == 0


def semi_discrete_year(v, w, alpha, mu):
    """The resource is followed by its logarithm, so that small densities stay accurate."""

    def rates(t, y):
        return [20 * (1 - exp(y[0])) - alpha * w * exp(-mu * t), alpha * exp(y[0])]

    end = solve_ivp(rates, (0, 1), [log(v), 0], "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    return exp(end[0]), (1 + end[1]) * w * exp(-mu)


def test_the_four_regimes_of_the_semi_discrete_model(popdyn):
    """The equilibrium and the 2-cycle are fixed points of semi_discrete_year and its square."""
    result = popdyn.run("""
        model: semi_discrete
        parameters:
          regime: 0
          alpha: pick(regime, 10, 11, 13.5, 2.88)
          mu: pick(regime, 1.5, 0.8, 0.7, 0.1)
        time: {end: 2000, transient: 1000}
        measure: {trajectory: {}, period: {}, lyapunov: {}, equilibria: {}}
        sweep: {regime: [0, 1, 2, 3]}
    """)
    v, w = result["trajectory/v"][()], result["trajectory/w"][()]
    exponents = result["lyapunov/exponents"][:, 0]
    assert result["period/period"][()].tolist() == [1, 2, 0, 0]
    assert [v[0, -1], w[0, -1]] == approx([0.67905416, 2.51714403], abs=1e-8)
    assert sorted(v[1, -2:]) == approx([0.16932622, 0.37308262], abs=1e-8)
    assert exponents[2] > 0.05
    assert exponents[3] == approx(0, abs=5e-3)
    assert v[3].std() > 0.01

    low = v[2, 1:].argmin()
    assert v[2, low + 1] < 1e-5
    for year in (low, low + 1):
        expected = semi_discrete_year(v[2, year], w[2, year], 13.5, 0.7)
        assert [v[2, year + 1], w[2, year + 1]] == approx(expected, rel=1e-9, abs=0)

    found = result["equilibria"]
    assert found["count"][()].tolist() == [3] * 4
    assert found["stable_count"][()].tolist() == [1, 0, 0, 0]
    assert found["v"][0, :3] == approx([0, 0.67905416, 1], abs=1e-8)
    assert log(abs(eigenvalues(found, 0, 1)[0])) == approx(exponents[0], abs=5e-3)


@pytest.mark.parametrize(
    ("model", "solution"),
    [
        ("exponential", lambda t: 0.1 * np.exp(0.7 * t)),
        ("verhulst", lambda t: 1 / (1 + 9 * np.exp(-0.7 * t))),
    ],
)
def test_growth_in_closed_form(popdyn, model, solution):
    found = popdyn.run(f"""
        model: {model}
        parameters: {{r: 0.7}}
        initial: {{n: 0.1}}
        time: {{end: 10, dt: 0.01}}
        measure: {{trajectory: {{every: 1}}}}
    """)["trajectory"]
    assert found["n"][()] == approx(solution(np.arange(11)), rel=1e-9)


@pytest.mark.parametrize(
    ("model", "counts", "before"),
    [("saddle_node", [2, 1, 0], [-0.5, 0.5]), ("transcritical", [2, 1, 2], [-0.25, 0])],
)
def test_normal_forms_change_at_zero(popdyn, model, counts, before):
    found = popdyn.run(f"""
        model: {model}
        measure: {{equilibria: {{within: {{u: [-1, 1]}}, max: 2}}}}
        sweep: {{r: [-0.25, 0, 0.25]}}
    """)["equilibria"]
    assert found["count"][()].tolist() == counts
    assert found["u"][0] == approx(before)
    assert categories(found["kind"])[2:4] == ["non-hyperbolic", None]


def test_radius_of_the_supercritical_cycle(popdyn):
    final = popdyn.run("""
        model: hopf_super
        time: {end: 300, dt: 0.01}
        sweep: {mu: [-0.1, 0.09, 0.64]}
    """)["final"]
    assert np.hypot(final["u"][()], final["v"][()]) == approx([0, 0.3, 0.8], abs=1e-8)


def test_hysteresis_ends_at_minus_a_quarter(popdyn):
    mu = np.array([0.1, -0.1, -0.24, -0.26, -0.1])
    final = popdyn.run("""
        model: hopf_sub
        time: {end: 400, method: dopri5}
        sweep:
          mu: {values: [0.1, -0.1, -0.24, -0.26, -0.1], carry: true}
    """)["final"]
    cycles = np.sqrt((1 + np.sqrt(1 + 4 * mu[:3])) / 2)
    assert np.hypot(final["u"][()], final["v"][()]) == approx([*cycles, 0, 0], abs=1e-6)


def test_mimura_murray_equilibria(popdyn):
    """The Jacobian at (5, 10) has the trace -2/3 and the determinant 110/3."""
    found = equilibria(popdyn, "mimura_murray")
    assert found["count"][()] == 3
    assert found["P"][:3] == approx([0, 5, 8 + sqrt(99)])
    assert found["Q"][:3] == approx([0, 10, 0])
    assert eigenvalues(found, 1) == approx([-1 / 3 + 6.04611905j, -1 / 3 - 6.04611905j])


@pytest.mark.parametrize("model", ["generalized_predator_prey", "rosenzweig_macarthur"])
def test_coexistence_is_lost_at_the_transcritical_and_hopf_lines(popdyn, model):
    found = popdyn.run(f"""
        model: {model}
        measure:
          equilibria: {{within: {{u: [0.9999, 1.0001], v: [0.9999, 1.0001]}}, max: 1}}
        sweep:
          phi: [0.4, 0.9]
          gamma: [0.19, 0.2, 0.21, 0.59, 0.6, 0.61]
    """)["equilibria"]
    kinds = categories(found["kind"])
    degenerate = "non-isolated" if model.startswith("generalized") else "non-hyperbolic"
    assert kinds[:3] == ["saddle", degenerate, "stable-focus"]
    assert kinds[-3:] == ["unstable-focus", "centre", "stable-focus"]
