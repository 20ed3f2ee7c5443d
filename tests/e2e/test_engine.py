"""Typed equations on lattices and in sweeps, against direct NumPy loops."""

import math
import subprocess

import numpy as np
import pytest
from driver import ENVIRONMENT, categories, command_line, contents
from pytest import approx

from bench.harness import PEAK_PROBE

LATTICE = """
    model: fast_predator
    parameters: {r: 1.8, d: 1.15, N: 3, mu_h: 0.9, mu_p: 0.1}
    space: {grid: [%s], boundary: %s}
    initial:
      h: uniform(0.1, 0.3)
    time: {end: %d}
    measure:
      trajectory: {every: 5}
      series: {every: 1}
"""


def disperse(a, fraction, boundary):
    padded = np.pad(a, 1, mode="wrap" if boundary == "periodic" else "edge")
    inner = (slice(1, -1),) * a.ndim
    around = sum(np.roll(padded, s, axis)[inner] for s in (1, -1) for axis in range(a.ndim))
    return (1 - fraction) * a + fraction * around / (2 * a.ndim)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("grid", "boundary", "ranks"),
    [
        ("37, 23", "periodic", (2, 3, 4, 6)),
        ("41, 2", "no-flux", (3,)),
        ("27, 5", "no-flux", (2,)),
        ("3", "periodic", (4,)),
        ("9, 2, 5", "no-flux", (4,)),
        ("301, 203", "no-flux", (2,)),
    ],
)
def test_a_lattice_follows_its_equations_on_any_number_of_ranks(popdyn, grid, boundary, ranks):
    result = popdyn.same_bits(LATTICE % (grid, boundary, 5), ranks=ranks)
    h, p = result["trajectory/h"][0], result["trajectory/p"][0]
    totals = [h.sum()]
    for _ in range(5):
        for breeding in (0, 0, 1):
            h, p = disperse(h, 0.9, boundary), disperse(p, 0.1, boundary)
            h, p = h * np.exp(1.8 * (breeding * (1 - h) - p)), p * (0.9 ** (1 / 3) + 1.15 * h)
        totals.append(h.sum())
    assert result["final/h"][()] == approx(h, rel=1e-12)
    assert result["trajectory/p"][1] == approx(p, rel=1e-12)
    assert result["series/h"][()] == approx(totals, rel=1e-12)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("space", "initial"),
    [
        ("grid: [30, 30]", "'uniform(0.1, 0.3)'"),
        ("grid: [23, 3, 2], boundary: periodic", "'if(site == 5, 0.2, 0)'"),
        ("grid: [29, 6], mask: ix != 4", "'uniform(0.1, 0.3)'"),
        ("grid: [3]", "'0.1 + site/7'"),
    ],
)
def test_sums_and_extremes_of_small_fields_are_exact(popdyn, space, initial):
    """One rank takes them in a kernel, and a team of two by another route. math.fsum is exact."""
    result = popdyn.same_bits(
        f"""
        model: neubert_kot
        parameters: {{d: 1.15, mu_h: 0.2, mu_p: 0.4}}
        space: {{{space}}}
        initial: {{h: {initial}}}
        time: {{end: 60}}
        measure: {{trajectory: {{every: 1}}, series: {{}}, summary: {{}}}}
        """,
        ranks=(2,),
    )
    for name in "hp":
        cells = result[f"trajectory/{name}"][()].reshape(61, -1)
        if "mask" in space:
            cells = cells[:, np.arange(cells.shape[1]) % 29 != 4]
        assert result[f"series/{name}"][()].tolist() == [math.fsum(row) for row in cells]
        assert result[f"summary/{name}_min"][()] == cells[1:].min()
        assert result[f"summary/{name}_max"][()] == cells[1:].max()
        assert result[f"summary/{name}_mean"][()] == approx(cells[1:].mean(), rel=1e-14)


def test_chaos_has_the_same_bits_on_16_ranks_and_with_narrower_vectors(popdyn):
    study = LATTICE % ("37, 23", "periodic", 200)
    expected = contents(popdyn.same_bits(study, ranks=(16,)))
    assert contents(popdyn.run(study, env={"POPDYN_TARGET": "portable"})) == expected


def test_a_point_gives_the_same_bits_alone_and_in_any_lane(popdyn):
    study = """
        model: fast_predator
        parameters: {d: 0.5}
        time: {end: 2000}
        measure:
          lyapunov: {}
        sweep:
          N: [1, 2, 5]
          r: {from: 3, to: 4, count: 37}
    """
    swept = popdyn.same_bits(study, ranks=(3,))
    alone = popdyn.run(study, "--set", "sweep={N: [2], r: [4]}")
    for path in ("final/h", "lyapunov/exponents", "lyapunov/error"):
        assert swept[path][1, -1].tobytes() == alone[path][0, 0].tobytes()


