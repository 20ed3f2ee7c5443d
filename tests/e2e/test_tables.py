"""Parameters from tables over time, and runs that start at any time.

Under dn/dt = r(t) n the logarithm of n is the area under r, which NumPy's trapezoid rule gives
exactly for straight lines. Other expected values are worked out beside their tests.
"""

import numpy as np
import pytest
from driver import contents
from interrupt import assert_finishes_as, interrupt_at
from pytest import approx

TIMES = 1990 + np.array([0, 0.5, 1.25, 2, 2.25, 4])
RATES = np.array([0.2, 1, -0.5, 0.3, 0.9, -0.4])
GROWTH = """
    model:
      state: {n: 1}
      parameters: {gain: 1, r: {file: r.csv, over: time}}
      rates: {n: gain*r*n}
    time: {start: 1990, end: 1994, dt: 0.0078125, method: rk4}
"""


def save(popdyn, times=TIMES, values=RATES):
    np.savetxt(popdyn.folder / "r.csv", np.c_[times, values], "%.17g", ",")


def area(until):
    times = np.append(TIMES[until > TIMES], until)
    return np.trapezoid(np.interp(times, TIMES, RATES), times)


@pytest.mark.sanitize
def test_measures_follow_a_table_from_the_start_in_a_sweep(popdyn):
    save(popdyn)
    measures = "{series: {every: 0.5, of: {n: n, r: r}}, lyapunov: {}, summary: {}}"
    settings = [f"measure={measures}", "sweep.gain=[1, -2, 0.5]", "time.transient=1"]
    result = popdyn.run(GROWTH, *(word for one in settings for word in ("--set", one)), ranks=2)
    gains, times = np.array([1, -2, 0.5]), np.arange(1991, 1994.1, 0.5)
    assert np.array_equal(result["series/time"], times)
    assert result["series/r"][0] == approx(np.interp(times, TIMES, RATES), abs=1e-12)
    logarithms = np.outer(gains, [area(time) for time in times])
    assert np.log(result["series/n"]) == approx(logarithms, abs=1e-8)
    exponents = gains * (area(1994) - area(1991)) / 3
    assert np.ravel(result["lyapunov/exponents"]) == approx(exponents, abs=1e-8)


def test_a_map_takes_a_row_for_each_year_and_repeats_them(popdyn):
    save(popdyn, [2001, 2002, 2003], [2, 3, 0.25])
    study = """
        model:
          state: {n: 1}
          parameters: {r: {file: r.csv, over: time, between: steps, repeat: 3}}
          step: [map: {n: r*n}]
        time: {start: 1999, end: 2004}
        measure: [trajectory]
    """
    result = popdyn.run(study)
    assert list(result["trajectory/time"]) == list(range(1999, 2005))
    assert list(result["trajectory/n"]) == list(np.cumprod([1, 3, 0.25, 2, 3, 0.25]))
    flags = ["--set", "parameters.r={file: r.csv, over: time}", "--set", "time.start=2001"]
    message = popdyn.refusal(study, *flags, "--set", "measure={series: {of: {growth: r}}}")
    assert "past the end of" in message


@pytest.mark.sanitize
def test_diffusion_and_boundaries_follow_a_table_on_any_ranks(popdyn):
    """Against Euler's steps in NumPy, with the left wall half a cell from the first centre."""
    save(popdyn, values=RATES + 1)
    study = """
        model:
          state: {n: 0}
          parameters: {r: {file: r.csv, over: time}}
          rates: {}
          diffusion: {n: r}
        space: {grid: [12], boundary: {left: {value: r^2}}}
        time: {start: 1990, end: 1994, dt: 0.125, method: euler}
    """
    n = np.zeros(12)
    for r in np.interp(np.arange(1990, 1994, 0.125), TIMES, RATES + 1):
        n = n + 0.125 * r * np.diff(np.r_[2 * r**2 - n[0], n, n[-1]], 2)
    assert popdyn.same_bits(study, ranks=(3,))["final/n"][()] == approx(n, rel=1e-12)


def test_each_site_reads_the_table_at_its_own_time_within_a_flow(popdyn):
    save(popdyn)
    study = """
        model:
          state: {n: 0}
          parameters: {r: {file: r.csv, over: time}}
          step: [{flow: {n: r}, duration: (ix + 1)/5}]
        space: {grid: [19]}
        time: {start: 1990, end: 1991}
    """
    expected = [area(1990 + (ix + 1) / 5) for ix in range(19)]
    assert popdyn.same_bits(study, ranks=(2,))["final/n"][()] == approx(expected, abs=1e-8)


