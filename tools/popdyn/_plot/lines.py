"""Curves that share a panel: against time, space or wavenumber."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from popdyn._pieces import Values, blocks
from popdyn._plot import images, scales, style
from popdyn._plot.layout import Panel

MOST_POINTS = 20_000


@dataclass(frozen=True)
class Line:
    x: Values
    y: Values
    label: str

    @staticmethod
    def of(array: xr.DataArray, label: str) -> "Line":
        """A long array is reduced to the least and greatest of each stretch, which looks the same."""
        x = array[array.dims[0]].values
        if array.size <= MOST_POINTS:
            return Line(x, array.values, label)
        stretch = array.size // (MOST_POINTS // 4)
        xs, ys = [], []
        for block in blocks(array.sizes):
            values = array.isel(block).values
            starts = np.arange(0, values.size, stretch)
            ys.append(
                np.c_[np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)].ravel()
            )
            xs.append(np.repeat(x[block[array.dims[0]]][starts], 2))
        return Line(np.concatenate(xs), np.concatenate(ys), label)


def are_alike(curves: Sequence[Values]) -> bool:
    """Whether all would be legible on one vertical scale."""
    sizes = [np.abs(scales.finite(curve)).max(initial=0) for curve in curves]
    return len(curves) <= len(style.LINES) and bool(max(sizes) <= 8 * min(sizes))


def panel(lines: Sequence[Line], x: str, y: str, height: float = 2.1, dots: bool = False) -> Panel:
    return Panel(partial(draw, lines=lines, x=x, y=y, dots=dots), height=height)


def draw(axes: Axes, lines: Sequence[Line], x: str, y: str, dots: bool = False) -> None:
    """`dots` is for steps of a map, where the line between two values means nothing."""
    for number, line in enumerate(lines):
        values = np.where(np.abs(line.y) < scales.LARGEST, line.y, np.nan)
        look = _look(line, dots)
        axes.plot(line.x, values, color=style.line_colour(number), label=line.label, **look)
    scales.fit(axes, "y", np.concatenate([line.y for line in lines]))
    axes.margins(x=0.01)
    if dots:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel=x, ylabel=y)
    if 1 < len(lines) <= len(style.LINES):
        legend(axes, [line.label for line in lines])


def _look(line: Line, dots: bool) -> dict[str, Any]:
    count = line.x.size
    if count == 1 or (dots and count <= 150):
        return {"marker": "o", "markersize": 3 if count <= 60 else 2, "linewidth": 0.7}
    if dots and is_jagged(line.y) and count > 300:
        return {
            "marker": ".",
            "markersize": 2,
            "markeredgewidth": 0,
            "linestyle": "",
            "rasterized": count > 5000,
        }
    return {"linewidth": 0.7 if is_jagged(line.y) or count > 3000 else 1.2}


def is_jagged(values: Values) -> bool:
    known = scales.finite(values)
    return known.size > 2 and bool(np.abs(np.diff(known)).mean() > 0.05 * np.ptp(known))


def legend(axes: Axes, labels: Sequence[str]) -> None:
    """With bolder strokes than the data's, so that their colours can be told apart."""
    handles = [
        Line2D([], [], color=style.line_colour(i), linewidth=2, label=label)
        for i, label in enumerate(labels)
    ]
    images.side_legend(axes, handles)
