"""The Numba backend with fixed Euler steps, no trackers, and the stepper compiled only once."""

from collections.abc import Callable

import numpy as np
import pde

from bench.harness import Array
from bench.peers import DT, GAMMA, PHI, RHO_D, RHO_R, ripple, serve, timed


def diffusion(size: int) -> Callable[[int], tuple[float, Array]]:
    grid = pde.CartesianGrid([[0, size / 2]] * 2, size, periodic=True)
    eaten = f"u*v/({GAMMA} + {1 - GAMMA}*u)"
    equations = pde.PDE(
        {
            "u": f"{RHO_R}*(u*({2 - PHI} - {1 - PHI}*u) - {eaten}) + {RHO_D}*laplace(u)",
            "v": f"{eaten} - v**2 + laplace(v)",
        }
    )
    start = pde.FieldCollection(
        [pde.ScalarField(grid, 1 + 0.1 * ripple(size, 2)), pde.ScalarField(grid, 1.0)]
    )
    solver = pde.solvers.EulerSolver(equations, backend="numba", adaptive=False)
    stepper = solver.make_stepper(start, dt=DT)

    def advance(steps: int) -> tuple[float, Array]:
        state = start.copy()

        def loop() -> Array:
            stepper(state, 0.0, steps * DT)
            return np.asarray(state[0].data)

        return timed(loop)

    return advance


serve({"diffusion": diffusion})
