"""The exponents of the state in which each group of a network moves as one."""

import numpy as np
import pytest
import scipy.linalg
from driver import categories
from networks import edge_file, exponents_at_rest, group_of_sites, shares, space
from pytest import approx

STUDY = """
    model: %s
    parameters: {%s}
    space: %s
    initial: {n: "pick(group, 0.5, 0.7, 0.9)"}
    time: {end: %d, transient: 10000}
    measure:
      synchrony: {}
"""
PERIODIC, CHAOS, UNSTABLE = "synchronised-periodic", "synchronised-chaos", "unstable"


def exponents(result):
    return [result["synchrony/parallel"][()], result["synchrony/transverse"][()]]


def constant(r, mu):
    """The numbers are parameters of their own, so that rows share compiled kernels."""
    numbers = f"r0: {r[0]}, r1: {r[-1]}, mu0: {mu[0]}, mu1: {mu[1]}"
    return "metapopulation", numbers + ', r: "pick(group, r0, r1)", mu: "pick(group, mu0, mu1)"'


def crowding(h, b):
    return "metapopulation_density", f'r: "pick(group, 2.8, 3.2)", h: {h}, b: {b}'


# Lyapunov numbers computed outside popdyn, from long orbits of the synchronised state. Those of
# cycles are good to four decimals, and those of chaos to about 0.01.
KNOWN = [
    ("global, groups: [10, 30]", constant([2.8], [0.8, 0.2]), 0.8328, 0.5566, PERIODIC),
    ("global, groups: [20, 20]", constant([2.8], [0.1, 0.2]), 0.8752, 0.8265, PERIODIC),
    ("global, groups: [30, 10]", constant([3], [0.5, 0.04]), 1.43, 0.83, CHAOS),
    ("bipartite, groups: [10, 30]", constant([2.8], [0.4, 0.6]), 0.8992, 0.8839, PERIODIC),
    ("bipartite, groups: [30, 10]", constant([2.8], [0.4, 0.6]), 0.9887, 1.0317, UNSTABLE),
    ("half, groups: [10, 10]", constant([4], [0.2, 0.3]), 0.1767, 0.0201, PERIODIC),
    ("half, groups: [10, 10]", constant([4], [0.9, 0.1]), 1.61, 0.80, CHAOS),
    ("weighted, weight: 2, groups: [10, 10]", constant([2.8, 3.2], [0.1, 0.9]), 1.41, 0.871, CHAOS),
    ("preferred, groups: [10, 10]", constant([2.8, 3.2], [0.1, 0.9]), 1.18, 0.419, CHAOS),
    ("global, groups: [10, 10]", crowding(0.9, -1), 0.5386, 0.4271, PERIODIC),
    ("global, groups: [10, 10]", crowding(0.1, -100), 1.38, 1.28, UNSTABLE),
]


@pytest.mark.parametrize("network, model, parallel, transverse, kind", KNOWN)
def test_known_lyapunov_numbers(popdyn, network, model, parallel, transverse, kind):
    result = popdyn.run(STUDY % (*model, f"{{network: {network}}}", 410000))
    tolerance = 1e-4 if parallel < 1 else 0.01
    assert np.exp(exponents(result)) == approx([parallel, transverse], abs=tolerance)
    assert categories(result["synchrony/kind"]) == [kind]
    assert result["synchrony/transverse_by_group"][()].max() == exponents(result)[1]


def test_a_small_disturbance_of_the_whole_network_grows_as_predicted(popdyn):
    """One group's differences grow on this cycle, and the other's shrink."""
    study = STUDY % (*constant([2.8], [0.4, 0.6]), space("bipartite", [30, 10]), 14000)
    reduced = popdyn.run(study)
    first, second = reduced["final/n"][()]
    whole = popdyn.run(
        study.replace("synchrony: {}", "spread: {every: 1}"),
        f"--set=initial.n=pick(group, {first:.17g}, {second:.17g}) + 1e-8*uniform(-1, 1)",
        "--set=time={end: 256}",
    )
    predicted = reduced["synchrony/transverse_by_group"][()]
    growing = predicted.argmax()
    spread = whole["spread/n"][()]
    assert predicted[growing] > 0 > predicted[1 - growing]
    assert np.log(spread[-1, growing] / spread[0, growing]) / 256 == approx(
        predicted.max(), abs=2e-4
    )
    assert spread[-1, 1 - growing] < 1e-14


