"""Movement on networks, and the measures that follow all their sites."""

import contextlib
import ctypes
import os

import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
import scipy.optimize
from driver import ROOT
from networks import BUILT_IN, arrivals, edge_file, group_of_sites, shares, space
from pytest import approx

TWO_SPECIES = """
    model:
      state: {u: 1, v: 1}
      step:
        - repeat: 2
          do:
            - disperse: {u: 0.2 + 0.1*group, v: u/(1 + u)}
    space: %s
    initial: {u: "uniform(0, 2)", v: "uniform(0, 2)"}
    time: {end: 3}
    measure:
      trajectory: {every: 3}
"""


@contextlib.contextmanager
def opens_of(path):
    """A list that, after the block, has an item for each time that any process opened the file."""
    libc, opens = ctypes.CDLL(None), []
    opened, closed, event_bytes = 0x20, 0x10, 16  # inotify merges equal events that are adjacent
    watch = libc.inotify_init1(os.O_NONBLOCK)
    assert libc.inotify_add_watch(watch, bytes(path), opened | closed) >= 0
    yield opens
    events = np.frombuffer(os.read(watch, 1000 * event_bytes), np.uint32).reshape(-1, 4)
    opens += [mask for mask in events[:, 1] if mask & opened]
    os.close(watch)


def check_two_species(result, move, groups):
    (u, last_u), (v, last_v) = result["trajectory/u"][()], result["trajectory/v"][()]
    for _ in range(6):
        leaving_u, leaving_v = (0.2 + 0.1 * group_of_sites(groups)) * u, u / (1 + u) * v
        u, v = u - leaving_u + move(leaving_u), v - leaving_v + move(leaving_v)
    assert last_u == approx(u, rel=1e-13)
    assert last_v == approx(v, rel=1e-13)


@pytest.mark.parametrize("network", BUILT_IN)
def test_built_in_networks_match_their_matrices_and_conserve_mass(popdyn, network):
    groups = [21, 2, 5, 11]
    result = popdyn.same_bits(TWO_SPECIES % space(network, groups), ranks=(3,))
    check_two_species(result, shares(network, groups).dot, groups)
    before, after = result["trajectory/v"][()].sum(axis=1)
    assert after == approx(before, rel=1e-14)


@pytest.mark.parametrize(
    "network",
    [
        pytest.param(name, marks=[pytest.mark.sanitize] if name in ("half", "weighted") else [])
        for name in BUILT_IN
    ],
)
def test_networks_too_large_for_the_cache(popdyn, network):
    """They go tile by tile, and here groups end inside tiles, with them, and at a rank's end."""
    groups = [1000, 3, 12997, 2, 27998]
    result = popdyn.same_bits(TWO_SPECIES % space(network, groups), ranks=(3,))
    check_two_species(result, lambda leaving: arrivals(network, groups, leaving), groups)


def test_values_by_group_follow_a_sweep_on_a_large_network(popdyn):
    groups = [20001, 19999]
    final = popdyn.run(f"""
        model:
          state: {{n: 1}}
          parameters: {{a: 1}}
          rates: {{n: a*group - mean(n*group)}}
          diffusion: {{n: "a*pick(group, 1, 3)"}}
        space: {space("bipartite", groups)}
        time: {{end: 1, dt: 0.01}}
        sweep:
          a: [0.5, 0.25]
    """)["final/n"][()]
    ratio, share = groups[1] / groups[0], groups[1] / sum(groups)
    for found, a in zip(final, [0.5, 0.25], strict=True):
        rates = [[-a, 3 * a * ratio - share, 0], [a / ratio, -3 * a - share, a], [0, 0, 0]]
        expected = scipy.linalg.expm(np.array(rates)).sum(axis=1)
        assert found == approx(expected[group_of_sites(groups)], rel=1e-8)


@pytest.mark.sanitize
@pytest.mark.parametrize("network, groups", [("half", [3]), ("ring", [1, 1])])
def test_more_ranks_than_sites(popdyn, network, groups):
    result = popdyn.same_bits(TWO_SPECIES % space(network, groups), ranks=(4,))
    check_two_species(result, shares(network, groups).dot, groups)


@pytest.mark.sanitize
def test_edge_file_with_deaths_loops_and_isolated_sites(popdyn):
    random = np.random.default_rng(1)
    matrix = random.random((37, 37)) * (random.random((37, 37)) < 0.15)
    matrix *= random.random(37) / np.maximum(matrix.sum(axis=0), 1)
    matrix[5, :] = matrix[:, 9] = matrix[20, :] = matrix[:, 20] = 0
    assert matrix.diagonal().any()
    popdyn.write("edges.csv", edge_file(matrix))
    result = popdyn.same_bits(TWO_SPECIES % space("{file: edges.csv}", [30, 7]), ranks=(4,))
    check_two_species(result, matrix.dot, [30, 7])


def test_a_long_edge_file_is_read_once_whatever_the_teams(popdyn):
    """It fills exactly three of the blocks in which edges are dealt out, or a little more."""
    sites, random = 5000, np.random.default_rng(7)
    study = """
        model:
          state: {n: 1 + site}
          step: [{disperse: {n: 1}}]
        space: {network: {file: edges.csv}, groups: [5000]}
        time: {end: 1}
    """
    for count, ranks, flags in [(3 << 15, 3, ()), (100000, 2, ("--set", "sweep.seed=[1, 2]"))]:
        sources, targets = random.integers(sites, size=(2, count))
        rows = (f"{s},{t},0.015625\n" for s, t in zip(sources, targets, strict=True))
        path = popdyn.write("edges.csv", "".join(rows).encode())
        with opens_of(path) as opens:
            result = popdyn.run(study, *flags, ranks=ranks)
        assert len(opens) == 1
        expected = np.bincount(targets, (1 + sources) / 64, sites)  # exact in binary
        assert (result["final/n"][()] == expected).all()


