"""Reading arrays that may be larger than memory."""

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

Values = NDArray[Any]

PIECE_SIZE = 1 << 20


def blocks(sizes: Mapping[Hashable, int], limit: int = PIECE_SIZE) -> Iterator[dict[Any, slice]]:
    """Slices that cover an array in storage order, at most `limit` values at a time."""
    steps = {}
    for dimension, size in reversed(list(sizes.items())):
        steps[dimension] = max(1, min(size, limit))
        limit //= max(size, 1)
    starts = [range(0, size, steps[dimension]) for dimension, size in sizes.items()]
    for corner in itertools.product(*starts):
        yield {d: slice(start, start + steps[d]) for d, start in zip(sizes, corner, strict=True)}


def pieces(array: xr.DataArray) -> Iterator[xr.DataArray]:
    for block in blocks(array.sizes):
        yield array.isel(block)


def strides(array: xr.DataArray, most: int) -> dict[Any, slice]:
    """For at most `most` values along each dimension. They are odd, or a checkerboard would vanish."""
    return {
        name: slice(None, None, math.ceil(size / most) | 1) for name, size in array.sizes.items()
    }


def thinned(array: xr.DataArray, most: int) -> xr.DataArray:
    return array.isel(strides(array, most))


def spaced(size: int, count: int) -> list[int]:
    """Up to `count` evenly spaced positions, with the last among them."""
    positions = np.linspace(size - 1, 0, min(size, count)).round().astype(int)
    return [int(position) for position in positions[::-1]]


def is_missing(array: xr.DataArray) -> bool:
    """Whether it holds no value at all. Quick if there is one near its start."""
    return all(array.isel(block).isnull().all() for block in blocks(array.sizes, 1 << 16))
