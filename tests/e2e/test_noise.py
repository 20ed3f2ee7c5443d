"""White noise, against exact moments and laws. Tolerances are four standard errors or more."""

import numpy as np
import pytest
import scipy.linalg
from driver import contents
from interrupt import assert_finishes_as, interrupt_at
from pytest import approx


def second_moments(drift, noises, start, end):
    """Of dx = drift x dt + sum of noise x dW, after Ito. They obey a linear equation."""
    one = np.eye(len(start))
    generator = np.kron(drift, one) + np.kron(one, drift) + sum(np.kron(b, b) for b in noises)
    return (scipy.linalg.expm(generator * end) @ np.kron(start, start)).reshape(one.shape)


@pytest.mark.parametrize(
    "method, calculus, order, steps",
    [("euler", "ito", 1, 4), ("euler", "stratonovich", 1, 4), ("srk2", "ito", 2, 1)],
)
def test_weak_order_where_the_noises_do_not_commute(popdyn, method, calculus, order, steps):
    """A direction on a sphere, turned about two axes. Its error at two lengths of step."""
    study = f"""
        model:
          state: {{x: 0, y: 0, z: 1}}
          noise: [a, b]
          rates: {{x: "a*z - 0.5*y", y: "b*z + 0.5*x", z: "-a*x - b*y - z"}}
        time: {{end: 0.5, method: {method}, calculus: {calculus}}}
        replicates: 2000000"""
    noises = np.array([[[0, 0, 1], [0, 0, 0], [-1, 0, 0]], [[0, 0, 0], [0, 0, 1], [0, -1, 0]]])
    drift = np.array([[0, -0.5, 0], [0.5, 0, 0], [0, 0, -1]])
    drift += (calculus == "stratonovich") * sum(b @ b for b in noises) / 2
    exact = second_moments(drift, noises, [0, 0, 1], 0.5)
    errors = []
    for dt in 0.5 / steps, 0.25 / steps:
        final = popdyn.run(study, "--set", f"time.dt={dt}")["final"]
        found = [final[name][()] ** 2 + final[name + "_sd"][()] ** 2 for name in "xyz"]
        errors.append(np.abs(found - np.diag(exact)).sum())
    assert np.log2(errors[0] / errors[1]) == approx(order, abs=0.4)


def test_the_chosen_step_follows_noise_that_is_faster_than_the_drift(popdyn):
    """The log of n is a random walk; w fills a well that has no curvature where it starts."""
    study = """
        model:
          state: {n: 1, w: 0}
          noise: [a, b]
          parameters: {s: 0, c: 0}
          rates: {n: s*n*a, w: -w^3 + c*b}
        time: {end: 2}
        sweep: {seed: {from: 1, to: 20000, count: 20000}}"""
    logs = np.log(popdyn.run(study, "--set", "parameters.s=8")["final/n"][()])
    assert logs.mean() == approx(-64, abs=0.35) and logs.var() == approx(128, rel=0.04)
    w = popdyn.run(study, "--set", "parameters.c=20")["final/w"][()]
    assert (w**4).mean() == approx(20**2 / 2, rel=0.06)


