"""Patterns drawn by formula, whose kind is known, and patterns that models grow."""

import numpy as np
import pytest
from driver import ROOT, categories
from pytest import approx

# The state is prescribed at each step, in units that the rules cannot know.
DRAWN = """
    model:
      state: {n: 7e-9}
      parameters: {case: 0}
      let:
        X: 2*pi*x/500
        Y: 2*pi*y/500
        honeycomb: cos(X) + cos(X/2 + 7/8*Y) + cos(X/2 - 7/8*Y)
      step:
        - map:
            n: >-
              1e-9*pick(case, 0, 3, 3 + sin(t), 4 - honeycomb, 3 + cos(X), 4 + honeycomb,
              3 + (-1)^(ix + iy), 4 + honeycomb*(x < 1500), 3 + cos(X - t),
              3 + sin(1e3*(t + 1)*site^2), 7*exp(-t/8), 3 + t/10, 3 + sin(t)*exp(-t/8),
              3 + cos(X - t/16), 3 + if(t < 30, cos(Y), cos(X)), exp(4*(cos(X) + cos(Y))))
    space: {grid: [96, 96], size: [4000, 4000], boundary: periodic}
    time: {end: 80, transient: 20}
    measure:
      pattern: {}
    sweep:
      case: {from: 0, to: 15, count: 16}
"""


@pytest.mark.sanitize
def test_each_kind_is_recognised_at_any_scale(popdyn):
    found = popdyn.run(DRAWN, ranks=3)["pattern"]
    assert categories(found["kind"]) == [
        "extinct",
        "uniform",
        "uniform-oscillation",
        "cold-spots",
        "stripes",
        "hot-spots",
        "crystal",
        "mixed",
        "waves",
        "chaos",
        "extinct",  # on its way there
        "uniform",  # a trend is no oscillation
        "uniform",  # nor is one that has died away
        "waves",  # too slow to come back
        "stripes",  # that formed after the transient
        "hot-spots",  # narrow ones
    ]
    assert found["wavelength"][[4, 6, 8]] == approx([500, np.sqrt(2) * 4000 / 96, 500])
    assert np.isnan(found["wavelength"][:3]).all()
    assert found["spectrum"][4].sum() == approx(0.5e-18, rel=1e-9, abs=0)
    assert found["wavenumber"][np.argmax(found["spectrum"][4])] == approx(2 * np.pi / 500)
    assert found["contrast"][4] == approx(np.sqrt(0.5 / 9.5))
    # 4 by 7 rectangles, each with two spots.
    assert found["euler"][5] * (4000 / found["wavelength"][5]) ** 2 == approx(56)


def test_walls_in_the_habitat_are_no_part_of_the_pattern(popdyn):
    flags = [
        "--set",
        "space.mask=hypot(x - 2000, y - 2000) < 1900",
        "--set",
        "sweep.case=[1, 4, 5]",
    ]
    kinds = categories(popdyn.run(DRAWN, *flags)["pattern/kind"])
    assert kinds == ["uniform", "stripes", "hot-spots"]


