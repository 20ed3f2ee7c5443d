"""The message of a run that ends early names the operation at fault, its place and its time.

The times come from solving each model by hand."""

import re

import pytest

GRID = "space: {grid: [6, 5]}\n"


def message(popdyn, model, rest="", time="", ranks=1):
    study = f"model:\n  state: {{n: 1, m: 0}}\n  {model}\ntime: {{end: 10, {time}}}\n{rest}"
    process, _ = popdyn.attempt(study, "-q", ranks=ranks)
    assert process.returncode == 1, process.stderr
    return process.stderr


def marked(text):
    """The model's line from the caret on."""
    _, line, caret = text.splitlines()
    return line[caret.index("^") :]


def when(text):
    return float(re.search(r"after t = ([-+.e\d]+)", text)[1])


@pytest.mark.parametrize(
    ("equations", "words", "place", "time"),
    [
        ("n: n - 0.25, m: n^0.7", "n reached -0.25, and a fractional power", "^0.7", 5),
        ("n: n - 0.25, m: sqrt(n + 5) + log(n)", "n reached 0, and a logarithm", "log(n)", 4),
        ("n: n - 0.25, m: 3/(1 + n) + 1/(2*n)", "divisor, which depends on n, reached 0", "/(2", 4),
        ("n: n + 1, m: 'pick(n, 4, 5, 6)'", "n reached 3, and pick has no such", "pick", 2),
        ("n: n - 0.25, m: 'if(n > 0, log(n), 0) + exp(-1/n^2) + asin(n)'", "-1.25", "asin", 9),
    ],
)
def test_a_map(popdyn, equations, words, place, time):
    text = message(popdyn, f"step: [map: {{{equations}}}]")
    assert words in text
    assert text.startswith("study.yaml:3:")
    assert marked(text).startswith(place)
    assert when(text) == time


@pytest.mark.parametrize("method", ["rk4, dt: 0.01", "dopri5"])
def test_a_root_of_a_density_that_runs_out(popdyn, method):
    """n = (1 - t/2)^2."""
    text = message(popdyn, "rates: {n: -n^0.5}", time=f"method: {method}")
    assert re.search("n reached .*square root", text)
    assert when(text) == pytest.approx(2, abs=0.05)
    assert ("smaller dt" in text) == (method != "dopri5")


@pytest.mark.parametrize(
    ("rates", "words", "time"),
    [
        ("n: -1/n", "n reached 0, which is a division by 0", 0.5),  # n^2 = 1 - 2t
        ("n: -1, m: sqrt(101 - (101 - n))", "square root", 1),
        ("n: 'pick(floor(t), 1, 2)'", "pick has no such", 2),
    ],
)
def test_adaptive_steps_that_shrink_to_nothing(popdyn, rates, words, time):
    text = message(popdyn, f"rates: {{{rates}}}", time="method: dopri5")
    assert words in text
    assert when(text) == pytest.approx(time, abs=1e-3)


def test_an_innocent_operation_is_not_blamed(popdyn):
    """n = 1/(1 - t) runs away, whatever the root and the quotient do."""
    text = message(
        popdyn, "rates: {n: n^2, m: sqrt(2 - t)/(1 + n) + sqrt(n)}", time="method: dopri5"
    )
    assert "not finite" in text


def test_a_flow_within_a_map(popdyn):
    text = message(popdyn, "step: [{flow: {n: -1, m: log(n)}, duration: 0.3}]")
    assert "logarithm" in text
    assert when(text) == 3


@pytest.mark.parametrize(("method", "ranks"), [("rk4, dt: 0.01", 3), ("dopri5", 1)])
def test_the_first_site_to_fail_is_named(popdyn, method, ranks):
    model = "rates: {n: -1 - (site == 27), m: n^1.5}\n  diffusion: {m: 1}"
    text = message(popdyn, model, GRID, f"method: {method}", ranks)
    assert text.count("at ix = 3, iy = 4: n reached") == 1
    assert when(text) == pytest.approx(0.5, abs=0.011)


def test_a_coefficient_of_diffusion(popdyn):
    text = message(popdyn, "rates: {n: -1}\n  diffusion: {m: sqrt(n)}", GRID, "dt: 0.01")
    assert marked(text).startswith("sqrt(n)")


@pytest.mark.parametrize(("space", "ranks"), [("", 1), ("", 3), ("space: {grid: [4]}", 2)])
def test_a_sweep_names_its_first_point_to_diverge(popdyn, space, ranks):
    """n = (1 - h t/2)^2 runs out at t = 2/h. It is then infinitely fast, which must not set dt."""
    study = f"""
        model:
          state: {{n: 1}}
          parameters: {{h: 1}}
          rates: {{n: -h*sqrt(n)}}
          diffusion: {{n: 1}}
        time: {{end: 3}}
        sweep: {{h: [0.1, 0.5, 1, 2]}}
        {space}"""
    process, name = popdyn.attempt(study, ranks=ranks)
    assert process.returncode == 0, process.stderr
    assert process.stdout.count("The first point that diverged has h = 1:") == 1
    assert "a square root has no value below 0" in process.stdout
    assert when(process.stdout) == pytest.approx(2, abs=0.01)
    assert popdyn.open(name)["final/n"][1] == pytest.approx(0.0625)


@pytest.mark.parametrize(("space", "ranks"), [("", 1), ("space: {grid: [4]}", 2)])
def test_a_density_that_overshoots_and_grows_below_zero(popdyn, space, ranks):
    """With u = sqrt(n), u' = (u - h)/2. So n runs out if h > 1, and then stays at 0."""
    study = f"""
        model:
          state: {{n: 1}}
          parameters: {{h: 1, guarded: 0, q: 0.5}}
          let: {{m: "max(n, 0)"}}
          rates: {{n: "if(guarded, m, n) - h*m^q"}}
        time: {{end: 20, method: rk4, dt: 0.001}}
        sweep: {{h: [0.5, 2], guarded: [0, 1]}}
        {space}"""
    process, name = popdyn.attempt(study, ranks=ranks)
    assert process.stderr.count("warning: a density ended below 0") == 1
    assert "at 1 of 4 points" in process.stderr
    assert popdyn.open(name)["warnings/negative_density"][()].tolist() == [[0, 0], [1, 0]]
