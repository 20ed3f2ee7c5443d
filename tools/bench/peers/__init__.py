"""The benchmarks as other packages' users would write them.

Each module is run as `WORK FILE SIZE STEPS`, like the loops in bench/baselines.
"""

import sys
import time
from collections.abc import Callable, Mapping

import numpy as np

from bench.harness import Array

# Given a size, returns a function that takes so many steps from the start.
Setup = Callable[[int], Callable[[int], tuple[float, Array]]]

PHI, GAMMA, RHO_R, RHO_D, DT = 0.6, 0.32, 10 / 3, 0.3, 0.04


def ripple(size: int, dimensions: int) -> Array:
    """Indexed [z, y, x], as results are."""
    *iz, iy, ix = np.ogrid[(slice(size),) * dimensions]
    return np.asarray(np.sin(0.7 * ix) * np.cos(1.3 * iy + 0.4 * sum(iz)))


def timed(work: Callable[[], Array]) -> tuple[float, Array]:
    began = time.perf_counter()
    values = work()
    return time.perf_counter() - began, values


def serve(setups: Mapping[str, Setup]) -> None:
    """Whatever a first, tiny run takes beyond a second one is compilation."""
    name, file, size, steps = sys.argv[1:]
    began = time.perf_counter()
    advance = setups[name](int(size))
    advance(2)
    warmed = time.perf_counter()
    advance(2)
    compiling = (warmed - began) - (time.perf_counter() - warmed)
    seconds, values = advance(int(steps))
    np.ascontiguousarray(values).tofile(file)
    print(seconds, compiling)
