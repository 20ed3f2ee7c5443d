"""Passage times, against the solutions of the equations."""

import numpy as np
import pytest
from driver import contents
from interrupt import assert_finishes_as, interrupt_at
from pytest import approx
from scipy import stats

LOGISTIC = """
    model:
      state: {n: 0.01}
      parameters: {r: 1, level: 0.5}
      rates: {n: r*n*(1 - n)}
    time: {end: 10}
    measure:
      passage: {when: n > level}
    sweep:
      level: [0.005, 0.02, 0.3, 0.5, 0.9, 0.999]"""

OSCILLATOR = """
    model:
      state: {x: 0, y: 1}
      parameters: {level: 0.5}
      rates: {x: y, y: -x}
    time: {end: 10}
    measure:
      passage: {when: "%s"}
    sweep:
      level: [0.1, 0.5, 0.99, 0.99999]"""
LEVELS = np.array([0.1, 0.5, 0.99, 0.99999])


def logistic_times():
    """At once for a level below the start, and never for one that takes longer than the run."""
    levels = np.array([0.02, 0.3, 0.5, 0.9])
    return np.array([0, *np.log(99 * levels / (1 - levels)), np.nan])


def test_a_flow_passes_a_level_when_its_solution_does(popdyn):
    passage = popdyn.run(LOGISTIC)["passage"]
    assert passage["time"][()] == approx(logistic_times(), abs=1e-6, nan_ok=True)
    assert list(passage["reached"]) == [1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize("method, order", [("euler", 1), ("rk4", 4)])
def test_the_time_has_the_order_of_the_method(popdyn, method, order):
    def error(dt):
        result = popdyn.run(LOGISTIC, "--set", f"time.method={method}", "--set", f"time.dt={dt}")
        return np.nanmax(np.abs(result["passage/time"][()] - logistic_times()))

    assert np.log2(error(0.1) / error(0.05)) == approx(order, abs=0.15)


@pytest.mark.parametrize(
    "when, times",
    [
        ("x > level", np.arcsin(LEVELS)),  # the last holds only for a part of one step
        ("x == level", np.arcsin(LEVELS)),
        ("not (x > -level or x < -level - 1e-6) and y > 0", 2 * np.pi - np.arcsin(LEVELS + 1e-6)),
        ("floor(t/level) >= 3", 3 * LEVELS),
    ],
)
def test_a_condition_that_holds_briefly_is_not_missed(popdyn, when, times):
    """x is sin(t). Near its top, an error in x moves the time by that error over the slope."""
    found = popdyn.run(OSCILLATOR % when)["passage/time"][()]
    assert (np.abs(found - times) * np.sqrt(1 - LEVELS**2) < 1e-6).all()


def test_an_event_can_make_it_hold_but_passes_through_nothing(popdyn):
    times = popdyn.run("""
        model:
          state: {n: 1}
          parameters: {low: 1}
          rates: {n: 0}
          events:
            - {every: 1.25, map: {n: 2*n}}
        time: {end: 6}
        measure:
          passage: {when: n > low and n < low + 1}
        sweep: {low: [3.5, 5]}""")["passage/time"][()]
    assert times == approx([2.5, np.nan], nan_ok=True)


def test_a_map_counts_from_the_end_of_the_transient(popdyn):
    result = popdyn.run("""
        model:
          indices: {i: 4}
          state:
            n[i]: 10^i
          step:
            - map: {"n[i]": "n[i]/2"}
        time: {start: 100, end: 109, transient: 2}
        measure:
          passage: {when: "n[i] < 1"}""")
    assert result["passage/time"][()] == approx([102, 104, 107, np.nan], nan_ok=True)


def test_each_element_of_a_flow_has_its_own_time(popdyn):
    times = popdyn.run("""
        model:
          indices: {i: 3, j: i}
          state:
            n[i]: 1
          rates:
            n[i]: -i*n[i]
        time: {end: 10}
        measure:
          passage: {when: "n[i] < 0.1*sum(j, n[j])"}""")["passage/time"][()]
    # With u = exp(-t), the conditions are u < 0.1 (1 + u + u^2) and u^2 < 0.1 (1 + u + u^2).
    expected = [np.nan, -np.log((9 - np.sqrt(77)) / 2), -np.log((1 + np.sqrt(37)) / 18)]
    assert times == approx(expected, abs=1e-6, nan_ok=True)


def test_a_model_with_a_delay_is_followed_too(popdyn):
    """From t = 1 to 2, n is (t - 2)^2 / 2 - 1/2."""
    study = """
        model:
          state: {n: 1}
          rates: {n: "-delay(n, 1)"}
        time: {end: 3}
        measure:
          passage: {when: "%s < -0.375"}"""
    assert popdyn.run(study % "n")["passage/time"][()] == approx(1.5, abs=1e-8)
    assert "not known for delay()" in popdyn.refusal(study % "delay(n, 1)")


DECAY = """
    model:
      state: {n: 2 + cos(2*pi*x/12)}
      rates: {n: -n/2}
      diffusion: {n: 1}
    space: {grid: [12, 5], size: [12, 5], boundary: periodic}
    time: {end: 3, dt: 0.05}
    measure:
      passage: {when: "%s"}"""


def test_an_arrival_map_is_that_of_the_exact_modes(popdyn):
    """On this grid the cosine decays at 1/2 + 2 - 2 cos(2 pi / 12)."""
    times = popdyn.same_bits(DECAY % "n < 0.8", ranks=(3,))["passage/time"][()]
    wave = np.cos(2 * np.pi * (np.arange(12) + 0.5) / 12)
    n = np.exp(-times / 2) * (2 + wave * np.exp(-times * (2 - 2 * np.cos(np.pi / 6))))
    assert n == approx(np.full((5, 12), 0.8), abs=1e-7)


def test_a_condition_on_the_whole_space_has_one_time(popdyn):
    result = popdyn.run(DECAY % "mean(n) < 0.8")
    assert result["passage/time"][()] == approx(2 * np.log(2.5), abs=1e-7)


def test_a_front_arrives_by_its_distance_and_never_in_a_wall(popdyn):
    passage = popdyn.run("""
        model:
          state: {n: "if(ix == 0 and iy == 0, 1, 0)"}
          step:
            - disperse: {n: 0.5}
        space: {grid: [6, 4], mask: ix < 5}
        time: {end: 6}
        measure:
          passage: {when: n > 0 or ix == 5}""")["passage"]
    distance = np.add.outer(np.arange(4.0), np.arange(6))
    distance[(distance > 6) | (np.arange(6) == 5)] = np.nan
    np.testing.assert_array_equal(passage["time"], distance)
    np.testing.assert_array_equal(passage["reached"], np.isfinite(distance))


def test_a_noisy_path_that_crosses_between_two_steps_counts(popdyn):
    """The logarithm of n is a Brownian motion with drift, whose first passage has a known law.
    Looking only at the ends of these steps would find 0.06 fewer."""
    passage = popdyn.run("""
        model:
          state: {n: 1}
          noise: [xi]
          rates: {n: 0.1*n + 0.5*n*xi}
        time: {end: 4, dt: 0.1}
        measure:
          passage: {when: n < 0.5}
        replicates: 100000""")["passage"]
    law = stats.invgauss(mu=0.25 / (0.025 * np.log(2)), scale=(np.log(2) / 0.5) ** 2)
    assert passage["reached"][()] == approx(law.cdf(4), abs=0.007)
    assert passage["time"][()] == approx(law.expect(ub=4, conditional=True), abs=0.02)


@pytest.mark.parametrize("when, local", [("n > 1", True), ("mean(n) > 1", False)])
def test_crossings_between_steps_count_in_a_space_too(popdyn, when, local):
    """By reflection, a Brownian motion has passed a level twice as often as it ends beyond it."""
    rate = "1.5*weather + xi" if local else "2.5*weather"
    reached = popdyn.run(f"""
        model:
          state: {{n: 0}}
          noise: {{weather: global{", xi: local" if local else ""}}}
          rates: {{n: {rate}}}
        space: {{grid: [3], size: [0.75]}}
        time: {{end: 1, dt: 0.25}}
        measure:
          passage: {{when: {when}}}
        replicates: 10000""")["passage/reached"][()]
    assert reached == approx(2 * stats.norm.sf(1 / 2.5), abs=0.02)


@pytest.mark.parametrize(
    "total, space, variance",
    [
        ("sum(i, (1 + i)*n[i])", "", 14),
        ("n[2]", "", 1),
        ("mean(n[1])", "space: {grid: [5], size: [2.5]}", 2 / 5),
        ("total(sum(i, n[i]))", "space: {grid: [5], size: [2.5], mask: ix > 0}", 6),
    ],
)
def test_independent_noises_add_their_variances(popdyn, total, space, variance):
    """Each sum is a Brownian motion. Looking only at the ends of the steps would find 0.1 fewer."""
    process, name = popdyn.attempt(f"""
        model:
          indices: {{i: 3}}
          state: {{"n[i]": 0}}
          noise: {{"xi[i]": local}}
          rates: {{"n[i]": "xi[i]"}}
        {space}
        time: {{end: 1, dt: 0.25, method: euler}}
        measure:
          passage: {{when: "{total} > {variance**0.5}"}}
        replicates: 10000""")
    assert "warning" not in process.stderr
    assert popdyn.open(name)["passage/reached"][()] == approx(2 * stats.norm.sf(1), abs=0.02)


@pytest.mark.parametrize(
    "space, total", [("", "sum(i, n[i])"), ("space: {grid: [2]}", "total(sum(i, n[i]))")]
)
def test_a_total_dies_out_as_often_as_fellers_diffusion(popdyn, space, total):
    """The noise fades at 0, so no crossing between two steps may be added."""
    reached = popdyn.run(f"""
        model:
          indices: {{i: 2}}
          state: {{"n[i]": "{0.25 if space else 0.5}*i"}}
          noise: {{"xi[i]": local}}
          rates: {{"n[i]": "sqrt(n[i])*xi[i]"}}
        {space}
        time: {{end: 1, dt: 0.02, method: euler}}
        measure:
          passage: {{when: "{total} <= 0"}}
        replicates: 10000""")["passage/reached"][()]
    assert reached == approx(np.exp(-1), abs=0.025)


@pytest.mark.parametrize(
    "rate, when", [("xi[i]", "n[0] > n[1] + 1"), ("xi[i] - xi[1 - i]", "n[0] > 1")]
)
def test_noises_that_cannot_be_added_up_are_warned_of(popdyn, rate, when):
    process, _ = popdyn.attempt(f"""
        model:
          indices: {{i: 2}}
          state: {{"n[i]": 0}}
          noise: {{"xi[i]": local}}
          rates: {{"n[i]": "{rate}"}}
        time: {{end: 1, dt: 0.25, method: euler}}
        measure:
          passage: {{when: "{when}"}}""")
    assert "a crossing between two steps can be missed" in process.stderr


@pytest.mark.sanitize
def test_a_stopped_run_finds_the_same_times(popdyn):
    expected = contents(popdyn.run((DECAY % "n < 0.8").replace("dt: 0.05", "dt: 0.005")))
    interrupt_at(popdyn, "kill", 3)
    assert_finishes_as(popdyn, expected, ranks=2)


@pytest.mark.parametrize(
    "options, words",
    [("{}", "passage needs a condition"), ("{when: n}", "a condition that can become true")],
)
def test_it_needs_a_condition(popdyn, options, words):
    assert words in popdyn.refusal(LOGISTIC.replace("{when: n > level}", options))
