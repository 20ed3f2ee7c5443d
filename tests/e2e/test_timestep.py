"""Runs that leave dt to popdyn are stable and accurate."""

import numpy as np
import pytest
from pytest import approx
from stencils import centres
from test_format1 import resume


def test_logistic_growth_over_a_wide_sweep(popdyn):
    result = popdyn.run("""
        model: verhulst
        initial: {n: 0.001}
        time: {end: 10}
        measure: {trajectory: {every: 0.25}}
        sweep: {r: [0.1, 1, 20]}
    """)["trajectory"]
    growth = np.exp(np.outer([0.1, 1, 20], result["time"]))
    assert result["n"][()] == approx(growth / (999 + growth), rel=1e-6)


def test_a_degenerate_diffusion_that_grows_with_the_population(popdyn):
    """With D = n the front is sharp, and moves at 1/sqrt(2) when r = K = 1 (here r = 1, K = 8)."""
    _, earlier, later = popdyn.run("""
        model:
          state: {n: 0.01*(x < 2)}
          rates: {n: n*(1 - n/8)}
          diffusion: {n: n}
        space: {grid: [400], size: [100]}
        time: {end: 40}
        measure: {series: {every: 20}}
    """)["series/n"]
    assert (later - earlier) / 8 / 20 == approx(np.sqrt(8 / 2), rel=0.01)


def test_competition_is_stiffest_where_nobody_lives(popdyn):
    density = popdyn.run("""
        model: dieckmann_doebeli
        parameters: {sigma_C: 1.5}
        space: {grid: [64], size: [8], origin: [-4]}
        initial: {n: 100*exp(-x^2/0.02)}
        time: {end: 20}
    """)["final/n"][()]
    assert density.min() >= 0 and density.sum() / 8 == approx(500, rel=0.01)


@pytest.mark.sanitize
def test_one_fast_cell_in_a_raster_sets_the_step_on_any_ranks(popdyn):
    rates = np.ones((5, 7))
    rates[2, 4] = 200
    popdyn.write("rates.csv", "\n".join(",".join(map(str, row)) for row in rates))
    found = popdyn.same_bits(
        """
        model:
          state: {n: 1, m: cos(pi*x/7)}
          parameters: {a: {file: rates.csv}}
          rates: {n: -a*n, m: 0}
          diffusion: {m: 1}
        space: {grid: [7, 5]}
        time: {end: 0.5}
        """,
        ranks=(3,),
    )["final"]
    assert found["n"][()] == approx(np.exp(-0.5 * rates), rel=2e-3, abs=0)
    decay = np.exp(-0.5 * (2 * np.sin(np.pi / 14)) ** 2)
    assert found["m"][0] == approx(decay * np.cos(np.pi * centres(7, 1)), abs=1e-12)


def test_a_job_of_release_1_0_keeps_the_method_that_was_usual_then(popdyn):
    """A step of rk4 multiplies n + i m by the exponential's Taylor polynomial of degree 4."""
    result = resume(popdyn, "usual_method", ranks=1)
    dt = result.attrs["dt"]
    growth = np.polyval([1 / 24, 1 / 6, 1 / 2, 1, 1], 1j * dt) ** round(4e5 / dt)
    assert result["final/n"][()] + 1j * result["final/m"][()] == pytest.approx(growth, abs=1e-7)
    assert abs(growth - np.exp(4e5j)) > 1e-3
