"""Lyapunov exponents against closed forms and an independent QR iteration."""

import numpy as np
import pytest
from pytest import approx

LINEAR = """
    model: linear_pair
    parameters:
      case: 0
      a11: pick(case, 2, 1e-40, 0, 0.5, 1e100, 0)
      a12: pick(case, 0, 0, 0, 1, 0, 1)
      a21: pick(case, 0, 0, 0, 1e-30, 0, 0)
      a22: pick(case, 0.5, 3, 0.25, 0, 1e-100, 0)
    initial: {u: 0, v: 0}
    time: {end: 3}
    measure:
      lyapunov: {}
    sweep:
      case: [0, 1, 2, 3, 4, 5]
"""


@pytest.mark.sanitize
def test_short_runs_zero_derivatives_and_exponents_far_apart(popdyn):
    with np.errstate(divide="ignore"):
        exact = np.log([[2, 0.5], [3, 1e-40], [0.25, 0], [0.5, 2e-30], [1e100, 1e-100], [0, 0]])
    assert popdyn.run(LINEAR)["lyapunov/exponents"][()] == approx(exact, rel=1e-13)
    longer = popdyn.run(LINEAR, "--set", "time={end: 1013, transient: 6}")
    assert longer["lyapunov/exponents"][()] == approx(exact, rel=1e-13)
    assert longer["lyapunov/error"][()].max() < 1e-12


def test_a_zero_derivative_in_the_transient_is_forgotten(popdyn):
    result = popdyn.run("""
        model: logistic
        initial: {n: 0.5}
        time: {end: 1100, transient: 100}
        measure:
          lyapunov: {}
        sweep:
          r: [2.5, 2, 3.2]
    """)
    assert result["lyapunov/exponents"][:, 0] == approx([np.log(0.5), -np.inf, np.log(0.16) / 2])


def test_a_chaotic_spectrum_matches_qr_along_the_same_orbit(popdyn):
    result = popdyn.run("""
        model:
          state: {x: 0.1, y: 0.2, z: 0.3}
          step:
            - map: {x: 1.76 - y^2 - 0.1*z, y: x, z: y}
        time: {end: 777, transient: 100}
        measure:
          lyapunov: {}
          trajectory: {}
    """)
    x, y, z, orbit = 0.1, 0.2, 0.3, []
    for _ in range(100):
        orbit.append(y)
        x, y, z = 1.76 - y * y - 0.1 * z, x, y
    assert result["trajectory/y"][0] == approx(y, abs=1e-4)
    basis, growth = np.eye(3), []
    for y in [*orbit, *result["trajectory/y"][:-1]]:
        basis, triangle = np.linalg.qr([[0, -2 * y, -0.1], [1, 0, 0], [0, 1, 0]] @ basis)
        growth.append(np.log(np.abs(np.diag(triangle))))
    exponents = result["lyapunov/exponents"][()]
    assert exponents == approx(np.mean(growth[100:], axis=0), abs=1e-6)
    assert exponents.sum() == approx(np.log(0.1), abs=1e-12)


def test_the_error_is_the_scatter_between_orbits(popdyn):
    """0.386 is the mean of log|slope| along a long orbit of a plain loop."""
    result = popdyn.run("""
        model: ricker
        parameters: {r: 3}
        time: {end: 8100, transient: 100}
        measure:
          lyapunov: {}
        sweep:
          initial.n: {from: 0.1, to: 0.9, count: 600}
    """)
    exponents, errors = result["lyapunov/exponents"][()], result["lyapunov/error"][()]
    assert exponents.mean() == approx(0.386, abs=1e-3)
    assert np.sqrt(np.mean(errors**2)) == approx(exponents.std(), rel=0.2)


def test_one_exponent_finds_the_largest_outside_an_invariant_axis(popdyn):
    flags = ["--set", "measure.lyapunov.count=1", "--set", "time={end: 30, transient: 20}"]
    exponents = popdyn.run(LINEAR, *flags)["lyapunov/exponents"][:3, 0]
    assert exponents == approx(np.log([2, 3, 0.25]))


@pytest.mark.sanitize
def test_a_uniform_lattice_has_the_exponents_of_its_modes(popdyn):
    result = popdyn.same_bits(
        """
        model: metapopulation
        parameters: {r: 0.5, mu: 0.4}
        space: {grid: [5]}
        initial: {n: 1}
        time: {end: 400, transient: 300}
        measure:
          lyapunov: {count: 4}
        """,
        ranks=(3,),
    )
    modes = 1 - 0.4 * (1 - np.cos(np.pi * np.arange(4) / 5))
    assert result["lyapunov/exponents"][()] == approx(np.log(0.5 * modes), abs=1e-10)


@pytest.mark.parametrize("method", ["rk4, dt: 0.05", "dopri5"])
def test_a_dying_population_decays_as_the_longest_modes_between_absorbing_sides(popdyn, method):
    result = popdyn.same_bits(
        f"""
        model: verhulst
        parameters: {{r: 0.1, D: 1}}
        space: {{grid: [6, 2], boundary: {{x: absorbing, y: no-flux}}}}
        initial: {{n: 0}}
        time: {{end: 50, transient: 40, method: {method}}}
        measure:
          lyapunov: {{count: 2}}
        """,
        ranks=(2,),
    )
    exact = 0.1 - 4 * np.sin(np.pi * np.array([1, 2]) / 12) ** 2
    assert result["lyapunov/exponents"][()] == approx(exact, abs=1e-6)


@pytest.mark.parametrize(("transient", "span"), [(0, 200), (100, 1000)])
def test_the_error_on_a_neutral_cycle_covers_zero(popdyn, transient, span):
    """Lotka and Volterra's cycles conserve x - log x + y - log y, so both exponents are 0."""
    result = popdyn.run(f"""
        model: {{state: {{x: 2, y: 1}}, rates: {{x: x*(1 - y), y: y*(x - 1)}}}}
        time: {{end: {transient + span}, transient: {transient}, method: dopri5}}
        measure: lyapunov
        sweep: {{initial.x: {{from: 1.01, to: 8, count: 32}}}}
    """)
    exponents, errors = result["lyapunov/exponents"][()], result["lyapunov/error"][()]
    assert (abs(exponents) < 2 * errors).all()
    assert errors.max() < 3 * np.log(span) / span  # as for growth like t^3, and the truth is t
