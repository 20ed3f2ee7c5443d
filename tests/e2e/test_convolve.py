"""convolve() in maps and rates."""

import numpy as np
import pytest
from driver import categories
from pytest import approx
from stencils import centres


def distances(cells, spacing, periodic):
    """Between every two sites, the short way round."""
    squared = 0
    for index, count, width, wraps in zip(
        np.indices(cells[::-1])[::-1], cells, spacing, periodic, strict=False
    ):
        steps = np.abs(np.subtract.outer(index.ravel(), index.ravel()))
        squared = squared + (width * (np.minimum(steps, count - steps) if wraps else steps)) ** 2
    return np.sqrt(squared)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "cells, periodic, ranks",
    [([13], [False], 2), ([7, 6], [False, True], 4), ([4, 3, 5], [True, False, False], 3)],
)
def test_convolution_is_the_sum_over_the_habitat(popdyn, cells, periodic, ranks):
    spacing = np.array([0.5, 0.8, 0.3][: len(cells)])
    boundary = ", ".join("periodic" if wraps else "no-flux" for wraps in periodic)
    first, last = popdyn.run(
        f"""
        model:
          state: {{n: "uniform(1, 2)"}}
          kernels: {{c: (1 - dist)/(1 + dist^2)}}
          step:
            - map: {{n: "convolve(1/n, c)"}}
        space:
          grid: {cells}
          size: {(cells * spacing).tolist()}
          boundary: [{boundary}]
          mask: mod(site, 5) > 0
        time: {{end: 1}}
        measure: {{trajectory: {{every: 1}}}}
        """,
        ranks=ranks,
    )["trajectory/n"]
    distance, habitat = distances(cells, spacing, periodic), np.arange(first.size) % 5 > 0
    weights = (1 - distance) / (1 + distance**2) * spacing.prod()
    expected = habitat * (weights[:, habitat] @ (1 / first.ravel()[habitat]))
    assert last.ravel() == approx(expected, abs=1e-13)


@pytest.mark.parametrize("cells, boundary", [(60, "no-flux"), (60, "periodic"), (45, "periodic")])
def test_tails_on_a_line_keep_their_relative_accuracy(popdyn, cells, boundary):
    found = popdyn.run(f"""
        model:
          state: {{n: (ix == 2) + 3*(ix == 4)}}
          kernels: {{c: exp(-2*dist)}}
          step:
            - map: {{n: "convolve(n, c)"}}
        space: {{grid: [{cells}], boundary: {boundary}}}
        time: {{end: 1}}
    """)["final/n"]
    weights = np.exp(-2 * distances([cells], [1], [boundary == "periodic"]))
    assert found[()] == approx(weights[2] + 3 * weights[4], rel=1e-9, abs=0)


@pytest.mark.parametrize("rows, tolerance", [(0, 1e-3), (16, 6e-3)])
def test_an_integrodifference_invasion_has_the_speed_of_theory(popdyn, rows, tolerance):
    """With a Gaussian kernel it is sigma sqrt(2 log R), less Bramson's logarithmic lag."""
    space = f"grid: [800, {rows}], size: [400, 12], boundary: {{y: periodic}}"
    result = popdyn.run(f"""
        model:
          state: {{n: x < 2}}
          kernels: {{c: exp(-dist^2/2)/sqrt(2*pi)^{2 if rows else 1}}}
          step:
            - map: {{n: "convolve(4*n/(1 + 3*n), c)"}}
        space: {{{space if rows else "grid: [800], size: [400]"}}}
        time: {{end: 200}}
        measure: {{series: {{every: 100, of: {{reach: 400*mean(n)}}}}}}
    """)
    speed = np.sqrt(2 * np.log(4))
    _, earlier, later = result["series/reach"]
    assert (later - earlier + 1.5 / speed * np.log(2)) / 100 == approx(speed, rel=tolerance)
    assert result["final/n"][()].min() >= 0


def test_dieckmann_doebeli_diversifies_when_competition_is_narrow(popdyn):
    """With narrow competition, the Gaussian that solves the equation without mutation has the
    variance 1 - 0.4^2 and the total 500/0.4. The other variance was computed outside popdyn.
    """
    density = popdyn.run("""
        model: dieckmann_doebeli
        space: {grid: [256], size: [8], origin: [-4]}
        time: {end: 500, dt: 0.02}
        sweep: {sigma_C: [0.4, 1.5]}
    """)["final/n"][()]
    variance = density @ centres(256, 8, -4) ** 2 / density.sum(axis=1)
    assert variance == approx([0.840, 0.0188], abs=5e-4)
    assert density[0].sum() / 32 == approx(1250, abs=0.1)


def test_tangents_are_convolved(popdyn):
    exponents = popdyn.run("""
        model:
          state: {n: 0}
          kernels: {c: exp(-dist)}
          step:
            - map: {n: "convolve(sin(n), c)"}
        space: {grid: [5]}
        time: {end: 200, transient: 150}
        measure: {lyapunov: {count: 2}}
    """)["lyapunov/exponents"]
    eigenvalues = np.linalg.eigvalsh(np.exp(-distances([5], [1], [False])))
    assert exponents[()] == approx(np.log(eigenvalues[:-3:-1]), abs=1e-9)


def test_a_kernel_must_be_finite(popdyn):
    study = """
        model:
          state: {n: 1}
          parameters: {a: 0}
          kernels: {c: 1/(a + dist)}
          step:
            - map: {n: "convolve(n, c)"}
        space: {grid: [5]}
        time: {end: 1}
    """
    assert "the kernel 'c' is not finite at dist = 0" in popdyn.refusal(study)
    assert categories(popdyn.run(study, "--set=sweep.a=[0, 1]")["status"]) == ["diverged", "done"]


def test_a_series_does_not_convolve_masked_cells(popdyn):
    found = popdyn.run("""
        model:
          state: {n: 2}
          kernels: {c: 1}
          step:
            - map: {n: "convolve(n, c)"}
        space: {grid: [10], mask: ix < 7}
        time: {end: 1}
        measure:
          series: {of: {reach: "mean(convolve(1/n, c))"}}
    """)["series/reach"]
    assert found[()] == approx([7 / 2, 7 / 14])