def test_the_rows_of_the_predator_prey_lattice(popdyn):
    """The kinds, and the totals after 20 steps, are from a simulation outside popdyn."""
    study = """
        model: fast_predator
        parameters:
          row: 0
          r: pick(row, 2.25, 2.25, 2.25, 2.25, 2.2, 1.8)
          d: pick(row, 0.11, 0.11, 0.11, 0.11, 0.35, 1.7)
          N: pick(row, 1, 2, 4, 1, 12, 2)
          mu_h: pick(row, 0.99, 0.99, 0.99, 0.01, 0.2, 0.2)
          mu_p: pick(row, 0.01, 0.01, 0.01, 0.99, 0.4, 0.4)
        space: {grid: [30, 30]}
        initial:
          h: if(ix == 14 and iy == 14, 0.2, 0)
          p: if(ix == 14 and iy == 14, 0.8, 0)
        time: {end: 2000, transient: 1800}
        measure:
          pattern: {}
        sweep:
          row: [0, 1, 2, 3, 4, 5]
    """
    found = popdyn.run(study)["pattern"]
    assert categories(found["kind"]) == [
        "crystal",
        "crystal",
        "uniform",
        "waves",
        "uniform-oscillation",
        "waves",
    ]
    # The fourth flips back and forth while its total stays put.
    assert found["recurrence"][3] == approx(1, abs=1e-3)
    assert found["oscillation"][3] < 1e-6
    final = popdyn.run(study, "--set", "time={end: 20}")["final"]
    rows = [0, 1, 2, 3, 5]
    assert final["h"][rows].sum(axis=(1, 2)) == approx(
        [696.2358125755, 808.7602808654, 617.7763093794, 232.6697742165, 72.0013431377], abs=1e-9
    )
    assert final["p"][rows].sum(axis=(1, 2)) == approx(
        [1.2491318905, 2.8824863463, 8.7007449166, 0.4561807369, 917.3604795253], abs=1e-9
    )


def test_spots_and_stripes_of_the_rosenzweig_macarthur_model(popdyn):
    found = popdyn.run(
        """
        model: rosenzweig_macarthur
        parameters:
          case: 0
          phi: pick(case, 0.5, 0.6, 0.8, 0.9, 0.9, 0.8)
          gamma: pick(case, 0.4, 0.32, 0.44, 0.55, 0.25, 0.48)
        space: {grid: [96, 96], size: [48, 48], boundary: periodic}
        initial:
          u: 1 + uniform(-0.01, 0.01)
          v: 1 + uniform(-0.01, 0.01)
        time: {end: 2000, transient: 1900, dt: 0.04, method: euler}
        measure:
          pattern: {}
        sweep:
          case: [0, 1, 2, 3, 4, 5]
        """
    )["pattern"]
    assert categories(found["kind"]) == [
        "uniform",
        "cold-spots",
        "stripes",
        "hot-spots",
        "uniform",
        "uniform-oscillation",
    ]


def test_a_pattern_needs_a_grid_and_a_variable(popdyn):
    study = "model: verhulst\ntime: {end: 1}\nmeasure: {pattern: {of: m}}\n"
    assert "pattern needs a grid" in popdyn.refusal(study)
    assert "'m'" in popdyn.refusal(study + "space: {grid: [8]}")


def drawn(formula, cases, grid="[1000]", boundary="no-flux"):
    """A study whose state is `formula` at every step, swept over `case`."""
    return f"""
        model:
          state: {{n: 1}}
          parameters: {{case: 0}}
          step:
            - map: {{n: "{" ".join(formula.split())}"}}
        space: {{grid: {grid}, boundary: {boundary}}}
        time: {{end: 120, transient: 20}}
        measure: {{pattern: {{}}}}
        sweep: {{case: {list(range(cases))}}}
    """


def test_no_trend_outweighs_the_pattern_on_it(popdyn):
    """Each trend holds far more variance than the wave, whose length is 40."""
    trend = """pick(floor(case/2), x/50, 5*(x > 600), 5*(abs(x - 500) > 250), exp(x/300),
                    10*cos(pi*x/1000))"""
    wave = "cos(2*pi*(x - mod(case, 2)*t)/40)*(case < 2 or case > 5 or 250 < x < 600)"
    found = popdyn.run(drawn(f"20 + {trend} + {wave}", 10))["pattern"]
    assert found["wavelength"][()] == approx([40] * 10, rel=0.05)
    assert categories(found["kind"]) == ["stripes", "waves"] * 5


