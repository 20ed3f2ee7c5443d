"""Rates that jump. Expected values are exact solutions, worked out in each test."""

import math

import numpy as np
import pytest
from pytest import approx

METHODS = ["", "method: euler, dt: 0.37", "method: rk4, dt: 0.37", "method: dopri5"]


def study(state, rates, time, rest=""):
    return f"model: {{state: {{{state}}}, rates: {{{rates}}}}}\ntime: {{{time}}}\n{rest}"


def quiet(popdyn, text):
    """The result of a run that has nothing to warn of."""
    process, name = popdyn.attempt(text)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    return popdyn.open(name)


def warning_of(popdyn, text):
    process, _ = popdyn.attempt(text)
    assert process.returncode == 0, process.stderr
    return " ".join(line for line in process.stderr.splitlines() if line.startswith("warning:"))


# Each rate is constant between jumps, with its integral from 0 to 10.
SEASONS = {
    "(3.3 <= t < 3.3001) + 2*heaviside(t - 9.5)": 1.0001,
    "sin(2*pi*t) > 0.9": 10 * math.acos(0.9) / math.pi,
    "exp(-((t - 7.123)/1e-3)^2) > 0.5": 2e-3 * math.sqrt(math.log(2)),
    "pick(floor(mod(t, 3)), 1, 10, 100)": 334,
    "sign(cos(pi*mod(t, 4)^2/16)) + ceil(t/4)": 2 * (2 * math.sqrt(8) - 4) + 2 + 18,
    "max(0, sin(pi*t)) > 0": 5,
    "tan(t) > 1": 3 * math.pi / 4,
    "1 - cos(2*pi*t) > 0": 10,
}


@pytest.mark.sanitize
@pytest.mark.parametrize("method", METHODS[:3])
def test_every_method_lands_on_jumps_however_they_are_written(popdyn, method):
    state = ", ".join(f"y{i}: 0" for i in range(len(SEASONS)))
    rates = ", ".join(f'y{i}: "{rate}"' for i, rate in enumerate(SEASONS))
    final = quiet(popdyn, study(state, rates, f"end: 10, {method}"))["final"]
    found = [final[f"y{i}"][()] for i in range(len(SEASONS))]
    assert found[:-1] == approx(list(SEASONS.values())[:-1], rel=1e-9)
    assert found[-1] == approx(10, abs=1e-6)  # a cosine rounds to 1 for 1e-8 either side of a crest


def test_each_lane_lands_on_its_own_times(popdyn):
    text = study("n: 1", 'n: "-n*(mod(t, P) < 0.1)"', "end: 10, method: rk4, dt: 0.05")
    result = popdyn.same_bits(
        text + "sweep: {P: {from: 0.3, to: 4, count: 37}}\nparameters: {P: 1}"
    )
    period = result["P"][()]
    exposure = 0.1 * np.floor(10 / period) + np.minimum(0.1, np.mod(10, period))
    assert result["final/n"][()] == approx(np.exp(-exposure), rel=1e-6)


@pytest.mark.parametrize(
    "method", ["", "method: etdrk4, dt: 0.3", "method: fast-dispersal, dt: 0.3"]
)
def test_a_grid_lands_on_a_season(popdyn, method):
    """Diffusion keeps the total, to which the season adds 2 in each of 12 cells."""
    result = quiet(
        popdyn,
        f"""
        model: {{state: {{n: "cos(x)^2"}}, rates: {{n: "20*(mod(t, 1) < 0.05)"}}, diffusion: {{n: 0.1}}}}
        space: {{grid: [12]}}
        time: {{end: 2, {method}}}""",
    )
    assert result["final/n"][()].sum() == approx(24 + (np.cos(result["final/x"][()]) ** 2).sum())


def test_etdrk4_diffuses_for_the_length_of_each_part_of_a_step(popdyn):
    result = quiet(
        popdyn,
        """
        model: {state: {n: cos(x)}, rates: {n: "t < 0.13"}, diffusion: {n: 1}}
        space: {grid: [16], size: [2*pi], boundary: periodic}
        time: {end: 1, method: etdrk4, dt: 0.5}""",
    )
    assert result["final/n"][()] == approx(0.13 + np.cos(result["final/x"][()]) / math.e, abs=1e-12)


def test_sites_may_have_their_own_times(popdyn):
    text = study("n: 0", 'n: "sin(t) > x/7"', "end: 4, dt: 0.5", "space: {grid: [7]}")
    result = popdyn.same_bits(text)
    assert result["final/n"][()] == approx(2 * np.arccos(result["final/x"][()] / 7), rel=1e-10)
    crowded = text.replace("[7]", "[2000], size: [7]")
    assert "so many different times" in warning_of(popdyn, crowded)


