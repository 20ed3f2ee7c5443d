"""What JAX and the packages built on it share."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from bench.harness import Array
from bench.peers import plane, timed

jax.config.update("jax_enable_x64", True)


def jitted(solve: Callable[..., Any], *inputs: Any) -> Callable[[int], tuple[float, Array]]:
    """The whole run is one compiled call, `solve(steps, *inputs)`, for any number of steps."""
    compiled, placed = jax.jit(solve), jax.device_put(inputs)
    return lambda steps: timed(lambda: np.asarray(compiled(steps, *placed)))


def repeat(count: Any, step: Callable[[Any], Any], state: Any) -> Any:
    return jax.lax.fori_loop(0, count, lambda _, state: step(state), state)


def lorenz_plane(size: int) -> list[Array]:
    return plane(size, (9, 11), (28, 40))


def lorenz_start(like: Any) -> tuple[Any, ...]:
    return tuple(jax.numpy.full_like(like, value) for value in (1, 1, 20, 0.6, 0.8, 0))


def lorenz_rates(state: Any, sigma: Any, rho: Any) -> tuple[Any, ...]:
    """Of the state and of one tangent vector."""
    x, y, z, dx, dy, dz = state
    flow = sigma * (y - x), x * (rho - z) - y, x * y - 8 / 3 * z
    return *flow, sigma * (dy - dx), dx * (rho - z) - x * dz - dy, dx * y + x * dy - 8 / 3 * dz
