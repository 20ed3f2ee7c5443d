"""Loops under `jit` in double precision. The arrays of a sweep fit in the cache, and its tangent
equations are written by hand. Small lattices go one after another, which is quicker than `vmap`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from bench.peers import DT, RHO_D, plane, reactions, ripple, serve
from bench.peers.jitted import jitted, lorenz_plane, lorenz_rates, lorenz_start, repeat

RESCALE_STEPS = 10


def neighbours(field: Any, edges: str) -> Any:
    a = jnp.pad(field, 1, mode=edges)
    return a[1:-1, :-2] + a[1:-1, 2:] + a[:-2, 1:-1] + a[2:, 1:-1]


def generations(steps: Any, h: Any, d: Any, mu_h: float, mu_p: float, edges: str) -> Any:
    def step(state: Any) -> Any:
        h, p = (
            (1 - mu) * field + mu / 4 * neighbours(field, edges)
            for field, mu in zip(state, (mu_h, mu_p), strict=True)
        )
        return h * jnp.exp(1.8 * (1 - h - p)), p * (0.9 + d * h)

    return repeat(steps, step, (h, jnp.full_like(h, 0.8)))[0]


def lattices(steps: Any, h: Any, d: Any) -> Any:
    one = partial(generations, steps, h, mu_h=0.2, mu_p=0.4, edges="edge")
    return jax.lax.map(one, d)


def diffusion(steps: Any, u: Any) -> Any:
    def step(state: Any) -> Any:
        return tuple(
            field + DT * (rate + 4 * spread * (neighbours(field, "wrap") - 4 * field))
            for field, rate, spread in zip(state, reactions(*state), (RHO_D, 1), strict=True)
        )

    return repeat(steps, step, (u, jnp.ones_like(u)))[0]


def log_growth(steps: Any, step: Callable[[Any], Any], start: tuple[Any, ...]) -> Any:
    """The second half of the state is the tangent vector."""
    half = len(start) // 2

    def stretch(carried: Any) -> Any:
        state = repeat(RESCALE_STEPS, step, carried[0])
        length = jnp.sqrt(sum(part * part for part in state[half:]))
        rescaled = *state[:half], *(part / length for part in state[half:])
        return rescaled, carried[1] + jnp.log(length)

    return repeat(steps // RESCALE_STEPS, stretch, (start, jnp.zeros_like(start[0])))[1]


def map_exponent(steps: Any, r: Any, d: Any) -> Any:
    def step(state: Any) -> Any:
        h, p, dh, dp = state
        e, keep = jnp.exp(r * (1 - h - p)), 0.9 + d * h
        return h * e, p * keep, e * (dh - r * h * (dh + dp)), keep * dp + d * p * dh

    start = tuple(jnp.full_like(r, value) for value in (0.2, 0.8, 0.6, 0.8))
    return log_growth(steps, step, start) / steps


def lorenz_exponent(steps: Any, sigma: Any, rho: Any) -> Any:
    dt = 0.01

    def step(state: Any) -> Any:
        total = trial = state
        for weight, ahead in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1), (1 / 6, 0)):
            rates = lorenz_rates(trial, sigma, rho)
            total = tuple(a + weight * dt * k for a, k in zip(total, rates, strict=True))
            trial = tuple(a + ahead * dt * k for a, k in zip(state, rates, strict=True))
        return total

    return log_growth(steps, step, lorenz_start(rho)) / (steps * dt)


lattice = partial(generations, d=1.15, mu_h=0.99, mu_p=0.01, edges="wrap")
serve(
    {
        "lattice": lambda size: jitted(lattice, 0.2 + 0.1 * ripple(size, 2)),
        "lattices": lambda size: jitted(
            lattices, 0.2 + 0.1 * ripple(30, 2), np.linspace(1.12, 1.22, size)
        ),
        "diffusion": lambda size: jitted(diffusion, 1 + 0.1 * ripple(size, 2)),
        "lyapunov": lambda size: jitted(map_exponent, *plane(size, (1.7, 1.9), (1.12, 1.22))),
        "lorenz": lambda size: jitted(lorenz_exponent, *lorenz_plane(size)),
    }
)
