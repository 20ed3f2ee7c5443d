"""A hand-written compiled right side, fixed Euler steps, no trackers, and one stepper throughout."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pde

from bench.harness import Array
from bench.peers import DT, GAMMA, PHI, RHO_D, RHO_R, ripple, serve, timed


class PredatorPrey(pde.PDEBase):  # type: ignore[misc]
    def evolution_rate(self, state: Any, t: float = 0) -> Any:
        rates = state.copy()
        rates.data = self.make_evolution_rate(state, "numba")(state.data, t)
        return rates

    def make_evolution_rate(self, state: Any, backend: Any) -> Callable[[Array, float], Array]:
        laplace = state.grid.make_operator("laplace", bc="periodic", backend=backend)

        def rates(data: Array, _time: float) -> Array:
            result = np.empty_like(data)
            laplace(data[0], result[0])
            laplace(data[1], result[1])
            for y in range(data.shape[1]):
                for x in range(data.shape[2]):
                    u, v = data[0, y, x], data[1, y, x]
                    eaten = u * v / (GAMMA + (1 - GAMMA) * u)
                    growth = RHO_R * (u * (2 - PHI - (1 - PHI) * u) - eaten)
                    result[0, y, x] = growth + RHO_D * result[0, y, x]
                    result[1, y, x] += eaten - v * v
            return result

        return rates


def diffusion(size: int) -> Callable[[int], tuple[float, Array]]:
    grid = pde.CartesianGrid([[0, size / 2]] * 2, size, periodic=True)
    prey = pde.ScalarField(grid, 1 + 0.1 * ripple(size, 2))
    start = pde.FieldCollection([prey, pde.ScalarField(grid, 1.0)])
    solver = pde.solvers.EulerSolver(PredatorPrey(), backend="numba", adaptive=False)
    stepper = solver.make_stepper(start, dt=DT)

    def advance(steps: int) -> tuple[float, Array]:
        state = start.copy()

        def loop() -> Array:
            stepper(state, 0.0, steps * DT)
            return np.asarray(state[0].data)

        return timed(loop)

    return advance


serve({"diffusion": diffusion})
