"""Dispersion relations against eigenvalues from NumPy, closed forms and simulations."""

import numpy as np
import pytest
from driver import categories
from pytest import approx

MIMURA = """
    model: mimura_murray
    parameters: {D_P: 0.0125, D_Q: 1}
    initial: {P: 4.5, Q: 11}
    measure:
      dispersion: {}
"""
JACOBIAN = np.array([[10 / 3, -5], [10, -4]])


def mimura_growth(square):
    return np.linalg.eigvals(JACOBIAN - square * np.diag([0.0125, 1])).real.max()


@pytest.mark.sanitize
def test_the_curve_its_peak_and_the_modes_of_a_grid(popdyn):
    """The peak, 1.825007 at k = 7.578, is the maximum of mimura_growth."""
    space = "space={grid: [40, 10], size: [2.5, 2], boundary: {x: no-flux, y: periodic}}"
    found = popdyn.run(MIMURA, "--set", space)["dispersion"]
    assert [found["P"][()], found["Q"][()], found["uniform_growth"][()]] == approx([5, 10, -1 / 3])
    assert found["wavenumber"][()] == approx(7.578, abs=5e-4)
    assert found["growth"][()] == approx(1.825007, abs=1e-6)
    curve = found["curve_growth"][()]
    assert curve == approx([mimura_growth(k * k) for k in found["curve_wavenumber"][()]])
    assert curve[0] < 0 < curve.max() and curve[-1] < 0
    growth = {
        (i, j): mimura_growth(
            (32 * np.sin(np.pi * i / 80)) ** 2 + (10 * np.sin(np.pi * j / 10)) ** 2
        )
        for i in range(40)
        for j in range(6)
    }
    unstable = sorted((mode for mode in growth if growth[mode] > 0), key=growth.get, reverse=True)
    count = found["unstable_modes"][()]
    assert list(zip(found["mode_x"][:count], found["mode_y"][:count], strict=True)) == unstable
    assert found["mode_growth"][:count] == approx([growth[mode] for mode in unstable])


def test_the_threshold_is_sharp(popdyn):
    found = popdyn.run(MIMURA, "--set", "sweep.D_P=[0.064486, 0.064487, 0]")["dispersion"]
    assert categories(found["kind"]) == ["turing", "stable", "turing"]
    assert found["wavenumber"][2] == np.inf


def test_turing_space_lies_between_its_closed_form_curves(popdyn):
    found = popdyn.same_bits(
        """
        model: rosenzweig_macarthur
        measure:
          dispersion: {}
        sweep:
          phi: {from: 0.203, to: 0.99, count: 33}
          gamma: {from: 0.05, to: 0.8, count: 35}
        """,
        ranks=(2,),
    )["dispersion"]
    phi, gamma = np.meshgrid(found["phi"][()], found["gamma"][()], indexing="ij")
    turing = 0.09 * (np.sqrt(2 + phi * 100 / 9) - 1) ** 2
    trace, determinant = (phi - gamma) * 10 / 3 - 1, (2 * gamma - phi) * 10 / 3
    spirals = trace**2 < 4 * determinant
    expected = np.select(
        [determinant < 0, (trace > 0) & spirals, trace > 0, gamma < turing],
        ["unstable", "oscillatory", "unstable", "turing"],
        "stable",
    )
    assert categories(found["kind"]) == expected.ravel().tolist()
    assert len(set(expected.ravel())) == 4


def test_a_small_mode_of_a_reaction_grows_as_predicted(popdyn):
    result = popdyn.run(
        MIMURA,
        *("--set", "space={grid: [50], size: [2.5]}"),
        *("--set", "initial={P: 5 + 1e-9*cos(7*pi*x/2.5), Q: 10}"),
        *("--set", "time={end: 3, transient: 2, dt: 0.001}"),
        *("--set", "measure.trajectory={every: 1}"),
    )
    before, after = result["trajectory/P"][()].std(axis=1)
    predicted = dict(
        zip(result["dispersion/mode_x"][()], result["dispersion/mode_growth"][()], strict=True)
    )
    assert np.log(after / before) == approx(predicted[7], abs=1e-5)


@pytest.mark.parametrize(("neighbourhood", "mode"), [("von-neumann", (4, 3)), ("moore", (4, 0))])
def test_a_small_mode_of_a_two_stage_lattice_grows_as_predicted(popdyn, neighbourhood, mode):
    study = """
        model: fast_predator
        parameters: {r: 2.25, d: 0.11, N: 2, mu_h: 0.99, mu_p: 0.01}
        space: {grid: [8, 8], boundary: periodic, neighbourhood: %s}
        initial: {h: %s, p: %s}
        time: {end: %d}
        measure:
          dispersion: {}
          lyapunov: {}
    """
    first = popdyn.run(study % (neighbourhood, 0.5, 0.3, 1))["dispersion"]
    h, p = repr(float(first["h"][()])), repr(float(first["p"][()]))
    result = popdyn.run(study % (neighbourhood, h, p, 20000), "--set", "time.transient=19900")
    assert categories(first["kind"]) == ["turing"]
    assert first["wavenumber"][()] == approx(np.pi, abs=1e-3)
    assert result["lyapunov/exponents"][0] == approx(first["growth"][()], abs=1e-9)
    assert first["mode_growth"][0] == approx(first["growth"][()])
    assert mode in zip(first["mode_x"][()], first["mode_y"][()], strict=True)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ("model: ricker", "needs a model with 'diffusion' or a 'disperse' stage"),
        (
            "model: metapopulation\nspace: {network: ring, groups: [5]}",
            "use the measure 'synchrony'",
        ),
        (
            "model: verhulst\nspace: {grid: [5]}\nparameters: {r: x}",
            "the same equations at every site",
        ),
    ],
)
def test_what_has_no_relation_is_refused(popdyn, study, words):
    assert words in popdyn.refusal(study + "\nmeasure: {dispersion: {}}")