# Two linear species, whose exponents are those of one matrix. The fastest difference round a ring
# is neither the longest nor the shortest wave.
LINEAR = """
    model:
      state: {u: 0, v: 0}
      scratch: [w]
      step:
        - map: {w: 0.9*u}
        - disperse: {u: 0.1 + 0.1*group}
        - map: {u: (1.4 + 0.02*group)*u - 0.8*v + 0.1*mean(v), v: w + 0.3*v - 0.001*total(u)}
        - repeat: 2
          do: [disperse: {v: 0.45}]
    space: %s
    time: {end: 6000, transient: 3000}
    measure:
      synchrony: {}
"""


def linear_exponents(matrix, groups):
    group = group_of_sites(groups)
    one, ones = np.eye(len(group)), np.ones_like(matrix)
    move_u, move_v = one + (matrix - one) * (0.1 + 0.1 * group), one + (matrix - one) * 0.45
    to_u = [np.diag(1.4 + 0.02 * group) @ move_u, -0.8 * one + 0.1 * ones / len(group)]
    to_v = [0.9 * one - 0.001 * ones @ move_u, 0.3 * one]
    jacobian = scipy.linalg.block_diag(one, move_v @ move_v) @ np.block([to_u, to_v])
    return exponents_at_rest(jacobian, groups)


@pytest.mark.parametrize(
    "network, groups",
    [
        ("weighted", [4, 1, 3, 6]),
        ("preferred", [4, 2, 3]),
        ("half", [7, 2, 6]),
        ("ring", [15]),
        ("ring", [2, 2]),
        pytest.param("half", [5, 71], marks=pytest.mark.sanitize),
    ],
)
def test_several_species_and_stages(popdyn, network, groups):
    result = popdyn.run(LINEAR % space(network, groups))
    assert exponents(result) == approx(linear_exponents(shares(network, groups), groups), abs=1e-3)
    assert np.isnan(result["synchrony/transverse_by_group"][()]).tolist() == [
        size == 1 or (network == "ring" and len(groups) > 1) for size in groups
    ]


def lopsided_network(size):
    """Two groups that can move as one, though no two sites are linked alike. Some migrants die."""
    random = np.random.default_rng(size)

    def block(share):
        sources = random.integers(size, size=(size, 3))
        sources[:, 0] = np.roll(np.arange(size), 1)
        rows = np.zeros((size, size))
        np.add.at(
            rows, (np.arange(size)[:, None], sources), [0.8 * share, 0.1 * share, 0.1 * share]
        )
        return rows

    return np.block([[block(0.3), block(0.15)], [block(0.2), block(0.25)]])


@pytest.mark.sanitize
@pytest.mark.parametrize("size, dimension", [(5, "group"), (40, "site")])
def test_edge_files_small_and_large(popdyn, size, dimension):
    matrix = lopsided_network(size)
    popdyn.write("edges.csv", edge_file(matrix))
    study = LINEAR % space("{file: edges.csv}", [size, size])
    popdyn.same_bits(study, "--set=time={end: 20}", ranks=(3,))
    result = popdyn.run(study)
    assert exponents(result) == approx(linear_exponents(matrix, [size, size]), abs=1e-3)
    assert np.isnan(result["synchrony/transverse_by_group"][()]).all()
    assert dimension in result["final"]