def test_a_flow_stage_lands_on_its_jumps(popdyn):
    result = quiet(
        popdyn,
        """
        model:
          state: {a: 0, b: 0}
          step:
            - {flow: {a: "(mod(t, 1) < 0.001) + (a > 0.0025)"}, duration: 1}
            - {flow: {b: "mod(t, 1) < 0.001"}, duration: 1, substeps: 3}
        time: {end: 4}""",
    )
    assert [result["final/a"][()], result["final/b"][()]] == approx([0.004 + 1.9995, 0.004])


PULSES = {
    "exp(-((t - 61.3)/0.01)^2)": 0.01 * math.sqrt(math.pi),
    "1/cosh((t - 17.7)/0.001)^2": 0.002,
    "tanh((t - 40)/1e-3) - tanh((t - 40.05)/1e-3)": 0.1,
    "max(0, 1 - abs(t - 83.1)/0.01)": 0.01,
    "1/(1 + ((t - 50.2)/0.001)^4)": 0.001 * math.pi / math.sqrt(2),
    "sin(pi*t/50)^100000": 100
    * math.exp(math.lgamma(100001) - 2 * math.lgamma(50001) - 1e5 * math.log(2)),
}


@pytest.mark.parametrize("space", ["", "space: {grid: [3]}"])
def test_the_default_sees_brief_smooth_pulses(popdyn, space):
    for pulse, area in PULSES.items() if not space else list(PULSES.items())[:1]:
        result = quiet(popdyn, study("y: 1", f'y: "{pulse}"', "end: 100", space))
        assert result["final/y"][()] - 1 == approx(area, rel=1e-4), pulse


def test_a_variable_that_serves_as_a_clock_counts_as_time(popdyn):
    result = quiet(popdyn, study("c: 0, y: 1", "c: 2, y: exp(-((c - 50.3)/0.01)^2)", "end: 100"))
    assert result["final/y"][()] - 1 == approx(0.005 * math.sqrt(math.pi), rel=1e-4)


def test_a_fixed_step_warns_of_a_peak_that_it_cannot_see(popdyn):
    text = study("y: 1", "y: exp(-((t - 6.13)/w)^2)", "end: 10, dt: 0.1", "parameters: {w: %s}")
    assert "narrower than the time step" in warning_of(popdyn, text % 0.01)
    assert not warning_of(popdyn, text % 1)


def test_a_pulse_written_with_equality_is_pointed_out(popdyn):
    assert "==" in warning_of(popdyn, study("y: 1", 'y: "mod(t, 1) == 0"', "end: 3"))


@pytest.mark.sanitize
@pytest.mark.parametrize("method", METHODS)
def test_a_slide_begins_and_ends_on_time(popdyn, method):
    """x reaches 1 at t = 1, and is held until the harvest falls below growth at t = 3."""
    rates = 'x: "1 - if(x > 1, if(t < 3, 2, 0.5), 0)"'
    result = quiet(
        popdyn, study("x: 0", rates, f"end: 5, {method}", "measure: {trajectory: {every: 1}}")
    )
    assert result["trajectory/x"][()] == approx([0, 1, 1, 1, 1.5, 2], abs=1e-9)


def test_a_slide_follows_a_curve_and_leaves_it_smoothly(popdyn):
    """y is held on sin(x) while its slope is within 0.5. Started there, it leaves at x = 2 pi/3."""
    rates = "x: 1, y: -0.5*sign(y - sin(x))"
    result = quiet(popdyn, study("x: pi/3 + 0.1, y: sin(pi/3 + 0.1)", rates, "end: pi/3 + 0.9"))
    assert result["final/y"][()] == approx(math.sin(2 * math.pi / 3) - 0.5, abs=1e-7)


def test_two_coupled_thresholds_hold_at_once(popdyn):
    """At rest, 2a + b = 1 and a + 3b = 1 for the shares of time a and b, and z gains a + b."""
    rates = "x: 1 - 2*(x > 0) - (y > 0), y: 1 - (x > 0) - 3*(y > 0), z: (x > 0) + (y > 0)"
    text = study("x: -0.1, y: -0.3, z: 0", rates, "end: 3", "measure: {trajectory: {every: 1}}")
    path = quiet(popdyn, text)["trajectory"]
    assert [path["x"][3], path["y"][3], path["z"][3] - path["z"][2]] == approx(
        [0, 0, 0.6], abs=1e-9
    )


@pytest.mark.parametrize("method", ["", "dt: 0.1"])
def test_a_population_that_is_harvested_to_nothing_stays_at_exactly_nothing(popdyn, method):
    rates = 'n: "3*n*(1 - n) - if(n > 0, 1, 0)", m: "if(m > 0, -sqrt(m), 0)", x: sign(x)'
    final = quiet(popdyn, study("n: 0.5, m: 1, x: 0", rates, f"end: 100, {method}"))["final"]
    assert [final[name][()] for name in "nmx"] == approx([0, 0, 0], abs=1e-18)


