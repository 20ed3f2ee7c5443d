"""Stepping in time on grids: orders, the spectral method and the fast-dispersal limit."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from stencils import centres, orders

FORCED = """
    model:
      state: {u: 1 + 0.5*cos(x), w: 0.3*cos(2*x)}
      rates: {u: u*(1 - u) + w*cos(3*t), w: u - w^2}
      diffusion: {u: 0.2}
    space: {grid: [8], size: [pi]}
    time: {end: 1}
"""


def forced_reference(spectral):
    x, k = centres(8, np.pi), np.arange(8)
    waves = np.cos(np.outer(x, k))
    symbol = k**2 if spectral else (16 / np.pi * np.sin(k * np.pi / 16)) ** 2
    laplacian = -waves * symbol @ np.linalg.inv(waves)

    def rates(t, state):
        u, w = state.reshape(2, 8)
        return np.append(u * (1 - u) + w * np.cos(3 * t) + 0.2 * laplacian @ u, u - w**2)

    start = np.append(1 + 0.5 * np.cos(x), 0.3 * np.cos(2 * x))
    return solve_ivp(rates, (0, 1), start, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]


@pytest.mark.parametrize("method, order", [("euler", 1), ("rk4", 4), ("etdrk4", 4)])
def test_order_in_time(popdyn, method, order):
    expected, errors = forced_reference(method == "etdrk4"), []
    for dt in 0.04, 0.02, 0.01:
        final = popdyn.run(FORCED, f"--set=time.method={method}", f"--set=time.dt={dt}")["final"]
        errors.append(np.abs(np.append(final["u"], final["w"]) - expected).max())
    assert orders(errors) == approx([order, order], abs=0.1)


def test_dopri5_steps_a_grid(popdyn):
    final = popdyn.run(FORCED, "--set=time.method=dopri5", "--set=time.tolerance=1e-10")["final"]
    assert np.append(final["u"], final["w"]) == approx(forced_reference(False), abs=1e-8)


def test_etdrk4_is_exact_for_diffusion_with_a_steady_source(popdyn):
    """At any dt, a last short step included, and for decay rates from none to very stiff."""
    diffusion = np.array([0, 1e-12, 1e-5, 0.02, 0.11, 0.3, 1e4])
    found = popdyn.run(f"""
        model:
          state: {{u: wave}}
          parameters: {{D: 1, wave: cos(3*x)*sin(2*y + 1)}}
          rates: {{u: 2*wave}}
          diffusion: {{u: D}}
        space: {{grid: [7, 9], size: [pi, 2*pi], boundary: {{y: periodic}}}}
        time: {{end: 2.5, dt: 1, method: etdrk4}}
        measure: {{series: {{every: 1}}}}
        sweep: {{D: {diffusion.tolist()}}}
    """)["final/u"][()]
    wave = np.outer(np.sin(2 * centres(9, 2 * np.pi) + 1), np.cos(3 * centres(7, np.pi)))
    rate = np.maximum(13 * diffusion, 1e-300)
    amplitude = np.exp(-2.5 * rate) - 2 * np.expm1(-2.5 * rate) / rate
    assert found == approx(np.multiply.outer(amplitude, wave), abs=2e-14)


@pytest.mark.sanitize
def test_etdrk4_agrees_on_any_ranks_and_repeats_exactly(popdyn):
    study = """
        model: gray_scott
        parameters: {D_u: 0.2, D_v: 0.1}
        space: {grid: [9, 5, 7], boundary: {x: periodic}}
        initial: {u: "uniform(0.5, 1)", v: "uniform(0, 0.5)"}
        time: {end: 10, dt: 0.5, method: etdrk4}
    """
    alone, first, again = (popdyn.run(study, ranks=ranks)["final/v"][()] for ranks in (1, 3, 3))
    assert alone.std() > 1e-3 and first == approx(alone, abs=1e-14)
    assert (first == again).all()


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "cells, boundary", [([36, 21], "periodic"), ([36, 21], "no-flux"), ([16, 5], "periodic")]
)
def test_etdrk4_on_a_plane_has_the_same_bits_on_any_ranks(popdyn, cells, boundary):
    """On four ranks, the narrow plane leaves one without rows."""
    result = popdyn.same_bits(
        f"""
        model:
          state: {{u: 2 + cos(3*x)*cos(2*y) + cos(7*x)}}
          rates: {{u: -0.5*u}}
          diffusion: {{u: 0.1}}
        space: {{grid: {cells}, size: [{2 * np.pi}, {2 * np.pi}], boundary: {boundary}}}
        time: {{end: 0.5, dt: 0.01, method: etdrk4}}""",
        ranks=(2, 3, 4),
    )
    x, y = np.meshgrid(result["final/x"], result["final/y"])
    waves = np.exp(-0.65) * np.cos(3 * x) * np.cos(2 * y) + np.exp(-2.45) * np.cos(7 * x)
    assert result["final/u"][()] == approx(np.exp(-0.25) * (2 + waves), abs=1e-8)


def test_tangents_diffuse_under_etdrk4(popdyn):
    exponents = popdyn.run("""
        model: verhulst
        parameters: {D: 0.5}
        space: {grid: [6], size: [pi]}
        initial: {n: 1}
        time: {end: 40, transient: 30, method: etdrk4, dt: 0.02}
        measure: {lyapunov: {count: 3}}
    """)["lyapunov/exponents"]
    assert exponents[()] == approx([-1, -1.5, -3], abs=1e-5)


@pytest.mark.parametrize("method", ["rk4", "etdrk4"])
def test_mimura_murray_patchiness(popdyn, method):
    """The three numbers are from a solution of the same problem outside popdyn."""
    prey = popdyn.run(f"""
        model: mimura_murray
        parameters: {{D_P: 0.0125, D_Q: 1}}
        space: {{grid: [250], size: [2.5]}}
        initial: {{P: 5 + 0.1*cos(2.4*pi*x), Q: 10}}
        time: {{end: 20, method: {method}}}
    """)["final/P"][()]
    assert [prey.min(), prey.mean(), prey.max()] == approx([0.2643, 4.7725, 9.2863], abs=3e-3)


@pytest.mark.parametrize(
    "method, movement, space, words",
    [
        ("etdrk4", "diffusion: {u: 1 + x}", "", "varies with site, state or time"),
        ("etdrk4", "potential: {u: x}", "", "drifts down a potential"),
        ("etdrk4", "diffusion: {u: 1}", "mask: x > 1", "within a mask"),
        ("etdrk4", "diffusion: {u: 1}", "neighbourhood: moore", "which is a stencil"),
        ("etdrk4", "diffusion: {u: 1}", "boundary: absorbing", "neither no-flux nor periodic"),
        ("fast-dispersal", "diffusion: {u: 1}", "boundary: absorbing", "neither no-flux nor"),
        ("fast-dispersal", "diffusion: {u: u}", "", "depends on the state or on t"),
        ("fast-dispersal", "potential: {u: x}", "", "a potential but no diffusion"),
        ("fast-dispersal", "diffusion: {u: x}, potential: {u: x}", "", "varies in space"),
    ],
)
def test_a_method_says_what_it_cannot_do(popdyn, method, movement, space, words):
    message = popdyn.refusal(f"""
        model: {{state: {{u: 1}}, rates: {{u: -u}}, {movement}}}
        space: {{grid: [4, 4], {space}}}
        time: {{end: 1, method: {method}}}
    """)
    assert "study.yaml:3:" in message and method in message and words in message


def test_shigesada_persists_below_the_mean_habitat_quality(popdyn):
    """The profile is p = exp(x)/(e^4 - 1), over which x has the mean m = (3e^4 + 1)/(e^4 - 1),
    or 3.074629. The total settles at (m - beta)/integral(p^2), which is 2.071945 at beta = 2.
    """
    result = popdyn.run("""
        model: shigesada
        parameters: {epsilon: 1}
        space: {grid: [800], size: [4]}
        time: {end: 1210, transient: 1200, method: fast-dispersal, dt: 0.125}
        measure: {lyapunov: {count: 1}}
        sweep: {beta: [2, 3.06, 3.09]}
    """)
    totals = result["final/n"][()].sum(axis=1) * 4 / 800
    assert totals[0] == approx(2.071945, abs=1e-5)
    assert totals[1] > 0.02 and totals[2] < 1e-8
    # The total grows logistically, at the mean of x - beta over the profile.
    assert result["lyapunov/exponents"][:, 0] == approx(
        -np.abs(3.074629 - np.array([2, 3.06, 3.09])), abs=1e-5
    )


def test_shigesada_is_near_its_limit_when_growth_is_slow(popdyn):
    """2.0715 is the steady total of the full equation, computed outside popdyn."""
    density = popdyn.run("""
        model: shigesada
        parameters: {epsilon: 0.01, beta: 2}
        space: {grid: [40], size: [4]}
        initial: {n: 0.5}
        time: {end: 900, method: euler}
    """)["final/n"][()]
    assert density.sum() / 10 == approx(2.0715, abs=1e-3)


@pytest.mark.parametrize(
    "method, cells, tolerance", [("fast-dispersal", 400, 2e-6), ("euler", 10, 2e-3)]
)
def test_shigesada_predator_and_prey(popdyn, method, cells, tolerance):
    """The equilibrium of the two totals, with the rates averaged over the settled profiles."""
    final = popdyn.run(f"""
        model: shigesada_predator_prey
        space: {{grid: [{cells}], size: [1]}}
        time: {{end: 4000, method: {method}}}
    """)["final"]
    assert [final[name][()].mean() for name in "hp"] == approx([0.407748, 0.375226], abs=tolerance)


@pytest.mark.sanitize
def test_fast_dispersal_in_a_steep_masked_landscape(popdyn):
    """A species without diffusion stays where it is."""
    final = popdyn.same_bits(
        """
        model:
          state: {n: 1, still: x}
          parameters: {D: 0}
          rates: {n: -n, still: -still}
          diffusion: {n: 0.5, still: D}
          potential: {n: -1000*x - y}
        space: {grid: [5, 3], mask: ix < 4}
        time: {end: 1, dt: 0.01, method: fast-dispersal}
        """,
        ranks=(3,),
    )["final"]
    expected = np.outer(np.exp(2 * np.arange(3)), [0, 0, 0, 1, 0])
    assert final["n"][()] == approx(12 / np.e * expected / expected.sum(), rel=1e-9)
    assert final["still"][0] == approx(np.array([0.5, 1.5, 2.5, 3.5, 0]) / np.e, rel=1e-9)
