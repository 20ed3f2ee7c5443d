"""A compiled map with its exact Jacobian, and the package's quickest method for one exponent."""

import math
from collections.abc import Callable

import numba
import numpy as np
import pynamicalsys

from bench.harness import Array
from bench.peers import serve, timed


def mapping(state: Array, parameters: Array) -> Array:
    h, p, r, d = state[0], state[1], parameters[0], parameters[1]
    return np.array([h * math.exp(r * (1 - h - p)), p * (0.9 + d * h)])


def jacobian(state: Array, parameters: Array, *_: object) -> Array:
    h, p, r, d = state[0], state[1], parameters[0], parameters[1]
    growth = math.exp(r * (1 - h - p))
    matrix = np.empty((2, 2))
    matrix[0, 0], matrix[0, 1] = growth * (1 - r * h), -growth * r * h
    matrix[1, 0], matrix[1, 1] = d * p, 0.9 + d * h
    return matrix


def lyapunov(size: int) -> Callable[[int], tuple[float, Array]]:
    system = pynamicalsys.DiscreteDynamicalSystem(
        mapping=numba.njit(mapping),
        jacobian=numba.njit(jacobian),
        system_dimension=2,
        number_of_parameters=2,
    )

    def sweep(steps: int) -> Array:
        return np.array(
            [
                system.lyapunov([0.2, 0.8], steps, [r, d], method="ER", num_exponents=1)
                for r in np.linspace(1.7, 1.9, size)
                for d in np.linspace(1.12, 1.22, size)
            ]
        )

    return lambda steps: timed(lambda: sweep(steps))


serve({"lyapunov": lyapunov})
