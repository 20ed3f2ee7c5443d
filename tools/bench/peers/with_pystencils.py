"""One kernel for both species, with fixed shapes and common subexpressions taken out. Its
compiler's default flags, -Ofast -march=native, vectorise the loops, exp included."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pystencils
import sympy

from bench.harness import Array
from bench.peers import DT, RHO_D, reactions, ripple, serve, timed

NAMES = ("a", "b", "next_a", "next_b")


def neighbours(field: Any) -> Any:
    axes = range(field.spatial_dimensions)
    return sum(field.neighbor(axis, side) for axis in axes for side in (-1, 1))


def generation(h: Any, p: Any) -> tuple[Any, Any]:
    prey = 0.01 * h.center + 0.99 / 4 * neighbours(h)
    predators = 0.99 * p.center + 0.01 / 4 * neighbours(p)
    return prey * sympy.exp(1.8 * (1 - prey - predators)), predators * (0.9 + 1.15 * prey)


def euler(per_area: float) -> Callable[[Any, Any], list[Any]]:
    def step(u: Any, v: Any) -> list[Any]:
        count, rates = 2 * u.spatial_dimensions, reactions(u.center, v.center)
        return [
            one.center + DT * (rate + spread * per_area * (neighbours(one) - count * one.center))
            for one, rate, spread in zip((u, v), rates, (RHO_D, 1), strict=True)
        ]

    return step


def stepper(
    step: Callable[[Any, Any], Any], first: Array, second: float
) -> Callable[[int], tuple[float, Array]]:
    start = np.stack([np.pad(first, 1), np.full(np.add(first.shape, 2), second)])
    fields = [pystencils.Field.create_from_numpy_array(name, start[0]) for name in NAMES]
    updates = map(pystencils.Assignment, (one.center for one in fields[2:]), step(*fields[:2]))
    simplified = pystencils.simp.sympy_cse(pystencils.AssignmentCollection(list(updates)))
    kernel = pystencils.create_kernel(simplified).compile()

    def buffer(values: Array) -> Any:
        """Its arrays, and the views that wrap them round, which are dear to make at every step."""
        turned = [np.moveaxis(values, axis, 0) for axis in range(1, values.ndim)]
        return (*values,), [(a[to], a[of]) for a in turned for to, of in ((0, -2), (-1, 1))]

    def loop(old: Any, new: Any, steps: int) -> Array:
        for _ in range(steps):
            for ghosts, edge in old[1]:
                ghosts[...] = edge
            kernel(a=old[0][0], b=old[0][1], next_a=new[0][0], next_b=new[0][1])
            old, new = new, old
        return np.asarray(old[0][0][(slice(1, -1),) * first.ndim])

    def advance(steps: int) -> tuple[float, Array]:
        old, new = buffer(start.copy()), buffer(start.copy())
        return timed(lambda: loop(old, new, steps))

    return advance


serve(
    {
        "lattice": lambda size: stepper(generation, 0.2 + 0.1 * ripple(size, 2), 0.8),
        "diffusion": lambda size: stepper(euler(4), 1 + 0.1 * ripple(size, 2), 1.0),
        "diffusion3d": lambda size: stepper(euler(1), 1 + 0.1 * ripple(size, 3), 1.0),
    }
)