def test_spots_keep_their_name_on_a_slope(popdyn):
    honeycomb = "(cos(x/2) + cos(x/4 + sqrt(3)*y/4) + cos(x/4 - sqrt(3)*y/4))"
    study = drawn(f"5 + x/4 + pick(case, 1, -1)*{honeycomb}", 2, "[96, 96]")
    one, three = (popdyn.run(study, ranks=ranks)["pattern"] for ranks in (1, 3))
    assert categories(three["kind"]) == ["hot-spots", "cold-spots"]
    assert three["wavelength"][()] == approx([4 * np.pi] * 2, rel=0.03)
    assert three["skewness"][()] == approx(one["skewness"][()], rel=1e-12)


def test_a_field_that_does_not_repeat_says_so(popdyn):
    study = drawn("1 + pick(case, x/1000, x > 700, abs(x - 500) < 250, exp(-x/200))", 4)
    found = popdyn.run(study)["pattern"]
    assert (found["wavelength"][()] <= 1000).all()
    assert categories(found["doubt"]) == ["no-repeat"] * 4
    process, _ = popdyn.attempt(study, "--set", "sweep=null")
    assert "warning: the field does not repeat" in process.stderr


def test_whatever_travels_is_waves_however_little_it_has_moved(popdyn):
    """Spiky bands that move a twentieth, a third and three wavelengths; a pulse; a front; and bands
    that slide a quarter of a wavelength and stop."""
    bands = "exp(3*cos(2*pi*(x/50 - pick(case, t/2000, t/300, t/33, 0, 0, exp((20 - t)/9)/4))))"
    formula = (
        f"pick(max(case - 2, 0), {bands}, exp(-(x - 5*t)^2/400), tanh(x/9 - 30 - t/4), {bands})"
    )
    found = popdyn.run(drawn(formula, 6))["pattern"]
    assert categories(found["kind"]) == ["waves"] * 5 + ["hot-spots"]
    assert (found["drift"][:5] > 0.95).all()


def test_a_pattern_has_come_back_if_most_of_its_variance_has(popdyn):
    """A standing wave with a share p of the variance, in fresh noise, returns with correlation p."""
    share = "pick(case, 0.4, 0.67, 0.72, 0.9)"
    noise = "sin(1e3*(t + 1)*site^2)"
    formula = f"3 + sqrt({share})*cos(2*pi*(x/50 - t/4)) + sqrt(1 - {share})*{noise}"
    study = drawn(formula, 4, "[20000]", "periodic")
    process, name = popdyn.attempt(study)
    found = popdyn.open(name)["pattern"]
    assert found["recurrence"][()] == approx([0.4, 0.67, 0.72, 0.9], abs=0.015)
    assert categories(found["kind"]) == ["chaos", "chaos", "waves", "waves"]
    assert categories(found["doubt"]) == ["none", "near-threshold", "near-threshold", "none"]
    assert found["alternative"][()].tolist() == [-1, found["kind"][3], found["kind"][0], -1]
    assert "warning:" not in process.stderr
    process, _ = popdyn.attempt(study, "--set", "sweep=null", "--set", "parameters.case=2")
    assert "warning: the pattern lies near the threshold" in process.stderr
    assert "waves (or perhaps chaos)" in process.stdout


def test_a_change_too_slow_to_judge_says_so(popdyn):
    """Bands move apart from the middle, by 0.4 or 0.28 of a wavelength in all."""
    formula = "3 + cos(2*pi*(abs(x - 500)/50 - t*pick(case, 0.004, 0.0028)))"
    found = popdyn.run(drawn(formula, 2))["pattern"]
    assert categories(found["doubt"]) == ["still-changing"] * 2


def test_an_exponent_decides_chaos(popdyn):
    """Uncoupled cells. At r = 3.6 the logistic map is chaotic (exponent 0.18), yet hops between two
    bands, so the picture keeps coming back. Rotations by unrelated angles never come back, yet their
    exponent is 0."""
    study = """
        model:
          state: {n: "uniform(0.2, 0.8)"}
          parameters: {case: 0, angle: "uniform(0, 1)"}
          step:
            - map: {n: "if(case, mod(n + angle, 1), 3.6*n*(1 - n))"}
        space: {grid: [400]}
        time: {end: 400, transient: 200}
        measure: {pattern: {}}
        sweep: {case: [0, 1]}
    """
    assert categories(popdyn.run(study)["pattern/kind"]) == ["waves", "chaos"]
    found = popdyn.run(study, "--set", "measure.lyapunov={}")["pattern"]
    assert categories(found["kind"]) == ["chaos", "waves"]
    assert categories(found["doubt"]) == ["none", "none"]


