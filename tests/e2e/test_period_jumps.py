"""The measure `period` under seasons, events and thresholds, and with totals and extreme units."""

import json
from math import log, pi

import numpy as np
from pytest import approx
from scipy.integrate import solve_ivp


def periods(popdyn, model, end, sweep=None, **options):
    study = {"model": model, "time": {"end": end}, "measure": {"period": options}}
    process, name = popdyn.attempt(json.dumps(study | ({"sweep": sweep} if sweep else {})))
    assert (process.returncode, "warning:" in process.stderr) == (0, False), process.stderr
    return popdyn.open(name)["period/period"][()].tolist()


SEASONS = {
    "mod(t, 365) < 14": 365,
    "t - 365*floor(t/365) > 362": 365,
    "sin(2*pi*t/365) > 0.99": 365,
    "sin(2*pi*t/365)^2 > 0.99": 182.5,
    "0.1*mod(floor(t/365), 2)*(mod(t, 365) < 100)": 730,
    "(mod(t, 7) < 1)*(mod(t, 365) < 60)": 2555,
    "t > 1000 and mod(t, 365) < 14": 365,
    "t < 1000 and mod(t, 365) < 14": 0,
    "100": 0,
}


def test_a_stock_takes_the_period_of_its_season(popdyn):
    """A logistic stock has one attracting orbit, which repeats when the harvest does."""
    model = {
        "state": {"N": 100},
        "parameters": {"case": 0},
        "rates": {"N": f"0.002*N*(1 - N/100) - 0.025*N*pick(case, {', '.join(SEASONS)})"},
    }
    found = periods(popdyn, model, 3650, {"case": list(range(len(SEASONS)))})
    assert found == approx(list(SEASONS.values()), rel=1e-9)


def test_a_table_that_repeats(popdyn):
    popdyn.write("r.csv", "time,r\n0,1\n0.1,3\n0.25,-1\n0.4,2\n")
    table = {"file": "r.csv", "over": "time", "repeat": 0.7}
    model = {"state": {"n": 1}, "parameters": {"r": table}, "rates": {"n": "n*(r - n)"}}
    assert periods(popdyn, model, 7) == approx(0.7, rel=1e-9)


def test_school_terms_make_epidemics_biennial(popdyn):
    """A closed SIR model. The expected periods are those of SciPy's orbits, piece by piece."""
    contrasts, expected = [0, 0.02, 0.08], [0]
    for contrast in contrasts[1:]:
        state, years = [0.06, 1e-4], []
        for _ in range(150):
            for beta in 17 * 28 * np.array([1 + contrast, 1 - contrast]):

                def rates(_, y, beta=beta):
                    infections = beta * y[0] * y[1]
                    return [0.02 * (1 - y[0]) - infections, infections - 28.02 * y[1]]

                state = solve_ivp(rates, (0, 0.5), state, "DOP853", rtol=1e-8, atol=1e-14).y[:, -1]
            years.append(state[1])
        expected.append(next(k for k in (1, 2, 3) if years[-1 - k] == approx(years[-1], rel=0.01)))
    model = {
        "state": {"S": 0.06, "I": 1e-4, "R": 0.9399},
        "parameters": {"contrast": 0},
        "let": {"infections": "17*28*(1 + if(mod(t, 1) < 0.5, contrast, -contrast))*S*I"},
        "rates": {
            "S": "0.02*(I + R) - infections",
            "I": "infections - 28.02*I",
            "R": "28*I - 0.02*R",
        },
    }
    assert expected == [0, 1, 2]
    assert periods(popdyn, model, 60, {"contrast": contrasts}) == approx(expected, rel=1e-9)


def test_events_at_fixed_intervals(popdyn):
    """Between the events n grows by the factor e, so they sample a logistic map with parameter r."""
    model = {
        "state": {"n": 0.3},
        "parameters": {"r": 3},
        "rates": {"n": "10*n"},
        "events": [{"every": 0.1, "map": {"n": "r*n/exp(1)*(1 - n/exp(1))"}}],
    }
    found = periods(popdyn, model, 30, {"r": [0.5, 2.999, 3.001, 3.5, 3.83, 3.9]})
    assert found == approx([0, 0.1, 0.2, 0.4, 0.3, 0], rel=1e-9)


def test_a_pulse_that_is_soon_forgotten(popdyn):
    model = {
        "state": {"n": 0.1},
        "rates": {"n": "50*n*(1 - n)"},
        "events": [{"every": 365, "map": {"n": "n/2"}}],
    }
    assert periods(popdyn, model, 730) == approx(365, rel=1e-9)


def test_a_stock_that_is_cut_back_at_a_threshold(popdyn):
    """Logistic growth takes log(odds at the end/odds at the start) to recover."""
    model = {
        "state": {"n": 0.1},
        "parameters": {"top": 0.8, "kept": 0.5},
        "rates": {"n": "n*(1 - n)"},
        "events": [{"when": "n > top", "map": {"n": "kept*n"}}],
    }
    found = periods(popdyn, model, 50, {"top": [0.8, 1.1], "kept": [0.5, 0.99]})
    assert found == [approx([log(6), log(4 * 0.208 / 0.792)], rel=1e-7), [0, 0]]


def test_resets_that_alternate(popdyn):
    """x rises at the speed 1 + y to 1, and y follows a logistic map from reset to reset."""
    model = {
        "state": {"x": 0, "y": 0.3},
        "parameters": {"r": 3},
        "rates": {"x": "1 + y"},
        "events": [{"when": "x >= 1", "map": {"x": 0, "y": "r*y*(1 - y)"}}],
    }
    pair = (4.01 + np.array([-1, 1]) * np.sqrt(4.01 * 0.01)) / 6.02
    found = periods(popdyn, model, 40, {"r": [2.99, 3.01, 3.9]})
    assert found == approx([1 / (2 - 1 / 2.99), sum(1 / (1 + pair)), 0], rel=1e-7)