@pytest.mark.parametrize("method", ["srk2", "euler"])
def test_demographic_noise_runs_out_without_bias(popdyn, method):
    """Feller's diffusion is extinct with probability exp(-2 r n0/(1 - exp(-r t))), and has the mean
    n0 exp(r t). A neutral allele is fixed as often as it starts. Deaths all go somewhere."""
    final = popdyn.run(f"""
        model:
          state: {{n: 0.5, tiny: 0.001, x: 0.2, alive: 1, dead: 0}}
          noise: [a, b, c, d]
          rates:
            n: 0.2*n + sqrt(n)*a
            tiny: sqrt(tiny)*b
            x: sqrt(9*x*(1 - x))*c
            alive: -alive - sqrt(alive)*d
            dead: alive + sqrt(alive)*d
        time: {{end: 2, dt: 0.02, method: {method}}}
        sweep: {{seed: {{from: 1, to: 100000, count: 100000}}}}""")["final"]
    n, tiny, x, alive, dead = (final[name][()] for name in ("n", "tiny", "x", "alive", "dead"))
    assert min(n.min(), tiny.min(), x.min(), 1 - x.max(), alive.min()) == 0
    assert (n == 0).mean() == approx(np.exp(-0.2 / (1 - np.exp(-0.4))), abs=0.008)
    assert n.mean() == approx(0.5 * np.exp(0.4), abs=0.018)
    assert tiny.mean() == approx(0.001, abs=0.0006)
    assert (x == 1).mean() == approx(0.2, abs=0.005) and (x == 0).mean() == approx(0.8, abs=0.005)
    assert alive + dead == approx(np.ones_like(alive), abs=1e-9)


def test_local_noise_on_a_grid_is_white_in_space(popdyn):
    """Each Fourier mode relaxes at its own rate, and has the variance 1/(2 rate) per volume."""
    final = popdyn.same_bits(
        """
        model:
          state: {u: 0, g: 0}
          noise: {xi: local, weather: global}
          rates: {u: -u + xi, g: weather}
          diffusion: {u: 0.1}
        space: {grid: [200, 160], size: [100, 40], boundary: periodic}
        time: {end: 5}""",
        ranks=(3,),
    )["final"]
    ky, kx = np.ogrid[:160, :200]
    rates = (
        1
        + 0.4 * (np.sin(np.pi * kx / 200) / 0.5) ** 2
        + 0.4 * (np.sin(np.pi * ky / 160) / 0.25) ** 2
    )
    assert final["u"][()].var() == approx((0.5 / rates).mean() / 0.125, rel=0.04)
    assert np.ptp(final["g"][()]) == 0 != final["g"][0, 0]


def test_ito_noise_adds_no_drift_through_indices_or_sums_over_sites(popdyn):
    """All three are martingales, which a wrong Stratonovich correction would set drifting."""
    final = popdyn.run("""
        model:
          indices: {i: 3, j: i}
          state: {"a[i]": 1, "b[i]": 1, c: 1}
          noise: ["xi[i]", "eta[i]", zeta]
          rates:
            a[i]: 0.6*a[i]*xi[i]
            b[i]: 0.2*sum(j, b[j])*eta[i] + 0.5*b[i]*eta[mod(i + 1, 3)]
            c: 0.8*mean(c)*zeta
        space: {network: global, groups: [2]}
        time: {end: 1, dt: 0.125}
        replicates: 4000""")["final"]
    for name in "abc":
        assert final[name][()].mean() == approx(1, abs=0.04), name
    assert (final["a_sd"][()] ** 2).mean() == approx(np.expm1(0.36), rel=0.08)


@pytest.mark.parametrize("calculus, rate", [("ito", -0.3), ("stratonovich", 0.2)])
def test_the_stochastic_growth_rate_of_a_rare_population(popdyn, calculus, rate):
    exponent = popdyn.run(f"""
        model: {{state: {{n: 0}}, noise: [xi], rates: {{n: n*(0.2 - n) + n*xi}}}}
        time: {{end: 100000, calculus: {calculus}}}
        measure: [lyapunov]""")["lyapunov/exponents"][()]
    assert exponent == approx(rate, abs=0.013)


SEASONS = """
    model:
      state: {x: 0}
      noise: [xi]
      rates: {x: "if(mod(t, 1) < 0.3, 2, 0)*xi"}
      events: [{at: 1.2, map: {x: x/2}}]
    time: {end: 2, dt: 0.5}
    replicates: 40000
    """


@pytest.mark.sanitize
def test_steps_land_on_switches_and_events_and_a_kill_changes_nothing(popdyn):
    result = popdyn.same_bits(SEASONS, ranks=(3,))
    assert result["final/x_sd"][()] ** 2 == approx(4 * 0.5 / 4 + 4 * 0.1, rel=0.03)
    interrupt_at(popdyn, "kill", 2)
    assert_finishes_as(popdyn, contents(result), ranks=2)