def test_the_wave_train_behind_an_invasion(popdyn):
    """Ahead of the front predators would grow at 3/16 - 1/12, which is no sign of chaos."""
    result = popdyn.run(
        """
        model:
          state: {h: 1, p: "if(x < 5, 0.1, 0)"}
          let: {f: 3*h/(1 + 3*h)}
          rates: {h: h*(1 - h) - p*f, p: p*f/4 - p/12}
          diffusion: {h: 1, p: 1}
        space: {grid: [1000]}
        time: {end: 1200, transient: 1000, dt: 0.2, method: rk4}
        measure: {pattern: {}, lyapunov: {}}
        """
    )
    assert result["lyapunov/exponents"][0] == approx(3 / 16 - 1 / 12, abs=0.01)
    assert categories(result["pattern/kind"]) == ["waves"]
    h = result["final/h"][:480]
    peaks = np.flatnonzero((h[1:-1] > h[:-2]) & (h[1:-1] > h[2:]))
    assert result["pattern/wavelength"][()] == approx(np.diff(peaks).mean(), rel=0.05)


def test_single_cells_that_stand_apart_are_a_crystal(popdyn):
    """Every second, third or fourth cell along both axes."""
    formula = "1 + 30*(mod(ix, case + 2) + mod(iy, case + 2) == 0)"
    found = popdyn.run(drawn(formula, 3, "[36, 36]", "periodic"))["pattern"]
    assert categories(found["kind"]) == ["crystal"] * 3
    assert found["wavelength"][()] == approx([2, 3, 4])


def test_narrow_spikes_are_as_far_apart_as_their_wavelength(popdyn):
    found = popdyn.run(drawn("1 + (mod(ix, 23 + 7*case) == 3)", 6))["pattern"]
    assert found["wavelength"][()] == approx(23 + 7 * np.arange(6), rel=0.03)


@pytest.mark.parametrize(
    "example, kind",
    [
        ("lattice-flicker", "waves"),
        ("lattice-oscillation", "uniform-oscillation"),
        ("lattice-pursuit", "waves"),
        ("spirals", "waves"),
    ],
)
def test_lattice_examples_are_named_without_a_warning(popdyn, example, kind):
    process, name = popdyn.attempt(ROOT / "configs" / "patterns" / f"{example}.yaml")
    assert "warning:" not in process.stderr
    assert categories(popdyn.open(name)["pattern/kind"]) == [kind]


def test_fronts_that_move_on_do_not_hide_the_waves_behind_them(popdyn):
    """An invasion from the middle leaves a wave train, or else noise."""
    wake = "pick(case, cos(2*pi*(abs(x - 500)/40 + t/25)), cos(x/7 + 1e3*t*floor(x/44)^2))"
    formula = f"5 - 4*(abs(x - 500) < 300 + t) + 0.8*{wake}*(abs(x - 500) < 200)"
    found = popdyn.run(drawn(formula, 2))["pattern"]
    assert categories(found["kind"]) == ["waves", "chaos"]
    assert found["recurrence"][0] < 0.7


def test_a_crystal_may_flicker(popdyn):
    formula = "1 + (mod(ix, 2) + mod(iy, 2) == 0)*exp(2*sin(1e3*(t + 1 + case)*site^2))"
    found = popdyn.run(drawn(formula, 1, "[60, 60]"))["pattern"]
    assert found["persistence"][0] < 0.5
    assert categories(found["kind"]) == ["crystal"]
