"""Its ETDRK4 under `jit`, staying in Fourier space between steps, and with no dealiasing."""

from collections.abc import Callable
from typing import Any

import exponax
import jax.numpy as jnp
import numpy as np

from bench.harness import Array
from bench.peers import DT, RHO_D, reactions, ripple, serve
from bench.peers.jitted import jitted, repeat


class Reactions(exponax.nonlin_fun.BaseNonlinearFun):  # type: ignore[misc]
    def __call__(self, waves: Any) -> Any:
        return self.fft(jnp.stack(reactions(*self.ifft(waves))))


class PredatorPrey(exponax.BaseStepper):  # type: ignore[misc]
    def _build_linear_operator(self, derivative: Any) -> Any:
        laplace = exponax.spectral.build_laplace_operator(derivative)
        return jnp.concatenate([RHO_D * laplace, laplace])

    def _build_nonlinear_fun(self, _derivative: Any) -> Any:
        return Reactions(2, self.num_points)


def spectral(size: int) -> Callable[[int], tuple[float, Array]]:
    stepper = PredatorPrey(2, size / 2, size, DT, num_channels=2, order=4)

    def solve(steps: Any, fields: Any) -> Any:
        waves = repeat(steps, stepper.step_fourier, exponax.fft(fields))
        return exponax.ifft(waves, num_points=size)[0]

    return jitted(solve, np.stack([1 + 0.1 * ripple(size, 2), np.ones((size, size))]))


serve({"spectral": spectral})
