"""Dispersal, diffusion and drift on grids, with walls and masks."""

import numpy as np
import pytest
from pytest import approx
from stencils import ABSORBING, NO_FLUX, PERIODIC, centres, diffusion_rate, disperse, orders

RING, CLOSED = (PERIODIC, PERIODIC), (NO_FLUX, NO_FLUX)
MASK = "mod(site, 7) > 0"


def habitat_of(shape):
    return np.arange(np.prod(shape)).reshape(shape) % 7 > 0


# The boundary as typed, and its sides by array axis (z, y, x).
LANDSCAPES = [
    ("[13]", "{left: absorbing, right: {value: 0.7}}", [(ABSORBING, 0.7)], False),
    ("[11, 3]", "{x: periodic, top: {value: 0.7}}", [(NO_FLUX, 0.7), RING], True),
    ("[1, 5]", "{left: absorbing, y: periodic}", [RING, (ABSORBING, NO_FLUX)], False),
    ("[5, 2, 3]", "{x: absorbing, z: periodic}", [RING, CLOSED, (ABSORBING, ABSORBING)], True),
]


@pytest.mark.parametrize("neighbourhood", ["von-neumann", "moore"])
@pytest.mark.parametrize("grid, boundary, sides, masked", LANDSCAPES[1:])
def test_dispersal_matches_a_count_of_migrants(
    popdyn, grid, boundary, sides, masked, neighbourhood
):
    mask = f', mask: "{MASK}"' if masked else ""
    result = popdyn.run(f"""
        model:
          state: {{u: "uniform(0, 1)", v: "uniform(0, 1)"}}
          step:
            - disperse: {{u: 0.6, v: v/(1 + v)}}
        space: {{grid: {grid}, boundary: {boundary}, neighbourhood: {neighbourhood}{mask}}}
        time: {{end: 3}}
        measure: {{trajectory: {{every: 3}}}}
    """)
    for name, fraction in ("u", lambda u: 0.6), ("v", lambda v: v / (1 + v)):
        values, found = result["trajectory"][name]
        habitat = habitat_of(values.shape) | (not masked)
        assert values[habitat].all()
        for _ in range(3):
            values = disperse(values, fraction, sides, habitat, neighbourhood == "moore")
        assert found == approx(values, abs=1e-14)


@pytest.mark.parametrize("grid, boundary, sides, masked", LANDSCAPES)
def test_diffusion_matches_fluxes_through_faces(popdyn, grid, boundary, sides, masked):
    cells = np.array(grid.strip("[]").split(","), dtype=int)
    spacing = np.array([0.5, 0.75, 0.5])[: len(cells)]
    mask = f', mask: "{MASK}"' if masked else ""
    result = popdyn.run(f"""
        model:
          state: {{u: "uniform(0, 1)", v: "uniform(0, 1)", shown: D}}
          parameters: {{D: "uniform(0.1, 1)"}}
          rates: {{u: 0, v: 0, shown: 0}}
          diffusion: {{u: 0.8, v: D}}
        space: {{grid: {grid}, size: {(cells * spacing).tolist()}, boundary: {boundary}{mask}}}
        time: {{end: 0.06, dt: 0.02, method: euler}}
        measure: {{trajectory: {{every: 0.06}}}}
    """)["trajectory"]
    varying = result["shown"][0]
    habitat = habitat_of(varying.shape) | (not masked)
    for name, coefficient in ("u", np.full_like(varying, 0.8)), ("v", varying):
        values, found = result[name]
        for _ in range(3):
            values += 0.02 * diffusion_rate(values, coefficient, spacing[::-1], sides, habitat)
        assert found == approx(values, abs=1e-14)


def test_second_order_in_space(popdyn):
    """Each variable has a source that makes a known function its steady state."""
    errors = []
    for cells in 16, 32:
        final = popdyn.run(
            """
            model:
              state: {plain: 0, varying: 0, crowded: 1, drifting: 0}
              rates:
                plain: 2*cos(x) - plain
                varying: (1 + x)*sin(x) - cos(x)
                crowded: -2*exp(2*x)/10
                drifting: -sin(x) - 2*x*cos(x)
              diffusion: {plain: 1, varying: 1 + x, crowded: crowded/10, drifting: 1}
              potential: {drifting: x^2}
            space:
              grid: [16]
              size: [1]
              boundary:
                plain: {right: {value: cos(x)}}
                varying: {left: absorbing, right: {value: sin(x)}}
                crowded: {value: exp(x)}
                drifting: {value: sin(x)}
            initial: {plain: cos(x), varying: sin(x), crowded: exp(x), drifting: sin(x)}
            time: {end: 1}
            """,
            f"--set=space.grid=[{cells}]",
        )["final"]
        x = centres(cells, 1)
        exact = {"plain": np.cos, "varying": np.sin, "crowded": np.exp, "drifting": np.sin}
        errors.append([np.abs(final[name] - f(x)).max() for name, f in exact.items()])
    assert orders(errors) == approx(np.full((1, 4), 2), abs=0.1)