def test_a_million_sites(popdyn):
    series = popdyn.run("""
        model: {state: {n: 0}, step: [disperse: {n: 0.5}]}
        space: {network: global, groups: [400000, 600000]}
        initial: {n: "if(site == 0, 1, 0)"}
        time: {end: 4}
        measure:
          series: {every: 1, of: {all: total(n), home: total(n*(site == 0))}}
    """)["series"]
    kept = (0.5 - 0.5 / 999999) ** np.arange(5)
    assert series["all"][()] == approx(1, rel=1e-14)
    assert series["home"][()] == approx(kept + (1 - kept) / 1e6, rel=1e-13)


def test_diffusion_is_a_migration_rate_and_tangents_migrate_too(popdyn):
    groups = [3, 4]
    result = popdyn.run(f"""
        model:
          state: {{n: 1}}
          rates: {{n: (0.3 - 0.2*site)*n}}
          diffusion: {{n: 0.5 + group}}
        space: {space("half", groups)}
        time: {{end: 60, transient: 40, dt: 0.02}}
        measure:
          lyapunov: {{}}
          summary: {{}}
    """)
    moving = (shares("half", groups) - np.eye(7)) * (0.5 + group_of_sites(groups))
    rates = np.diag(0.3 - 0.2 * np.arange(7)) + moving
    final = scipy.linalg.expm(60 * rates).sum(axis=1)
    assert result["final/n"][()] == approx(final, rel=1e-6)
    assert result["lyapunov/exponents"][0] == approx(np.linalg.eigvals(rates).real.max(), abs=1e-6)
    least = scipy.linalg.expm(40 * rates).sum(axis=1).min()
    assert result["summary/n_min"][()] == approx(least, rel=1e-6)


@pytest.mark.sanitize
def test_spread_is_the_standard_deviation_within_each_group(popdyn):
    result = popdyn.same_bits(
        """
        model: metapopulation
        parameters: {r: 2.8, mu: "pick(group, 0.8, 0.7, 0.5)"}
        space: {network: global, groups: [600, 9, 1]}
        initial: {n: "uniform(0.5, 1.5)"}
        time: {end: 302, transient: 2}
        measure:
          spread: {every: 3}
          trajectory: {every: 3}
        sweep:
          seed: [1, 2]
        """,
        ranks=(3,),
    )
    parts = np.split(result["trajectory/n"][()], [600, 609], axis=-1)
    spread = result["spread"]
    assert spread["time"][()] == approx(result["trajectory/time"][()])
    assert spread["n"][()] == approx(np.stack([p.std(axis=-1) for p in parts], -1), abs=1e-13)
    assert spread["n_mean"][()] == approx(np.stack([p.mean(axis=-1) for p in parts], -1), rel=1e-12)
    assert (spread["n"][:, 0, :2] > 0).all()
    assert (spread["n"][:, -1] == 0).all()


def test_spread_needs_a_network(popdyn):
    study = "{model: ricker, time: {end: 9}, measure: {spread: {}}}"
    assert "groups of a network" in popdyn.refusal(study)


def gaussian_order(coupling):
    """Solves Kuramoto's self-consistency condition for frequencies of unit variance."""

    def excess(order):
        def locked(angle):
            return np.cos(angle) ** 2 * np.exp(-((coupling * order * np.sin(angle)) ** 2) / 2)

        integral = scipy.integrate.quad(locked, -np.pi / 2, np.pi / 2)[0]
        return coupling * integral / np.sqrt(2 * np.pi) - 1

    return scipy.optimize.brentq(excess, 0, 1) if excess(0) > 0 else 0


@pytest.mark.parametrize(
    "frequencies, theory",
    [
        ("cauchy(0, 0.8)", lambda coupling: np.sqrt(max(0, 1 - 1.6 / coupling))),
        ("normal(0, 1)", gaussian_order),
    ],
)
def test_kuramoto_order_follows_theory(popdyn, frequencies, theory):
    couplings = [1, 2.4, 4]
    order = popdyn.run(f"""
        model: kuramoto
        parameters: {{omega: "{frequencies}"}}
        space: {{network: global, groups: [8000]}}
        initial: {{theta: "uniform(0, 2*pi)"}}
        time: {{end: 40, transient: 25, dt: 0.1}}
        measure:
          series: {{every: 0.5, of: {{order: "hypot(mean(cos(theta)), mean(sin(theta)))"}}}}
        sweep:
          K: {couplings}
    """)["series/order"][()]
    assert order.mean(axis=1) == approx([theory(k) for k in couplings], abs=3 / np.sqrt(8000))


def test_the_gaussian_example_draws_the_true_theory(popdyn):
    couplings = [1.4, 1.7, 4]
    study = ROOT / "configs/networks/kuramoto-gaussian.yaml"
    theory = popdyn.run(study, f"--set=sweep.K={couplings}")["series/theory"][:, 0]
    assert theory == approx([gaussian_order(k) for k in couplings], abs=1e-9)