def test_rounding_does_not_break_an_unstable_synchrony_on_a_large_edge_file(popdyn):
    """The groups exchange as on the bipartite network, so they follow its unstable cycle."""
    gather = np.kron(np.eye(110), np.ones(3))
    rounded = (1 - 1e-12 * np.random.default_rng(0).random((330, 1))) / 3
    matrix = np.block([[np.zeros((330, 330)), gather.T * rounded], [gather, np.zeros((110, 110))]])
    popdyn.write("edges.csv", edge_file(matrix))
    model = constant([2.8], [0.4, 0.6])
    result = popdyn.run(STUDY % (*model, space("{file: edges.csv}", [330, 110]), 14000))
    assert np.exp(exponents(result)) == approx([0.9887, 1.0317], abs=5e-4)
    assert len(set(result["final/n"][()])) == 2


@pytest.mark.parametrize("method", ["rk4", "dopri5"])
def test_continuous_time(popdyn, method):
    """On the cycle, differences decay at the migration rate times 1 minus the mode's factor."""
    result = popdyn.run(f"""
        model:
          state: {{u: 0.5, v: 0}}
          rates: {{u: u - 3*v - u*(u^2 + v^2), v: v + 3*u - v*(u^2 + v^2)}}
          diffusion: {{u: 0.4, v: 0.4}}
        space: {space("ring", [6])}
        time: {{end: 250, transient: 50, dt: 0.02, method: {method}}}
        measure:
          synchrony: {{}}
    """)
    assert exponents(result) == approx([0, -0.4 * (1 - np.cos(np.pi / 3))], abs=1e-5)
    assert categories(result["synchrony/kind"]) == [PERIODIC]


@pytest.mark.parametrize("network, groups", [("global", [10**8, 10**9]), ("ring", [10**9])])
def test_cost_does_not_grow_with_sites(popdyn, network, groups):
    result = popdyn.run(
        STUDY % ("metapopulation", "r: 1.5, mu: 0.3", space(network, groups), 11000)
    )
    staying = 0.7 if network == "global" else 1
    assert exponents(result) == approx(np.log([0.5, 0.5 * staying]), abs=1e-6)


@pytest.mark.sanitize
def test_beside_other_measures_and_in_sweeps(popdyn):
    study = STUDY % ("metapopulation", "r: 3", space("global", [5, 3, 2]), 500)
    study = study.replace("transient: 10000", "transient: 100")
    study += "    sweep: {mu: [0.01, 0.4, 0.7]}\n"
    alone = popdyn.same_bits(study, ranks=(2,))
    beside = popdyn.same_bits(
        study,
        "--set=measure.spread={every: 100}",
        "--set=initial.n=pick(group, 0.5, 0.7, 0.9) + 0.01*(site == 1)",
        ranks=(2,),
    )
    assert alone["final/n"].shape == (3, 3)
    assert beside["final/n"].shape == (3, 10)
    assert np.array_equal(exponents(alone), exponents(beside))
    synchronised = beside["spread/n"][:, -1].max(axis=1) < 1e-12
    assert synchronised.tolist() == [
        kind != UNSTABLE for kind in categories(alone["synchrony/kind"])
    ]
    assert 0 < synchronised.sum() < 3


def test_groups_may_be_told_apart_by_site_number_or_by_a_file(popdyn):
    """The first row of KNOWN, written in another way."""
    popdyn.write("mu.csv", "0.8\n" * 10 + "0.2\n" * 30)
    parameters = 'r: "if(site < 40, 2.8, 0)", mu: {file: mu.csv}'
    result = popdyn.run(STUDY % ("metapopulation", parameters, space("global", [10, 30]), 12000))
    assert np.exp(exponents(result)) == approx([0.8328, 0.5566], abs=1e-4)