def test_a_brief_excursion_within_one_step_is_seen(popdyn):
    """x = sin t lies above 0.9999 for 2 acos(0.9999), and the line above a fast ripple likewise."""
    rates = "x: cos(t), y: x > 0.9999, c: 0, z: c > 0.99 + sin(40*t)"
    final = quiet(popdyn, study("x: 0, y: 0, c: 0, z: 0", rates, "end: pi, tolerance: 1e-11"))[
        "final"
    ]
    assert final["y"][()] == approx(2 * math.acos(0.9999), rel=1e-6)
    assert final["z"][()] == approx(math.acos(0.99), rel=1e-8)


def test_floor_of_the_state(popdyn):
    """The speed is k + 1 on the k-th unit."""
    result = quiet(popdyn, study("x: 0", "x: 1 + floor(x)", "end: 1 + 1/2 + 1/3 + 1/8"))
    assert result["final/x"][()] == approx(3.5, abs=1e-9)


def test_tangents_take_the_jump(popdyn):
    """In one dimension a disturbance scales with the speed. Sliding wipes out its direction."""
    text = study("x: 0", 'x: "if(x < 1, 2, 0.3)"', "end: 2", "measure: {lyapunov: {}}")
    assert quiet(popdyn, text)["lyapunov/exponents"][0] == approx(math.log(0.15) / 2, rel=1e-8)
    rates = "x: 1 - 2*(x > 1), y: -0.7*y + x"
    text = study("x: 0, y: 0", rates, "end: 60, transient: 40", "measure: {lyapunov: {}}")
    assert list(quiet(popdyn, text)["lyapunov/exponents"]) == approx([-0.7, -math.inf], rel=1e-6)


def test_a_slanting_slide_wipes_out_a_direction_too(popdyn):
    """On x = y, the sum decays at rate 1."""
    rates = "x: 1 - x - 3*sign(x - y), y: 2 - y + 3*sign(x - y)"
    text = study("x: 1, y: 0", rates, "end: 30, transient: 10", "measure: {lyapunov: {}}")
    assert list(quiet(popdyn, text)["lyapunov/exponents"]) == approx([-1, -math.inf], rel=1e-6)


def test_the_exponents_of_a_relay_flow_show_its_chaos(popdyn):
    """Sprott's jerk flow. Its divergence is -0.5 and the relay keeps volumes; one exponent is 0."""
    rates = "x: y, y: z, z: -0.5*z - y - x + sign(x)"
    text = study(
        "x: 0.1, y: 1, z: 0", rates, "end: 20000, transient: 100", "measure: {lyapunov: {}}"
    )
    exponents = quiet(popdyn, text)["lyapunov/exponents"][()]
    assert exponents.sum() == approx(-0.5, abs=1e-5)
    assert exponents[0] > 0.1 and abs(exponents[1]) < 0.002


def test_a_threshold_on_a_total_is_located_in_a_space(popdyn):
    result = popdyn.same_bits("""
        model: {state: {n: x/100}, rates: {n: "if(mean(n) > 1, -n, n)"}, diffusion: {n: 1}}
        space: {grid: [9, 5]}
        time: {end: 9, transient: 5}
        measure: {summary: {}}""")
    assert result["summary/n_mean"][()] == approx(1, abs=1e-9)


def test_thresholds_that_sites_cross_apart_are_warned_of(popdyn):
    text = study("n: x/10", 'n: "%s"', "end: 3", "space: {grid: [9]}")
    assert "crossed a threshold" in warning_of(popdyn, text % "if(n < 1, n, 0.2)")
    assert not warning_of(popdyn, text % "if(n < 1, n, 1)")
    assert not warning_of(popdyn, text % "if(n < 1000, n, 0.2)")


def test_steps_land_on_the_rows_of_a_table(popdyn):
    popdyn.write("r.csv", "t,r\n0,1\n0.33,-2\n0.71,3\n1,3\n")
    text = study(
        "n: 0", "n: r", "end: 3, dt: 0.4", "parameters: {r: {file: r.csv, over: time, %s}}"
    )
    steps = quiet(popdyn, text % "repeat: 1, between: steps")["final/n"][()]
    assert steps == approx(3 * (0.33 - 2 * 0.38 + 3 * 0.29), rel=1e-12)
    lines = quiet(popdyn, text.replace("end: 3", "end: 1") % "between: linear")["final/n"][()]
    assert lines == approx(-0.5 * 0.33 + 0.5 * 0.38 + 3 * 0.29, rel=1e-12)


def test_a_chosen_step_that_proves_too_long_is_warned_of(popdyn):
    """One cell oscillates fast once c has diffused to it, which the reaction alone does not show."""
    text = """
        model:
          state: {u: 1, v: 0, c: "1000*(ix == 0)"}
          rates: {u: -w*v, v: w*u}
          let: {w: "%s*c*(1 - c/1000)*(ix == 3)"}
          diffusion: {c: 1}
        space: {grid: [7]}
        time: {end: 200}"""
    assert "made an error of more than" in warning_of(popdyn, text % 0.02)
    assert not warning_of(popdyn, text % 0.0002)
