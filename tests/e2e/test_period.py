"""The measure `period`."""

from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.special import ellipk


def periods(popdyn, model, end, sweep, rest="", options=""):
    study = f"model: {model}\ntime: {{end: {end}}}\nsweep: {{{sweep}}}\n{rest}\n"
    return popdyn.run(study + f"measure: {{period: {{{options}}}}}")["period/period"][()].tolist()


def test_the_flips_of_the_logistic_map_after_a_short_run(popdyn):
    """The flips are where a cycle has the multiplier -1, as logistic_flip in test_branches finds."""
    flips = [3, 1 + sqrt(6), 3.5440903596, 3.5644072661]
    r = [flip + side for flip in flips for side in (-1e-6, 1e-6)]
    assert periods(popdyn, "logistic", 300, f"r: {r}") == [1, 2, 2, 4, 4, 8, 8, 16]
    assert periods(popdyn, "logistic", 300, f"r: [0.5, 1, 3, {flips[1]}]") == [1, 1, 1, 2]


def test_an_orbit_that_lingers_at_an_unstable_point(popdyn):
    start = "initial: {n: 1 - 1/r + 1e-7}"
    assert periods(popdyn, "logistic", 10, "r: [3.001, 3.01]", start) == [2, 2]


@pytest.mark.sanitize
def test_slow_approaches_that_a_large_sweep_watches_together(popdyn):
    """The logistic map flips at 3 and 1 + sqrt(6). The second variable only copies the first, in
    units a million times smaller."""
    step = "[{map: {n: r*n*(1 - n), m: 1e6*n}}]"
    model = f"{{state: {{n: 0.3, m: 1e5}}, parameters: {{r: 3}}, step: {step}}}"
    offsets = np.geomspace(1e-6, 1e-2, 70)
    r = np.concatenate([flip + side * offsets for flip in (3, 1 + sqrt(6)) for side in (-1, 1)])
    assert periods(popdyn, model, 300, f"r: {r.tolist()}") == np.repeat([1, 2, 2, 4], 70).tolist()


def test_a_verdict_does_not_depend_on_the_size_of_the_sweep(popdyn):
    """A sweep of 256 points or more runs its long watches in lanes, and a smaller one does not.
    This line crosses an invariant circle with its resonances, and the run is far too short."""
    d = np.linspace(1.0, 1.9, 400).tolist()
    rest = "parameters: {r: 2.3}"
    whole = periods(popdyn, "neubert_kot", 200, f"d: {d}", rest)
    halves = [
        periods(popdyn, "neubert_kot", 200, f"d: {half}", rest) for half in (d[:200], d[200:])
    ]
    assert whole == halves[0] + halves[1]
    assert len(set(whole)) > 5


def test_the_longest_period_is_respected(popdyn):
    assert periods(popdyn, "logistic", 500, "r: [3.5, 3.83]", options="max: 3") == [0, 3]


@pytest.mark.sanitize
def test_windows_and_chaos_agree_with_long_orbits(popdyn):
    result = popdyn.same_bits(
        """
        model: logistic
        time: {end: 20000}
        measure: {period: {max: 32}}
        sweep: {r: {from: 3.4003, to: 3.9993, count: 600}}
        """,
        ranks=(3,),
    )
    r, orbit = result["period/r"][()], [result["final/n"][()]]
    for _ in range(20032):
        orbit = [*orbit[-32:], r * orbit[-1] * (1 - orbit[-1])]
    closed = np.abs(np.array(orbit[1:]) - orbit[0]) < 1e-9
    expected = np.where(closed.any(axis=0), closed.argmax(axis=0) + 1, 0)
    assert {0, 3, 5, 6, 16} <= set(expected)
    assert result["period/period"][()].tolist() == expected.tolist()


def test_crashes_to_tiny_densities_are_not_mistaken_for_returns(popdyn):
    result = popdyn.run("""
        model: ricker
        time: {end: 9000, transient: 5000}
        measure: {period: {}, lyapunov: {}}
        sweep: {r: {from: 4.5, to: 6, count: 400}}
    """)
    chaotic = result["lyapunov/exponents"][:, 0] > 0.05
    assert chaotic.sum() > 300
    assert not result["period/period"][()][chaotic].any()


def test_slow_spirals_and_invariant_circles(popdyn):
    assert periods(popdyn, "neubert_kot", 500, "d: [1.09, 1.0999, 1.1001, 1.11]") == [1, 1, 0, 0]


