"""Orbit diagrams: how often each value is visited, against one sweep axis."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from popdyn._pieces import PIECE_SIZE, Values, blocks, pieces
from popdyn._plot import images, scales, style
from popdyn._plot.layout import Panel
from popdyn._view import View

ROWS, MOST_COLUMNS = 700, 1400
FEW_COLUMNS = 250  # up to which dots look better than cells


def panels(view: View, most: int) -> list[Panel]:
    if view.fields("peaks"):
        arrays, prefix = (
            [_or_rest(view, array) for array in view.fields("peaks")[:most]],
            "peaks of ",
        )
    else:
        arrays, prefix = view.fields("trajectory"), ""
    height = 2.7 if min(most, len(arrays)) == 1 else 2.1
    return [
        Panel(partial(_draw, array=array, label=prefix + style.symbol(array.name)), height=height)
        for array in arrays[:most]
        if len(view.space(array)) < 2
    ]


def _or_rest(view: View, peaks: xr.DataArray) -> xr.DataArray:
    """A run at rest has no peaks; its final state continues the diagram."""
    final = next((array for array in view.fields("final") if array.name == peaks.name), None)
    if final is None or view.inner(final) or peaks.size > PIECE_SIZE:
        return peaks
    return peaks.where(peaks.notnull().any(view.inner(peaks)), final)


def _draw(axes: Axes, array: xr.DataArray, label: str) -> None:
    low, high = scales.padded(*_extent(array))
    coordinate, density = _density(array, low, high)
    levels = np.linspace(low, high, 2 * ROWS + 1)[1::2]
    if coordinate.size <= FEW_COLUMNS:
        rows, columns = np.nonzero(density)
        size = np.clip(250 / coordinate.size, 1.5, 9)
        shade: Any = 0.15 + 0.85 * density[rows, columns]
        if rows.size:
            axes.scatter(
                coordinate[columns],
                levels[rows],
                size,
                "black",
                alpha=shade,
                linewidths=0,
                rasterized=True,
            )
        scales.label_axis(axes, "x", coordinate)
    else:
        image = xr.DataArray(_thickened(density), {" ": levels, coordinate.name: coordinate})
        images.cells(axes, image, scales.Colours(colormaps["gray_r"], Normalize(0, 1)))
    axes.set(ylim=(low, high), ylabel=label)


def _extent(array: xr.DataArray) -> tuple[float, float]:
    """The range of the orbits, without the few that are on their way to overflowing."""
    lows, highs = [], []
    for piece in pieces(array):
        values = piece.values.reshape(piece.shape[0], -1)
        lows.append(scales.finite(np.fmin.reduce(values, axis=1)))
        highs.append(scales.finite(np.fmax.reduce(values, axis=1)))
    ends = np.concatenate([*lows, *highs])
    if ends.size > 40:
        low, high = np.quantile(ends, [0.03, 0.97])
        if not scales.is_flat(low, high):
            ends = ends[np.abs(ends - (low + high) / 2) < 5 * (high - low)]
    return scales.span(ends)


def _density(array: xr.DataArray, low: float, high: float) -> tuple[xr.DataArray, Values]:
    """From 0 to 1 in each column, which may pool neighbouring sweep points."""
    axis = array.dims[0]
    pooled = -(-array.sizes[axis] // MOST_COLUMNS)
    coordinate = array[axis].sortby(axis).coarsen({axis: pooled}, boundary="pad").mean()
    coordinate = coordinate.assign_attrs(array[axis].attrs)
    column_of = np.argsort(np.argsort(array[axis].values)) // pooled
    counts = np.zeros(ROWS * coordinate.size)
    for block in blocks(array.sizes):
        columns = column_of[block[axis]]
        rows = (array.isel(block).values.reshape(columns.size, -1) - low) * (ROWS / (high - low))
        inside = (rows >= 0) & (rows < ROWS)
        cells = rows[inside].astype(int) * coordinate.size + columns[np.nonzero(inside)[0]]
        counts += np.bincount(cells, minlength=counts.size)
    return coordinate, _shades(counts.reshape(ROWS, -1))


def _shades(counts: Values) -> Values:
    """The fewer cells a column visits, the darker they are."""
    visited = np.maximum(np.count_nonzero(counts, axis=0), 1)
    typical = np.exp(np.log(np.maximum(counts, 1)).sum(axis=0) / visited)
    return np.asarray(1 - np.exp(-(0.5 + 70 / visited) * counts / typical))


def _thickened(density: Values) -> Values:
    """Periodic branches are one cell high, which would be too faint."""
    sparseness = np.clip(1 - np.count_nonzero(density, axis=0) / 120, 0, 1)
    spread = np.pad(density * sparseness, ((1, 1), (0, 0)))
    return np.asarray(np.maximum(density, np.maximum(spread[:-2], spread[2:])))
