"""Patterns drawn by formula, whose kind is known, and patterns that models grow."""

import numpy as np
import pytest
from driver import categories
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
