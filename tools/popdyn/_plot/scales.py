"""Choosing the ranges of axes and colours."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, Normalize, TwoSlopeNorm
from matplotlib.ticker import MaxNLocator

from popdyn._pieces import Values
from popdyn._plot import style

# Differences below these, relative and absolute, are the remains of a transient or rounding.
RELATIVE_NOISE, ABSOLUTE_NOISE = 1e-5, 1e-12
LARGEST = 1e200  # matplotlib overflows when it adds margins to more


@dataclass(frozen=True)
class Colours:
    map: Colormap
    norm: Normalize
    extend: Literal["neither", "min", "max", "both"] = "neither"


def finite(values: Values) -> Values:
    return np.asarray(values[np.abs(values) < LARGEST])


def is_flat(low: float, high: float) -> bool:
    return high - low <= max(RELATIVE_NOISE * max(abs(low), abs(high)), ABSOLUTE_NOISE)


def span(values: Values) -> tuple[float, float]:
    """The range to show, which is wide enough to hide mere noise."""
    known = finite(values)
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    if not is_flat(low, high):
        return low, high
    if max(abs(low), abs(high)) <= 2 * ABSOLUTE_NOISE:
        return 0.0, 1.0
    return low - 0.1 * abs(low), high + 0.1 * abs(high)


def wants_logarithm(values: Values) -> bool:
    """Whether a few huge values would flatten all the others."""
    known = finite(values)
    if not known.size or known.min() < 0 or known.max() < 100:
        return False
    return bool(known.max() > 1e3 * np.median(known[known > 0]))


def fit(axes: Axes, which: Literal["x", "y"], values: Values) -> None:
    if wants_logarithm(values):
        positive = finite(values[values > 0])
        low = max(positive.min(), 1e-12 * np.median(positive))
        axes.set(**{f"{which}lim": (low / 2, 2 * positive.max())})
        axes.set(**{f"{which}scale": "log"})
    else:
        axes.set(**{f"{which}lim": padded(*span(values))})


def padded(low: float, high: float) -> tuple[float, float]:
    return low - 0.04 * (high - low), high + 0.04 * (high - low)


def exponent_span(values: Values) -> tuple[float, float]:
    """With 0 inside, and without the deep narrow wells of superstable orbits."""
    known = finite(values)
    if not known.size:
        return -1.0, 1.0
    low, typical = float(known.min()), float(np.quantile(known, 0.03))
    high = max(float(known.max()), 0.0)
    if known.size > 30 and low < 0:
        low = max(low, 1.3 * min(typical, -high)) if min(typical, -high) < 0 else low
    floor = max(0.1 * max(-low, high), 1e-4)
    return min(low, -floor), max(high, floor)


def sequential(values: Values) -> Colours:
    colours = colormaps[style.SEQUENTIAL].with_extremes(bad=style.MISSING)
    if wants_logarithm(values):
        known = finite(values)
        low = np.quantile(known[known > 0], 0.02)
        return Colours(colours, LogNorm(low, known.max(), clip=True), "min")
    low, high = span(values)
    known = finite(values)
    usual = float(np.quantile(known, 0.99)) if known.size else high
    has_outliers = (
        usual - low < 0.25 * (high - low) and np.median(known) - low > 0.005 * (usual - low)
        if known.size > 1000
        else False
    )
    if has_outliers and not is_flat(low, usual):
        return Colours(colours, Normalize(low, usual), "max")
    return Colours(colours, Normalize(low, high))


def diverging(values: Values) -> Colours:
    """White at 0, whatever the extent of either side."""
    low, high = exponent_span(values)
    colours = colormaps[style.DIVERGING].with_extremes(bad=style.MISSING)
    extend: Literal["min", "neither"] = "min" if np.any(values < low) else "neither"
    return Colours(colours, TwoSlopeNorm(0, low, high), extend)


def is_logarithmic(coordinate: xr.DataArray) -> bool:
    values = coordinate.values
    if values.min() <= 0:
        return False
    is_geometric = values.max() >= 100 * values.min() and np.median(values) < 0.15 * values.max()
    return bool(coordinate.attrs.get("scale") == "log" or is_geometric)


def label_axis(axes: Axes, which: Literal["x", "y"], coordinate: xr.DataArray) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_label_text(style.symbol(coordinate.name))
    if is_logarithmic(coordinate):
        axes.set(**{f"{which}scale": "log"})
    elif np.all(np.diff(coordinate.values) % 1 == 0) and np.all(coordinate.values % 1 == 0):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