def test_moore_diffusion_is_the_same_in_every_direction(popdyn):
    """The waves (5, 0) and (3, 4) are equally long. Five points tell their decay 2.4% apart."""
    final = popdyn.run("""
        model:
          state: {along: cos(5*x), askew: cos(3*x)*cos(4*y)}
          rates: {along: 0, askew: 0}
          diffusion: {along: 1, askew: 1}
        space: {grid: [20, 20], size: [pi, pi], neighbourhood: moore}
        time: {end: 0.04, dt: 0.0005}
    """)["final"]
    corner = np.pi / 40
    along = np.log(final["along"][0, 0] / np.cos(5 * corner))
    askew = np.log(final["askew"][0, 0] / np.cos(3 * corner) / np.cos(4 * corner))
    assert along == approx(-0.04 * (2 * np.sin(np.pi / 8) * 20 / np.pi) ** 2, rel=1e-8)
    assert askew == approx(along, rel=1e-3)


@pytest.mark.parametrize(
    "space, ranks",
    [
        ("grid: [19]", (4,)),
        pytest.param("grid: [17, 3], boundary: {y: periodic}", (2, 3), marks=pytest.mark.sanitize),
        ("grid: [3, 5, 7], boundary: {x: periodic}", (4,)),
    ],
)
def test_mass_is_kept_with_walls_masks_and_drift_on_any_ranks(popdyn, space, ranks):
    result = popdyn.same_bits(
        f"""
        model:
          state: {{u: "uniform(0, 1)", v: "uniform(0, 1)", w: "uniform(0, 1)"}}
          parameters: {{D: "uniform(0, 1)", U: "uniform(0, 2)"}}
          rates: {{u: 0, v: 0, w: 0}}
          diffusion: {{u: D, v: 0.1 + u*v}}
          potential: {{u: U, v: -u, w: U}}
        space: {{{space}, mask: "{MASK}"}}
        time: {{end: 5}}
        measure: {{trajectory: {{every: 5}}}}
        """,
        ranks=ranks,
    )
    for name in "uvw":
        first, last = result["trajectory"][name]
        assert last.sum() == approx(first.sum(), rel=1e-14)
        assert last.min() >= 0 and np.abs(last - first).max() > 0.1
        assert not last[~habitat_of(last.shape)].any()


def test_moore_stencils_keep_mass_on_any_ranks(popdyn):
    space = f'{{grid: [5, 4, 3], neighbourhood: moore, boundary: {{y: periodic}}, mask: "{MASK}"}}'
    for dynamics in "rates: {u: 0}, diffusion: {u: 1 + sin(x*y)}", "step: [disperse: {u: u/2}]":
        first, last = popdyn.same_bits(
            f"""
            model: {{state: {{u: "uniform(0, 1)"}}, {dynamics}}}
            space: {space}
            time: {{end: 4}}
            measure: {{trajectory: {{every: 4}}}}
            """,
            ranks=(4,),
        )["trajectory/u"]
        assert last.sum() == approx(first.sum(), rel=1e-14)
        assert last.min() >= 0 and last.std() < first.std()


def test_drift_settles_on_the_boltzmann_profile(popdyn):
    """Exactly, however coarse the grid. Without diffusion, everything gathers at the bottom."""
    density = popdyn.run("""
        model: shigesada
        parameters: {epsilon: 0, U: (x - 2.25)^2 + y}
        space: {grid: [8, 5], size: [4, 2]}
        initial: {n: 1}
        time: {end: 60}
        sweep: {alpha: [0, 0.001, 0.2, 2]}
    """)["final/n"][()]
    potential = (centres(8, 4) - 2.25) ** 2 + centres(5, 2)[:, None]
    for found, diffusion in zip(density, (1e-300, 0.001, 0.2, 2), strict=True):
        weight = np.exp((potential.min() - potential) / diffusion)
        assert found == approx(40 * weight / weight.sum(), rel=1e-10, abs=1e-20)


