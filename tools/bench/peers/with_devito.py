"""One Operator in double precision, fully optimised, with its block sizes autotuned."""

from collections.abc import Callable, Iterator
from typing import Any

import devito
import numpy as np

from bench.harness import Array
from bench.peers import DT, GAMMA, PHI, RHO_D, RHO_R, ripple, serve, timed


def wrapping(field: Any, size: int) -> Iterator[Any]:
    """Devito has no periodic boundaries of its own: equations copy the edges into the halo."""
    now, axes = field.grid.stepping_dim, field.grid.dimensions
    for axis in axes:
        for ghost, source in ((-1, size - 1), (size, 0)):
            to, start = (
                [at if other is axis else other for other in axes] for at in (ghost, source)
            )
            yield devito.Eq(field[(now, *to)], field[(now, *start)])


def diffusion(size: int, dimensions: int, spacing: float) -> Callable[[int], tuple[float, Array]]:
    devito.configuration["log-level"] = "WARNING"
    extent = (spacing * (size - 1),) * dimensions
    grid = devito.Grid(shape=(size,) * dimensions, extent=extent, dtype=np.float64)
    u, v = (devito.TimeFunction(name=name, grid=grid, space_order=2) for name in "uv")
    eaten = u * v / (GAMMA + (1 - GAMMA) * u)
    growth = RHO_R * (u * (2 - PHI - (1 - PHI) * u) - eaten)
    updates = [
        devito.Eq(u.forward, u + DT * (growth + RHO_D * u.laplace)),
        devito.Eq(v.forward, v + DT * (eaten - v * v + v.laplace)),
    ]
    operator = devito.Operator(
        [*wrapping(u, size), *wrapping(v, size), *updates], subs=grid.spacing_map, opt="advanced"
    )
    u.data[:], v.data[:] = 1, 1
    tuned = (
        operator.arguments(time_M=8, autotune=("basic", "destructive")) if dimensions == 3 else {}
    )
    blocks = {name: value for name, value in tuned.items() if name.endswith("blk0_size")}

    def loop(steps: int) -> Array:
        operator.apply(time_M=steps - 1, **blocks)
        return np.asarray(u.data[steps % 2])

    def advance(steps: int) -> tuple[float, Array]:
        u.data[:], v.data[:] = 1 + 0.1 * ripple(size, dimensions), 1
        return timed(lambda: loop(steps))

    return advance


serve(
    {
        "diffusion": lambda size: diffusion(size, 2, 0.5),
        "diffusion3d": lambda size: diffusion(size, 3, 1),
    }
)