def test_a_thermostat(popdyn):
    """x relaxes towards 1 or 0, and is turned round at 0.7 and 0.2."""
    model = {
        "state": {"x": 0.5, "on": 1},
        "rates": {"x": "on - x"},
        "events": [{"when": "x > 0.7", "map": {"on": 0}}, {"when": "x < 0.2", "map": {"on": 1}}],
    }
    assert periods(popdyn, model, 20) == approx(log(0.8 / 0.3) + log(0.7 / 0.2), rel=1e-7)


def test_a_relay_oscillator(popdyn):
    """Each half turn is that of a damped spring about +-1, from rest to rest."""
    model = {
        "state": {"x": 1.5, "v": 0},
        "parameters": {"damping": 0.1},
        "rates": {"x": "v", "v": "sign(v) - x - 2*damping*v"},
    }
    damping = np.array([0.002, 0.1, 0.6])
    found = periods(popdyn, model, 600, {"damping": damping.tolist()})
    assert found == approx(2 * pi / np.sqrt(1 - damping**2), rel=1e-7)


def test_cycles_that_slide_and_stocks_that_rest(popdyn):
    """A spiral grows until the wall y = 1 holds it, and slides until y' = x + 0.1 y is 0."""
    model = {
        "state": {"x": 0.3, "y": 0},
        "rates": {"x": "-y", "y": "x + 0.1*y - if(y > 1, 50, 0)"},
    }

    def wall(time, state):
        return state[1] - 1 if time > 1 else -1

    free = solve_ivp(
        lambda _, s: [-s[1], s[0] + 0.1 * s[1]],
        (0, 7),
        [-0.1, 1],
        events=wall,
        rtol=1e-11,
        atol=1e-13,
    )
    expected = free.t_events[0][0] + free.y_events[0][0, 0] + 0.1
    assert periods(popdyn, model, 100) == approx(expected, rel=1e-7)
    resting = {"state": {"n": 0.1}, "rates": {"n": "n*(1 - n) - if(n > 0.5, 0.4, 0)"}}
    assert periods(popdyn, resting, 50) == 0


def test_a_cycle_that_does_not_feel_the_forcing(popdyn):
    """The seasons act on z alone, which is absent, or not at all."""
    model = {
        "state": {"x": 0.5, "y": 0, "z": 0},
        "parameters": {"a": 0},
        "let": {"g": "1 - x^2 - y^2"},
        "rates": {"x": "g*x - y + z", "y": "g*y + x", "z": "z*(a*sin(5.3*t) - 1)"},
    }
    assert periods(popdyn, model, 30, {"a": [0, 1]}) == approx([2 * pi] * 2, rel=1e-7)


def test_a_slow_cycle_with_a_conserved_total(popdyn):
    """The third variable takes up what x loses, and its total feeds back on the speed."""
    model = {
        "state": {"x": 0.05, "y": 0, "z": 1.95},
        "let": {"g": "0.001 - x^2 - y^2", "dx": "g*x - (x + z)*y"},
        "rates": {"x": "dx", "y": "g*y + (x + z)*x", "z": "-dx"},
    }
    assert periods(popdyn, model, 100) == approx(pi, rel=1e-7)


def test_units_do_not_matter(popdyn):
    """A cycle in x and y goes on beside a constant z."""
    sweep = {"X": [1e-9, 1, 1e9], "Z": [1e-9, 1e9]}
    model = {"state": {"x": "0.6*X", "y": "0.1*X", "z": "2*Z"}, "parameters": {"X": 1, "Z": 1}}
    rates = {"x": "g*x - y", "y": "g*y + x", "z": "Z - z"}
    flow = model | {"let": {"g": "1 - (x^2 + y^2)/X^2"}, "rates": rates}
    assert np.array(periods(popdyn, flow, 40, sweep)) == approx(2 * pi, rel=1e-7)
    step = [{"map": {"x": "3.5*x*(1 - x/X)", "y": "x", "z": "(Z + z)/2"}}]
    assert periods(popdyn, model | {"step": step}, 40, sweep) == [[4, 4]] * 3


def test_a_map_must_be_watched_for_a_whole_season(popdyn):
    study = """
        model:
          state: {n: 1}
          step: [{map: {n: 1 + 0.1*n}}]
          events: [{every: 365, first: 100, map: {n: 0}}]
        time: {end: 1460}
        measure: {period: {max: %d}}
    """
    process, name = popdyn.attempt(study % 64)
    assert "raise 'max'" in process.stderr
    assert popdyn.open(name)["period/period"][()] == 0
    assert popdyn.run(study % 365)["period/period"][()] == 365


def test_a_run_that_ends_just_before_an_event_or_jumps_by_little(popdyn):
    """n rises at speed 1 and falls by `drop`, which is therefore the period."""
    model = {
        "state": {"n": 1},
        "parameters": {"drop": 1},
        "rates": {"n": 1},
        "events": [{"when": "n > 10", "map": {"n": "n - drop"}}],
    }
    drops, gaps = [1, 0.01], np.logspace(-12, -4, 17)
    found = periods(popdyn, model, 3, {"initial.n": (7 - gaps).tolist(), "drop": drops})
    assert np.array(found) == approx(np.tile(drops, (len(gaps), 1)), rel=1e-7)