def test_a_masked_rectangle_is_a_smaller_grid(popdyn):
    study = """
        model:
          state: {u: 1 + 0.5*sin(3*x + y)}
          rates: {u: 0.1 + u*log(u)/(u + 1) - u^2/u}
          diffusion: {u: 0.3}
        space: {neighbourhood: moore, %s}
        time: {end: 2, dt: 0.1}
    """
    small = popdyn.run(study % "grid: [6, 4], origin: [2, 1]")["final/u"][()]
    mask = "x > 2 and x < 8 and y > 1 and y < 5"
    masked = popdyn.run(study % f"grid: [11, 7], mask: {mask}")["final/u"][()]
    assert masked == approx(np.pad(small, ((1, 2), (2, 3))), rel=1e-14, abs=0)


def test_maps_and_flows_leave_masked_cells_empty(popdyn):
    final = popdyn.run("""
        model:
          state: {n: 1}
          step:
            - map: {n: n/n + 1}
            - flow: {n: 1/n}
              duration: 2.5
        space: {grid: [5], mask: ix != 2}
        time: {end: 2}
    """)["final/n"]
    assert final[()] == approx([3, 3, 0, 3, 3], rel=1e-9, abs=0)


@pytest.mark.parametrize("neighbourhood", ["von-neumann", "moore"])
def test_rounding_breaks_neither_uniformity_nor_symmetry(popdyn, neighbourhood):
    """In a chaotic lattice any difference of rounding would grow to fill the picture."""
    uniform, symmetric = popdyn.run(f"""
        model: metapopulation
        parameters: {{r: 3.3, mu: 0.3, bump: 0}}
        space: {{grid: [21, 21], neighbourhood: {neighbourhood}}}
        initial: {{n: 0.5 + bump*(ix == 10 and iy == 10)}}
        time: {{end: 300}}
        sweep: {{bump: [0, 0.1]}}
    """)["final/n"]
    assert np.ptp(uniform) == 0 and np.ptp(symmetric) > 0.1
    for image in symmetric[::-1], symmetric[:, ::-1], symmetric.T:
        assert (image == symmetric).all()


def test_a_point_source_spreads_with_variance_2dt(popdyn):
    density = popdyn.run("""
        model: verhulst
        parameters: {r: 0, D: 0.7}
        space: {grid: [201], size: [50.25], origin: [-25.125]}
        initial: {n: ix == 100}
        time: {end: 5}
    """)["final/n"][()]
    assert density.min() >= 0
    assert np.average(centres(201, 50.25, -25.125) ** 2, weights=density) == approx(7, rel=1e-12)


@pytest.mark.parametrize(("method", "cells"), [("rk4", 2000), ("etdrk4", 2000), ("etdrk4", 800)])
def test_a_fisher_front_moves_at_twice_the_root_of_rd(popdyn, method, cells):
    """Long enough for rounding noise, or a coarse grid's ripples, to have grown everywhere."""
    result = popdyn.run(f"""
        model: verhulst
        parameters: {{r: 2, D: 0.5}}
        space: {{grid: [{cells}], size: [200]}}
        initial: {{n: x < 2}}
        time: {{end: 80, method: {method}}}
        measure: {{series: {{every: 40}}}}
    """)
    _, earlier, later = result["series/n"]
    # A pulled front lags by 3/2 sqrt(D/r) log t (Bramson).
    assert (later - earlier + 0.75 * np.log(2)) / 40 == approx(2, rel=5e-3)
    assert result["final/n"][()].min() > -1e-12 and result["final/n"][-1] < 1e-12


def test_tangents_follow_drift_towards_another_species(popdyn):
    """Keller and Segel's instability: about (1, 1), the longest wave has this matrix."""
    exponent = popdyn.run("""
        model:
          state: {u: 1, v: 1}
          rates: {u: 1 - u, v: u - v}
          diffusion: {u: 1, v: 1}
          potential: {u: -5*v}
        space: {grid: [6], size: [3]}
        time: {end: 30, transient: 20, dt: 0.01}
        measure: {lyapunov: {count: 1}}
    """)["lyapunov/exponents"][0]
    k2 = (4 * np.sin(np.pi / 12)) ** 2
    assert exponent == approx(-1 - k2 + np.sqrt(5 * k2), abs=1e-4)


@pytest.mark.parametrize(
    "model, space, words",
    [
        ("shigesada", "grid: [8, 8]", "acts across cell faces only"),
        ("verhulst", "grid: [8, 8], size: [8, 24]", "too oblong"),
    ],
)
def test_moore_is_refused_where_it_cannot_diffuse(popdyn, model, space, words):
    study = f"{{model: {model}, space: {{{space}, neighbourhood: moore}}, time: {{end: 1}}}}"
    assert words in popdyn.refusal(study)
