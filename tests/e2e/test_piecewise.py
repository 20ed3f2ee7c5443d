"""Random piecewise models, against SciPy's DOP853 run from one jump to the next."""

import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp

END = 6
# Two competitors, with a season on x, a threshold on x that changes y, and a periodic stocking.
MODEL = """
    model:
      state: {x: 0.2, y: 0.3}
      parameters: {a: 1, P: 1, L: 1, c: 1, E: 1}
      rates:
        x: x*(a - x - 0.3*y - if(mod(t, P) < L, 0.9, 0))
        y: y*(0.5 - y + if(x > c, 0.8, -0.2*x))
      events:
        - {every: E, map: {y: 0.7*y + 0.05*x}}
    time: {end: %d, %s}
"""


def draw(seed):
    random = np.random.default_rng(seed)
    limits = {"a": (1, 1.5), "P": (0.9, 2.3), "L": (0.1, 0.6), "c": (0.3, 0.7), "E": (0.7, 2.9)}
    return {name: random.uniform(*limits[name]) for name in limits}


def reference(a, P, L, c, E):
    stockings = np.arange(E, END, E)
    times = sorted({*np.arange(0, END, P), *np.arange(L, END, P), *stockings, END})
    state, above = np.array([0.2, 0.3]), False

    def rates(_, state, season):
        x, y = state
        return [x * (a - x - 0.3 * y - 0.9 * season), y * (0.5 - y + (0.8 if above else -0.2 * x))]

    def threshold(_, state, __):
        return state[0] - c

    threshold.terminal = True
    for now, until in itertools.pairwise(times):
        season = (now + until) / 2 % P < L
        while now < until:
            threshold.direction = -1 if above else 1
            piece = solve_ivp(
                rates, (now, until), state, "DOP853", events=threshold, args=(season,),
                rtol=1e-13, atol=1e-15, max_step=0.05,
            )  # fmt: skip
            now, state, above = piece.t[-1], piece.y[:, -1], above != (piece.status == 1)
        if until in stockings:
            state[1] = 0.7 * state[1] + 0.05 * state[0]
    return state


@pytest.fixture(scope="module")
def cases():
    return [(values, reference(**values)) for values in map(draw, range(6))]


def error(popdyn, cases, time):
    """The root mean square over the cases, since one alone may cancel by chance."""
    errors = []
    for values, expected in cases:
        flags = [word for name in values for word in ("--set", f"parameters.{name}={values[name]}")]
        final = popdyn.run(MODEL % (END, time), *flags)["final"]
        errors.append(np.array([final["x"][()], final["y"][()]]) / expected - 1)
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize(("method", "order", "dt"), [("euler", 1, 0.01), ("rk4", 4, 0.08)])
def test_a_fixed_step_keeps_its_order(popdyn, cases, method, order, dt):
    coarse, fine = (error(popdyn, cases, f"method: {method}, dt: {h}") for h in (dt, dt / 4))
    assert np.log2(coarse / fine) / 2 == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(("time", "tolerance"), [("", 1e-8), ("tolerance: 1e-12", 1e-12)])
def test_error_control_meets_its_tolerance(popdyn, cases, time, tolerance):
    assert error(popdyn, cases, time) < 10 * tolerance