def test_a_peak_of_one_row_sets_the_limit_of_stability(popdyn):
    """Euler's limit on a line of unit cells is 1/(2 D)."""
    save(popdyn, np.arange(5000), np.where(np.arange(5000) == 3217, 50, 1))
    study = """
        model:
          state: {n: x}
          parameters: {D: {file: r.csv, over: time}}
          rates: {}
          diffusion: {n: D}
        space: {grid: [8]}
        time: {end: 4999, dt: 0.1, method: euler}
    """
    assert "stability limit of 0.01 " in popdyn.refusal(study)


def test_a_long_table_needs_no_kernel_of_its_own(popdyn):
    env = {"POPDYN_CACHE": str(popdyn.folder / "kernels")}
    study = GROWTH.replace("0.0078125", "2^-15")
    save(popdyn)
    popdyn.run(study, env=env)
    kernels = sorted((popdyn.folder / "kernels").rglob("*.so"))
    times = 1990 + np.arange(2**17 + 1) / 2**15
    values = np.random.default_rng(1).uniform(-1, 2, times.size)
    save(popdyn, times, values)
    final = popdyn.run(study, env=env)["final/n"][()]
    assert np.log(final) == approx(np.trapezoid(values, times), abs=1e-9)
    assert kernels
    assert sorted((popdyn.folder / "kernels").rglob("*.so")) == kernels


def test_a_run_resumes_only_with_the_same_table(popdyn):
    save(popdyn)
    study = GROWTH + "    measure: {series: {every: 0.25}}\n"
    expected = contents(popdyn.run(study))
    interrupt_at(popdyn, "warn", 2)
    assert "of 1994" in popdyn.call("info", "out.h5").stdout
    save(popdyn, values=RATES + 1e-9)
    assert "r.csv" in popdyn.call("run", "study.yaml", "-o", "out.h5", "--resume").stderr
    rows = "".join(f"{time};{rate}\r\n" for time, rate in zip(TIMES, RATES, strict=True))
    popdyn.write("r.csv", ("year;rate\r\n" + rows.replace(".", ",")).encode("utf-16"))
    assert_finishes_as(popdyn, expected, ranks=2)


def test_period_needs_a_table_that_repeats(popdyn):
    """A contracting equation takes on the period of its forcing."""
    save(popdyn)
    study = GROWTH.replace("gain*r*n", "gain*r - n") + "    measure: [period]\n"
    assert "must have 'repeat'" in popdyn.refusal(study)
    study = study.replace("over: time", "over: time, repeat: 5").replace("1994", "2050")
    assert popdyn.run(study)["period/period"][()] == approx(5, rel=1e-5)


@pytest.mark.parametrize(("method", "start"), [("rk4", -20.5), ("dopri5", 1990.1)])
def test_a_later_start_only_shifts_the_time(popdyn, method, start):
    study = """
        model:
          state: {n: 0.2}
          parameters: {since: %s}
          rates: {n: n*(1 + 0.5*sin(2*(t - since)) - n)}
        time: {start: %s, end: %s, transient: 20, method: %s}
        measure: {series: {every: 0.1}, summary: {}, peaks: {count: 2}, lyapunov: {}, period: {}}
    """
    usual = popdyn.run(study % (0, 0, 40.3, method))
    shifted = popdyn.run(study % (start, start, round(start + 40.3, 1), method))
    assert shifted.attrs["dt"] == usual.attrs["dt"]
    for path in contents(usual):
        expected = usual[path][()] + (start if path == "series/time" else 0)
        assert shifted[path][()] == approx(expected, rel=1e-7, abs=1e-9, nan_ok=True), path
    assert shifted["period/period"][()] == approx(np.pi, rel=1e-5)


def test_messages_give_times_from_the_start(popdyn):
    study = "model: {state: {n: 0}, step: [map: {n: 1/n}]}\n"
    study += "time: {start: 1990, end: 2020, transient: 5}\n"
    process, _ = popdyn.attempt(study)
    assert "1990 to 2020, measured from 1995" in process.stdout
    assert "after t = 1990" in process.stderr