@pytest.mark.parametrize(
    "setting, words",
    [
        (
            "space={network: ring, groups: [2, 5]}",
            "group 1 cannot move as one: from group 0, its site 2 receives a total share of 0.5 "
            "but its site 3 receives 0",
        ),
        (
            "parameters.r=if(site == 6, 2, 3)",
            "group 1 cannot move as one: the model's parameters differ between its sites 4 and 6",
        ),
        ("initial.n=uniform(0, 1)", "group 0 cannot move as one: the initial values of n differ"),
        ("space={network: global, groups: [1, 1]}", "every group has one site"),
    ],
)
def test_refusals_name_the_group(popdyn, setting, words):
    study = STUDY % ("metapopulation", "r: 3, mu: 0.2", space("global", [4, 4]), 10010)
    assert popdyn.refusal(study, "--set", setting, ranks=2).count(words) == 1


def test_sites_that_differ_only_late_in_a_sweep_are_refused(popdyn):
    study = STUDY % ("metapopulation", "r: 3 + e*site*group, e: 0", space("global", [4, 4]), 10010)
    popdyn.run(study)
    assert "group 1 cannot move as one" in popdyn.refusal(study, "--set=sweep={e: [0, 0, 0.1]}")


def test_synchrony_needs_a_network(popdyn):
    study = "{model: ricker, time: {end: 9}, measure: {synchrony: {}}}"
    assert "needs a space such as {network:" in popdyn.refusal(study)


def test_the_shortest_wave_is_fastest_when_most_migrate(popdyn):
    study = STUDY % ("metapopulation", "r: 1.5", space("ring", [5]), 10100)
    found = popdyn.run(study, "--set=sweep={mu: [0.2, 0.9]}")["synchrony/transverse"][()]
    moving = shares("ring", [5]) - np.eye(5)
    expected = [exponents_at_rest(-0.5 * (np.eye(5) + mu * moving), [5])[1] for mu in (0.2, 0.9)]
    assert found == approx(expected, abs=1e-9)


@pytest.mark.parametrize("durations", [(1, 1), (1, 2)])
def test_flow_stages_of_equal_and_unequal_length(popdyn, durations):
    result = popdyn.run(f"""
        model:
          state: {{n: 0}}
          step:
            - flow: {{n: 0.3*n*(1 - n)}}
              duration: {"1" if durations[1] == 1 else "1 + group"}
            - disperse: {{n: 0.4}}
        space: {space("global", [2, 3])}
        time: {{end: 120, transient: 60}}
        measure:
          synchrony: {{}}
    """)
    growth = np.exp(0.3 * np.repeat(durations, [2, 3]))
    jacobian = (0.6 * np.eye(5) + 0.4 * shares("global", [2, 3])) * growth
    assert exponents(result) == approx(exponents_at_rest(jacobian, [2, 3]), abs=1e-7)


def test_identical_oscillators_lock_at_the_coupling_rate(popdyn):
    found = popdyn.run("""
        model: kuramoto
        parameters: {omega: 1}
        space: {network: global, groups: [50]}
        initial: {theta: 0}
        time: {end: 20, dt: 0.02}
        measure:
          synchrony: {}
        sweep:
          K: [-0.5, 2]
    """)["synchrony"]
    assert found["transverse"][()] == approx([0.5, -2], abs=1e-6)
    assert categories(found["kind"]) == [UNSTABLE, PERIODIC]


def test_a_carried_state_reaches_the_run_apart_and_divergence_spoils_nothing(popdyn):
    study = """
        model: {state: {n: 0.5}, parameters: {r: 3}, step: [map: {n: r*n*(1 - n)}, disperse: {n: 0.1}]}
        space: {network: global, groups: [2, 3]}
        initial: {n: 0.2 + 0.1*group}
        time: {end: 40}
        measure:
          synchrony: {}
        sweep:
          r: {from: 3.5, to: 4.5, count: 4, carry: true}
    """
    alone, beside = popdyn.run(study), popdyn.run(study, "--set=measure.summary={}")
    assert categories(alone["status"]) == ["done", "done", "diverged", "diverged"]
    assert categories(alone["synchrony/kind"])[2:] == [None, None]
    assert np.ravel(exponents(beside)) == approx(np.ravel(exponents(alone)), abs=1e-4, nan_ok=True)
