"""Warnings: given once, kept in the result and marked by point; and the checks that raise them."""

import re

import numpy as np
import pytest
from interrupt import RUN, interrupt_at
from pytest import approx

import popdyn as package

# From its peak e^(r - 1)/r, Ricker's map falls to e^(2r - 1 - e^(r - 1))/r. That is 3e-291 at
# r = 7.526, so 7.4 is safe and 8 is not. For r < 0 the population dies out in the ordinary way.
RICKER = """
    model: {state: {n: 0.5}, parameters: {r: 8}, step: [map: {n: n*exp(r*(1 - n))}]}
    time: {end: 20000}
"""
RATES = [-0.5, 8, 2, 7.4, 9, 12]
LOST = [0, 1, 0, 0, 1, 1]


def said(text):
    return [line for line in text.splitlines() if line.startswith("warning: ")]


def warned(popdyn, study, *flags, **how):
    process, name = popdyn.attempt(study, *flags, **how)
    assert process.returncode == 0, process.stderr
    return said(process.stderr), popdyn.open(name)


def test_a_warning_is_given_once_counted_and_kept(popdyn):
    study = RICKER + f"    sweep: {{r: {RATES}, initial.n: {{from: 0.1, to: 0.9, count: 10}}}}"
    lines, result = warned(popdyn, study, "-q", ranks=3)
    assert len(lines) == 1
    assert re.search("underflow: n .* 30 of 60 points; /warnings/underflow", lines[0])
    assert (result["warnings/underflow"][()].T == LOST).all()
    assert said(popdyn.call("info", result.filename).stdout) == lines
    with pytest.warns(package.ResultWarning, match="underflow"):
        tree = package.open(result.filename)
    with tree:
        assert ["warning: " + line for line in tree.attrs["warnings"]] == lines
        assert tree["warnings/underflow"].all("initial.n").values.tolist() == LOST


def test_a_correct_run_shows_none(popdyn):
    lines, result = warned(popdyn, RICKER, "--set=parameters.r=-0.5")
    assert result["final/n"][()] == 0
    assert lines == []
    assert "warning" not in popdyn.call("info", result.filename).stdout.replace(result.filename, "")
    with package.open(result.filename) as tree:
        assert tree.attrs["warnings"] == []
        assert "warnings" not in tree


def test_the_count_covers_earlier_jobs(popdyn):
    study = RICKER + f"    sweep: {{r: {RATES}, seed: {{from: 1, to: 20, count: 20}}}}\n"
    popdyn.write("study.yaml", study)
    interrupt_at(popdyn, "kill", 1, tasks="64")
    statuses = popdyn.call("info", "out.h5").stdout
    assert "done" in statuses
    assert "pending" in statuses
    lines = said(popdyn.call(*RUN, "--resume", ranks=2).stderr)
    assert len(lines) == 1
    assert "60 of 120 points" in lines[0]


@pytest.mark.parametrize("method", ["rk4, dt: 0.01", "dopri5"])
def test_underflow_in_a_flow(popdyn, method):
    """log n = a (cos t - 1), whose least is -2a; doubles end near -708."""
    study = f"""
        model: {{state: {{n: 1}}, parameters: {{a: 1}}, rates: {{n: -a*sin(t/50)*n/50}}}}
        time: {{end: 400, method: {method}}}
        sweep: {{a: [1, 300, 400, 500]}}
    """
    assert warned(popdyn, study)[1]["warnings/underflow"][()].tolist() == [0, 0, 1, 1]


def test_only_growth_of_the_whole_life_cycle_counts(popdyn):
    """Both stages decay on their own. After the bad years they grow together if b > 1."""
    study = """
        model:
          state: {young: 0, adult: 1}
          parameters: {b: 1}
          rates: {young: "if(t < 1500, 0, b)*adult/(1 + adult) - young", adult: young - adult}
        time: {end: 4000, method: rk4, dt: 0.05}
        sweep: {b: [0.5, 0.99, 4]}
    """
    assert warned(popdyn, study)[1]["warnings/underflow"][()].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ("step: [map: {n: 'if(t == 50, 0, n*exp(1 - n))'}]", ""),
        ("step: [map: {n: 4*n*(1 - n)}]", ""),
        ("rates: {n: n*(1 - n)}, events: [{at: 50, map: {n: 0}}]", ""),
        ("rates: {n: exp(-(t - 2000)^2/100) - n}", "method: dopri5"),
        ("rates: {n: exp(-(t - 2000)^2/100) - n}", "method: rk4, dt: 0.1"),
    ],
    ids=["eradicated", "exactly-0", "culled", "dosed", "dosed-rk4"],
)
def test_other_losses_and_returns_are_not_underflow(popdyn, model, method):
    study = f"model: {{state: {{n: 0.5}}, {model}}}\ntime: {{end: 4000, {method}}}"
    assert warned(popdyn, study)[0] == []