def test_neutral_cycles(popdyn):
    turn = """{state: {x: 1, y: 0}, parameters: {a: 1},
        step: [{map: {x: cos(a)*x - sin(a)*y, y: sin(a)*x + cos(a)*y}}]}"""
    assert periods(popdyn, turn, 100, "a: [2*pi/5, 6*pi/7, 1, 2*pi/5 + 1e-7]") == [5, 7, 0, 0]
    assert periods(popdyn, "red_blood_cells", 5, "alpha: [1, 1.1]") == [1, 0]


def test_a_stable_point_that_does_not_attract_this_orbit(popdyn):
    both = "{state: {n: 0}, step: [{map: {n: 'if(n > 1, 1 + 0.5*n, 3.9*n*(1 - n))'}}]}"
    assert periods(popdyn, both, 5, "initial.n: [0.3, 5]") == [0, 1]


def test_an_absent_invader_does_not_double_the_period(popdyn):
    rest = "parameters: {d: 0.5}\ninitial: {p: 0}"
    assert periods(popdyn, "neubert_kot", 300, "r: [1.999, 2.001]", rest) == [1, 2]


@pytest.mark.sanitize
def test_durations_on_both_sides_of_a_hopf_point(popdyn):
    mu = np.array([-1, -0.001, 0, 0.001, 0.25, 4])
    found = periods(popdyn, "hopf_super", 100, f"mu: {mu.tolist()}", "parameters: {b: 0.5}")
    assert found == approx(np.where(mu > 0, 2 * pi / (1 + mu / 2), 0), rel=1e-8)


def test_a_pendulum_keeps_the_period_of_its_own_swing(popdyn):
    swings = np.array([0.1, 1, 3])
    found = popdyn.run("""
        model: {state: {angle: 0, speed: 0}, rates: {angle: speed, speed: -sin(angle)}}
        time: {end: 50, method: dopri5, tolerance: 1e-12}
        measure: {period: {}}
        sweep: {initial.angle: [0.1, 1, 3]}
    """)["period/period"][()]
    assert found == approx(4 * ellipk(np.sin(swings / 2) ** 2), rel=1e-8)


def test_a_flow_doubles_its_period_into_chaos(popdyn):
    """The durations are SciPy's times between maxima of x, with DOP853 at 1e-12."""
    roessler = """{state: {x: 1, y: 1, z: 0}, parameters: {c: 5.7},
        rates: {x: -y - z, y: x + 0.2*y, z: 0.2 + z*(x - c)}}"""
    found = periods(popdyn, roessler, 300, "c: [2.5, 2.8, 2.86, 3.5, 4, 5.7]")
    assert found == approx([5.74899118, 5.7679206, 11.5375899, 11.5452183, 23.1770011, 0], rel=1e-7)


def test_a_lattice_whose_totals_hide_its_period(popdyn):
    """Each step multiplies the checkerboard by 1 - 2 mu, and keeps the total."""
    study = """
        model: {state: {n: 1}, parameters: {mu: 1}, step: [{disperse: {n: mu}}]}
        space: {grid: [4], boundary: periodic}
        initial: {n: "1 + mod(ix, 2)"}
        time: {end: 400}
        measure: {period: {}}
        sweep: {mu: [1, 0.98, 0.7]}
    """
    result = popdyn.same_bits(study, ranks=(2,))
    assert result["period/period"][()].tolist() == [2, 0, 1]


def test_a_forced_map_takes_the_period_of_its_forcing(popdyn):
    result = popdyn.run("""
        model:
          state: {n: 0.5}
          parameters: {cycle: 2}
          step: [{map: {n: "1 + (mod(t, cycle) < 1)"}}]
        time: {end: 300}
        measure: {period: {}}
        sweep: {cycle: [1, 2, 7, 64, 65]}
    """)
    assert result["period/period"][()].tolist() == [1, 2, 7, 64, 0]


def test_a_forced_flow_takes_the_period_of_its_forcing(popdyn):
    """The forcing is smooth, has two unequal humps, jumps, never repeats, or dies away."""
    result = popdyn.run("""
        model:
          state: {n: 0.5}
          parameters: {shape: 0}
          let:
            push: pick(shape, sin(t), sin(4*t) + 0.1*sin(2*t), mod(t, 3) < 1,
                       sin(t) + sin(sqrt(2)*t), exp(-t))
          rates: {n: 2 + push - n}
        time: {end: 50, dt: 0.01}
        measure: {period: {}}
        sweep: {shape: [0, 1, 2, 3, 4]}
    """)
    assert result["period/period"][()] == approx([2 * np.pi, np.pi, 3, 0, 0], abs=1e-7)


def test_refusals(popdyn):
    rest = "time: {end: 9}, measure: {period: {}}}"
    assert "in a space" in popdyn.refusal("{model: verhulst, space: {grid: [4]}, " + rest)