@pytest.mark.parametrize(
    "step",
    [
        '{a: "a*b", b: 1/b}',
        '{a: "if(t < 3, a + 1/b, 1)"}',
        '{a: "1/b + 1/a", b: 1}',
        '{a: "a + 1/b", b: 1}',
        '{a: "min(a, 9) + 1/b", b: 1}',
    ],
)
def test_overflow_is_noticed_whether_or_not_it_lasts(popdyn, step):
    result = popdyn.run(f"""
        model: {{state: {{a: 1, b: 1}}, step: [{{map: {step}}}]}}
        time: {{end: 10}}
        sweep: {{initial.b: [2, 0]}}""")
    assert categories(result["status"]) == ["done", "diverged"]


def test_an_orbit_that_passes_through_infinity_has_diverged(popdyn):
    study = """
        model:
          state: {n: 1}
          step:
            - map: {n: 1/n}
        time: {end: 10}
        measure:
          trajectory: {every: 2}
        sweep:
          initial.n: [2, 0, 4]
    """
    result = popdyn.run(study)
    assert categories(result["status"]) == ["done", "diverged", "done"]
    assert result["trajectory/n"][:, 0] == approx([2, np.nan, 4], nan_ok=True)


@pytest.mark.parametrize(
    ("space", "ranks", "words"),
    [
        ("", 1, "n is not finite after t = 9"),
        ("space: {grid: [9, 7]}\ninitial: {n: 1 + (site == 50)}", 3, "at ix = 5, iy = 5 by t = 32"),
    ],
)
def test_a_single_run_that_overflows_says_where_and_when(popdyn, space, ranks, words):
    study = "model: {state: {n: 2}, step: [map: {n: n^2}]}\ntime: {end: 100}\n" + space
    process, _ = popdyn.attempt(study, ranks=ranks)
    assert process.returncode == 1
    assert process.stderr.count(words) == 1


def test_series_of_expressions_with_time_and_nested_sums(popdyn):
    result = popdyn.same_bits(
        """
        model:
          state: {n: x}
          rates: {n: cos(t)}
        space: {grid: [10], size: [5]}
        time: {end: 1.05, transient: 0.2, dt: 0.03}
        measure:
          series:
            every: 0.25
            of:
              stock: total(n) + t
              variance: mean((n - mean(n))^2)
        """,
        ranks=(3,),
    )
    time, x = np.array([0.2, 0.45, 0.7, 0.95]), (np.arange(10) + 0.5) / 2
    assert result["series/time"][()] == approx(time)
    assert result["series/stock"][()] == approx(12.5 + 5 * np.sin(time) + time, abs=1e-8)
    assert result["series/variance"][()] == approx(x.var())
    assert result["final/n"][()] == approx(x + np.sin(1.05), abs=1e-9)


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("series: {of: {a: n}}", "put it inside mean(...) or total(...)"),
        ("trajectory: {every: 1.5}", "'every' must be a whole number"),
        ("lyapunov: {count: 5}", "4"),
    ],
)
def test_impossible_measures_are_refused(popdyn, measure, words):
    study = f"model: ricker\nspace: {{grid: [4]}}\ntime: {{end: 9}}\nmeasure:\n  {measure}\n"
    message = popdyn.refusal(study)
    assert "study.yaml:5:" in message
    assert words in message


def peak_bytes(popdyn, study, *flags):
    popdyn.write("study.yaml", study)
    command = [*PEAK_PROBE, *command_line("run", "study.yaml", "--force", "--quiet", *flags)]
    return 1024 * int(subprocess.check_output(command, cwd=popdyn.folder, env=ENVIRONMENT))


def test_a_grid_needs_under_two_and_a_half_copies_of_its_state(popdyn):
    study = LATTICE % ("200, 200", "periodic", 5)
    peak_bytes(popdyn, study)  # leaves the compiler out of the measurement
    small, large = (
        peak_bytes(popdyn, study),
        peak_bytes(popdyn, study, "--set", "space.grid=[2048,2048]"),
    )
    assert 1 < (large - small) / (2 * 8 * 2048**2) < 2.5


def test_a_network_stores_neither_its_migrants_nor_its_values_by_group(popdyn):
    study = """
        model: metapopulation
        parameters: {mu: "pick(group, 0.1, 0.2)"}
        space: {network: global, groups: [20000, 20000]}
        time: {end: 3}
    """
    peak_bytes(popdyn, study)
    small, large = (
        peak_bytes(popdyn, study),
        peak_bytes(popdyn, study, "--set", "space.groups=[1000000,3000000]"),
    )
    assert 0.9 < (large - small) / (8 * 4e6) < 2.5


def test_a_sweep_needs_no_more_memory_for_more_points(popdyn):
    """The smaller sweep is just large enough to fill the writer's buffers."""
    study = "{model: logistic, time: {end: 2}, sweep: {r: {from: 1, to: 4, count: 2500000}}}"
    peak_bytes(popdyn, study)
    small, large = (
        peak_bytes(popdyn, study),
        peak_bytes(popdyn, study, "--set", "sweep.r.count=8000000"),
    )
    assert large - small < 3_000_000  # less than a byte a point
