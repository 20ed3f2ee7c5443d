"""The benchmarks as other packages' users would write them.

Each module is run as `WORK FILE SIZE`. It compiles once, and then for each number of steps that it
reads it saves a result in FILE and prints the seconds taken, like the loops in bench/baselines.
"""

import os
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bench.harness import Array

# Given a size, returns a function that takes so many steps from the start.
Setup = Callable[[int], Callable[[int], tuple[float, Array]]]

PHI, GAMMA, RHO_R, RHO_D, DT = 0.6, 0.32, 10 / 3, 0.3, 0.04


def ripple(size: int, dimensions: int) -> Array:
    """Indexed [z, y, x], as results are."""
    *iz, iy, ix = np.ogrid[(slice(size),) * dimensions]
    return np.asarray(np.sin(0.7 * ix) * np.cos(1.3 * iy + 0.4 * sum(iz)))


def reactions(u: Any, v: Any) -> tuple[Any, Any]:
    """Of the reaction-diffusion benchmarks, on arrays or on symbols."""
    eaten = u * v / (GAMMA + (1 - GAMMA) * u)
    return RHO_R * (u * (2 - PHI - (1 - PHI) * u) - eaten), eaten - v * v


def plane(size: int, slow: tuple[float, float], fast: tuple[float, float]) -> list[Array]:
    """The two parameters at each point of a sweep."""
    axes = np.meshgrid(np.linspace(*slow, size), np.linspace(*fast, size), indexing="ij")
    return [axis.ravel() for axis in axes]


def timed(work: Callable[[], Array]) -> tuple[float, Array]:
    clock = time.process_time if "BENCH_CPU_TIME" in os.environ else time.perf_counter
    began = clock()
    values = work()
    return clock() - began, values


def serve(setups: Mapping[str, Setup]) -> None:
    """Whatever a first, tiny run takes beyond a second one is compilation, and is printed first."""
    name, file, size = sys.argv[1:]
    began = time.perf_counter()
    advance = setups[name](int(size))
    advance(10)
    warmed = time.perf_counter()
    advance(10)
    print((warmed - began) - (time.perf_counter() - warmed), flush=True)
    for steps in sys.stdin:
        seconds, values = advance(int(steps))
        np.ascontiguousarray(values).tofile(file)
        print(seconds, flush=True)