def test_noise_with_a_delay(popdyn):
    """The variance of dx = -x(t - tau) dt + dW is (1 + sin tau)/(2 cos tau)."""
    final = popdyn.run("""
        model: {state: {x: 0}, noise: [xi], rates: {x: "-delay(x, 0.8) + xi"}}
        time: {end: 12, dt: 0.1}
        replicates: 20000""")["final"]
    assert final["x_sd"][()] ** 2 == approx((1 + np.sin(0.8)) / 2 / np.cos(0.8), rel=0.04)


def test_a_root_through_another_elements_noise_warns_if_it_overshoots(popdyn):
    """Individuals move between two classes, so each loses what the other's noise gives."""
    result = popdyn.run("""
        model:
          indices: {i: 2}
          state: {"n[i]": size}
          parameters: {size: 1}
          noise: {"xi[i]": local}
          rates: {"n[i]": "sqrt(n[1 - i])*xi[1 - i] - sqrt(n[i])*xi[i]"}
        time: {end: 1, dt: 0.05, method: euler}
        sweep: {size: [0.1, 1000]}
        replicates: 100""")
    assert list(result["warnings/noise_below_zero"]) == [1, 0]


def test_underflow_is_noticed_in_a_noisy_environment(popdyn):
    """The logarithm of n falls by 200 or by 800, and then climbs back."""
    result = popdyn.run("""
        model:
          state: {n: 1}
          parameters: {depth: 1}
          noise: [xi]
          rates: {n: "-depth*n*sin(t/100) + 0.1*n*xi"}
        time: {end: 628, dt: 0.05}
        sweep: {depth: [1, 4]}""")
    assert list(result["warnings/underflow"]) == [0, 1]


def test_a_density_that_the_drift_carries_below_zero_is_noticed_under_noise(popdyn):
    process, _ = popdyn.attempt("""
        model: {state: {n: 1}, noise: [xi], rates: {n: "n - 3*sqrt(max(n, 0)) + 0.01*n*xi"}}
        time: {end: 10, dt: 0.1, method: euler}""")
    assert "a density ended below 0" in process.stderr


def test_a_threshold_is_not_located_and_the_run_says_so(popdyn):
    process, name = popdyn.attempt("""
        model: {state: {x: 0}, noise: [xi], rates: {x: -sign(x) + xi}}
        time: {end: 8, dt: 0.02}
        replicates: 10000""")
    assert "a path with white noise crossed a threshold" in process.stderr
    assert popdyn.open(name)["final/x_sd"][()] ** 2 == approx(0.5, rel=0.1)


@pytest.mark.parametrize(
    "model, rest, reason",
    [
        ("rates: {n: exp(xi)}", "", "must be linear in the noises"),
        ("rates: {n: xi*xi}", "", "must be linear in the noises"),
        ('rates: {n: "max(xi, 0)"}', "", "must be linear in the noises"),
        ("rates: {n: mean(xi)}", "", "declare it global"),
        ("rates: {n: -n}", "", "'xi' is unused"),
        ("step: [map: {n: xi}]", "", "noise goes with 'rates'"),
        ("let: {e: xi}, rates: {n: e}, diffusion: {n: e}", "", "cannot depend on white noise"),
        ("rates: {n: xi}", ", method: rk4", "rk4 needs a smooth solution"),
        ("rates: {n: xi}", ", tolerance: 1e-6", "there is no tolerance"),
        ("rates: {n: xi}", ", calculus: riemann", "stratonovich"),
    ],
)
def test_refusals(popdyn, model, rest, reason):
    assert reason in popdyn.refusal(f"""
        model: {{state: {{n: 1}}, noise: [xi], {model}}}
        time: {{end: 5{rest}}}""")