def test_a_parasitoid_that_rounding_loses(popdyn):
    """1 - exp(-p) is 0 for p < 1e-16. A rare parasitoid multiplies by K, once its host is back."""
    study = """
        model:
          state: {h: 1e-12, p: 1e-6}
          parameters: {K: 1}
          step: [map: {h: h*exp(1 - h/K - p), p: h*(1 - exp(-p))}]
        time: {end: 500}
        sweep: {K: [0.5, 0.99, 1.5]}
    """
    assert warned(popdyn, study)[1]["warnings/underflow"][()].tolist() == [0, 0, 1]


def test_underflow_at_some_sites(popdyn):
    study = (
        RICKER + "    space: {grid: [7, 3]}\n    parameters: {top: 0, r: 2 + top*(site == 17)}\n"
    )
    _, result = warned(popdyn, study + "    sweep: {top: [0, 6, -3]}", ranks=2)
    assert result["warnings/underflow"][()].tolist() == [0, 1, 0]


def test_a_habitat_that_is_too_small_is_an_ordinary_extinction(popdyn):
    """After the bad years the leading mode grows at 1 - D (pi/L)^2, with L = 10."""
    study = """
        model:
          state: {n: 1}
          parameters: {D: 1}
          rates: {n: "if(t < 100, -8, 1)*n - n^2"}
          diffusion: {n: D}
        space: {grid: [10], size: [10], boundary: absorbing}
        time: {end: 1000, method: rk4, dt: 0.02}
        sweep: {D: [1, 12]}
    """
    assert warned(popdyn, study, ranks=3)[1]["warnings/underflow"][()].tolist() == [1, 0]


DRIFT = """
    model:
      state: {{u: 1}}
      parameters: {{v: 1}}
      rates: {{u: 0}}
      diffusion: {{u: 1}}
      potential: {{u: "{}"}}
    space: {{grid: [40, 6], size: [20, 3], boundary: {}}}
    time: {{end: 0.1}}
"""


@pytest.mark.parametrize(
    ("potential", "boundary", "axis"),
    [
        ("v*y + sin(pi*x/10)", "periodic", "y"),
        ("-v*x", "no-flux", None),
        ("v*(x - 10)^2", "periodic", None),  # a corner is no cliff
        ("v*(x < 10)", "periodic", None),  # two like steps
    ],
)
def test_a_cliff_is_known_beforehand(popdyn, potential, boundary, axis):
    popdyn.write("study.yaml", DRIFT.format(potential, boundary))
    process = popdyn.call("check", "study.yaml", "-q")
    assert process.returncode == 0, process.stderr
    assert re.findall("cliff .* periodic (.) axis", process.stderr) == ([axis] if axis else [])


def test_a_cliff_concerns_the_whole_study_or_some_points(popdyn):
    study = DRIFT.format("-v*x", "periodic")
    lines, result = warned(popdyn, study, ranks=2)
    assert len(lines) == 1
    assert said(popdyn.call("info", result.filename).stdout) == lines
    _, result = warned(popdyn, study, "--set=sweep.v=[0, 1, 2]")
    assert result["warnings/cliff_u"][()].tolist() == [0, 1, 1]
    assert "some points" in popdyn.call("check", "study.yaml", "--set=sweep.v=[0, 1, 2]").stderr


def kernel_excess(popdyn, kernel, space):
    model = f"{{state: {{n: 1}}, kernels: {{c: '{kernel}'}}, step: [map: {{n: 'convolve(n, c)'}}]}}"
    popdyn.write("study.yaml", f"model: {model}\nspace: {{{space}}}\ntime: {{end: 1}}")
    process = popdyn.call("check", "study.yaml", "-q")
    assert process.returncode == 0, process.stderr
    found = re.search(r"kernel 'c' .* ([\d.]+)% (above|below)", process.stderr)
    return float(found[1]) / (100 if found[2] == "above" else -100) if found else 0


def test_the_sum_of_a_kernel(popdyn):
    """The integrals are 1. The sums are taken here, or follow from the tail that is cut off."""
    line = "grid: [2000], size: [200]"
    fat = 0.1 * (4 * np.exp(-4 * np.sqrt(0.1 * abs(np.arange(-2000, 2001))))).sum()
    assert kernel_excess(popdyn, "4*exp(-4*sqrt(dist))", line) == approx(fat - 1, abs=1e-3)
    assert kernel_excess(popdyn, "exp(-dist)/2", line) == 0
    ring = "grid: [100], size: [4], boundary: periodic"
    assert kernel_excess(popdyn, "exp(-dist)/2", ring) == approx(-np.exp(-2), abs=1e-3)
    assert kernel_excess(popdyn, "1", ring) == 0
    narrow = np.exp(-8 * np.arange(-9, 10) ** 2).sum() ** 2 * 8 / np.pi
    plane = "grid: [20, 20], size: [20, 20]"
    assert kernel_excess(popdyn, "8/pi*exp(-8*dist^2)", plane) == approx(narrow - 1, abs=1e-3)
    assert kernel_excess(popdyn, "(dist < 1.5)/9", plane) == 0
