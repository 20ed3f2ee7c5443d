"""Continuation: branches against one parameter, and bifurcation curves in a plane."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from popdyn._pieces import Values, spaced
from popdyn._plot import images, scales, style
from popdyn._plot.layout import Panel
from popdyn._view import View, own

_LOOKS = {
    "fold": ("s", style.BLACK),
    "branch-point": ("D", style.GREEN),
    "hopf": ("o", style.VERMILION),
    "neimark-sacker": ("o", style.VERMILION),
    "flip": ("^", style.ORANGE),
    "turing": ("v", style.BLUE),
}
_SHAPES = "*PXph<>d"  # for the points of two parameters
_SURNAMES = {"hopf", "neimark", "sacker", "turing", "bogdanov", "takens", "bautin", "chenciner"}


def panels(view: View, most: int) -> list[Panel]:
    """Of one sweep point: its curves if it has two parameters, and its branches."""
    found = []
    if "curves" in view.groups:
        found.append(Panel(partial(_draw_plane, view=view)))
    if "branches" in view.groups:
        names = view.variables[: most - len(found)]
        found += [Panel(partial(_draw_branches, view=view, variable=name)) for name in names]
    return found


def diagrams(view: View) -> list[Panel]:
    """Along a sweep axis: where each kind of bifurcation lies."""
    has_points = "bifurcations" in view.groups
    return [Panel(partial(_draw_thresholds, view=view), height=2.6)] if has_points else []


def plane_of(view: View) -> tuple[str, str]:
    """The parameters of the curves: across, and upwards."""
    attributes = view.groups["curves"].attrs
    return attributes["second"], attributes["parameter"]


def _table(view: View, group: str) -> xr.Dataset:
    data = view.groups[group]
    count = np.nan_to_num(data[own(data, "count")].values).max()
    return data.isel({own(data.dims, "point"): slice(int(count))}).compute()


def _column(table: xr.Dataset, name: str) -> Values:
    return table[own(table, name)].values


def _stretches(*keys: Values) -> Iterator[slice]:
    """The runs of rows over which no key changes."""
    changes = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    bounds = [0, *(np.flatnonzero(changes) + 1), keys[0].size]
    return (slice(a, b) for a, b in itertools.pairwise(bounds) if a < b)


def _name(kind: str) -> str:
    words = [word.capitalize() if word in _SURNAMES else word for word in kind.split("-")]
    if kind.startswith("resonance"):
        return f"{':'.join(words[1:])} resonance"
    if words[0].lower() in _SURNAMES:
        return words[0] + "".join(["\N{EN DASH}" * (len(words) > 1), " ".join(words[1:])])
    return " ".join(words)


def _draw_branches(axes: Axes, view: View, variable: str) -> None:
    table = _table(view, "branches")
    parameter = table.attrs["parameter"]
    x = table[parameter].values
    period, stable = _column(table, "period"), _column(table, "stable") == 1
    is_cycle = period > (0 if view.study.continuous else 1)
    for line in _stretches(_column(table, "branch"), _column(table, "phase")):
        cycle = np.mean(is_cycle[line]) > 0.5
        for y in _heights(table, variable, view.study.continuous and bool(cycle)):
            _draw_line(axes, x[line], y[line], stable[line], style.BLUE if cycle else style.BLACK)
    handles = _line_key(view, is_cycle, stable)
    if "bifurcations" in view.groups:
        handles += _mark_on_branches(axes, view, variable)
    axes.set(xlabel=style.symbol(parameter), ylabel=style.symbol(variable))
    axes.margins(x=0)
    heights = np.concatenate(_heights(table, variable, True))
    scales.fit(axes, "y", _without_escapes(heights, np.tile(x, 2)))
    _finish(axes, handles, "no equilibrium found")


def _heights(table: xr.Dataset, variable: str, extent: bool) -> list[Values]:
    return (
        [_column(table, variable + end) for end in ("_min", "_max")]
        if extent
        else [table[variable].values]
    )


def _without_escapes(y: Values, x: Values) -> Values:
    """Leaves out where a branch runs off to infinity within a sliver of the parameter's range."""
    if y.size < 3 or not np.ptp(x):
        return y
    weights = np.minimum(np.abs(np.gradient(x)), 0.02 * np.ptp(x))
    order = np.argsort(y)
    low, high = np.interp([0.04, 0.96], np.cumsum(weights[order]) / weights.sum(), y[order])
    escapes = np.abs(y - (low + high) / 2) > 3 * (high - low)
    if scales.is_flat(low, high) or not escapes.any():
        return y
    return np.clip(y, low - (high - low) / 2, high + (high - low) / 2)


def _draw_line(axes: Axes, x: Values, y: Values, stable: Values, colour: str) -> None:
    for part in _stretches(stable):
        rows = slice(part.start, part.stop + 1)
        axes.plot(x[rows], y[rows], color=colour, **style.stroke(bool(stable[part.start])))


def _line_key(view: View, is_cycle: Values, stable: Values) -> list[Line2D]:
    nouns = ("equilibrium", "limit cycle") if view.study.continuous else ("fixed point", "cycle")
    return [
        Line2D([], [], color=colour, label=f"{adjective} {noun}", **style.stroke(is_stable))
        for cycle, noun, colour in zip((False, True), nouns, (style.BLACK, style.BLUE), strict=True)
        for is_stable, adjective in ((True, "stable"), (False, "unstable"))
        if np.any((is_cycle == cycle) & (stable == is_stable))
    ]


def _mark(
    axes: Axes, x: Values, y: Values, look: tuple[str, str], label: str, size: float = 5
) -> Line2D:
    shape, colour = look
    return axes.plot(
        x,
        y,
        shape,
        color=colour,
        markeredgecolor="black",
        markeredgewidth=0.5,
        markersize=size,
        label=label,
        zorder=4,
    )[0]


def _mark_on_branches(axes: Axes, view: View, variable: str) -> list[Line2D]:
    table = _table(view, "bifurcations")
    kinds, x = _column(table, "kind"), table[table.attrs["parameter"]].values
    heights = _heights(table, variable, view.study.continuous)
    handles = []
    for kind, look in _LOOKS.items():
        here = (kinds == kind) & ~np.isnan(_column(table, "branch"))
        if here.any():
            y = np.concatenate([height[here] for height in heights])
            label = _name(kind) + _values(x[here])
            handles.append(_mark(axes, np.tile(x[here], len(heights)), y, look, label))
    return handles


def _values(x: Values) -> str:
    values = list(dict.fromkeys(style.number(round(value, 7)) for value in np.sort(x)))
    return f" at {', '.join(values)}" if len(values) <= 2 else ""


def _draw_plane(axes: Axes, view: View) -> None:
    across, upwards = plane_of(view)
    handles = draw_curves(axes, view, across, upwards)
    axes.set(xlabel=style.symbol(across), ylabel=style.symbol(upwards))
    axes.margins(0.01)
    _finish(axes, handles, "no bifurcation found")


def draw_curves(
    axes: Axes, view: View, across: str, upwards: str, outlined: bool = False
) -> list[Line2D]:
    """Returns the entries for a legend. Outlined curves stand out on any background."""
    table = _table(view, "curves")
    x, y, kinds = table[across].values, table[upwards].values, _column(table, "kind")
    subcritical = _column(table, "criticality") == "subcritical"
    of_cycle = _column(table, "period") > (0 if view.study.continuous else 1)
    effects: list[Any] = [withStroke(linewidth=3, foreground="white")] if outlined else []
    handles = {}
    for curve in _stretches(_column(table, "curve")):
        kind, cycle = kinds[curve][kinds[curve].size // 2], np.mean(of_cycle[curve]) > 0.5
        for part in _stretches(_smoothed(subcritical[curve])):
            rows = slice(curve.start + part.start, min(curve.start + part.stop + 1, curve.stop))
            dashed = np.mean(subcritical[rows]) > 0.5
            label = _name(kind) + " of a cycle" * bool(cycle) + ", subcritical" * bool(dashed)
            (handles[label],) = axes.plot(
                x[rows],
                y[rows],
                color=_LOOKS.get(kind, ("", style.PINK))[1],
                label=label,
                linestyle=(0, (3, 1.5)) if dashed else "-",
                linewidth=0.7 if cycle else 1.5,
                path_effects=effects,
            )
    marks = _mark_in_plane(axes, view, across, upwards) if "bifurcations" in view.groups else []
    return [*(handles[label] for label in sorted(handles)), *marks]


def _smoothed(flags: Values) -> Values:
    """Without the single rows, at special points, that would break a line into pieces."""
    padded = np.pad(flags.astype(int), 1, "edge")
    return np.asarray(padded[:-2] + padded[1:-1] + padded[2:] > 1)


def _mark_in_plane(axes: Axes, view: View, across: str, upwards: str) -> list[Line2D]:
    table = _table(view, "bifurcations")
    kinds = _column(table, "kind")
    special = [
        kind for kind in table[own(table, "kind")].flag_meanings.split() if kind not in _LOOKS
    ]
    handles = []
    for number, kind in enumerate(special):
        here = kinds == kind
        look = (_SHAPES[number % len(_SHAPES)], style.YELLOW if number < len(_SHAPES) else "white")
        if here.any():
            handles.append(
                _mark(
                    axes,
                    table[across].values[here],
                    table[upwards].values[here],
                    look,
                    _name(kind),
                    9 if look[0] == "*" else 6.5,
                )
            )
    return handles


def _draw_thresholds(axes: Axes, view: View) -> None:
    (axis,) = view.axes
    table = _table(view.at({axis: spaced(view.status.size, 1000)}), "bifurcations")
    parameter = table.attrs["parameter"]
    x, y = (array.values for array in xr.broadcast(table[axis], table[parameter]))
    handles = []
    for kind, look in _LOOKS.items():
        here = (_column(table, "kind") == kind) & ~np.isnan(_column(table, "branch"))
        if here.any():
            handles.append(
                _mark(axes, x[here], y[here], look, _name(kind), 5 if len(x) < 40 else 3)
            )
    scales.label_axis(axes, "x", table[axis])
    axes.set_ylabel(style.symbol(parameter))
    _finish(axes, handles, "no bifurcation found")


def _finish(axes: Axes, handles: Sequence[Line2D], otherwise: str) -> None:
    if handles:
        images.side_legend(axes, handles)
    else:
        axes.text(0.5, 0.5, otherwise, transform=axes.transAxes, ha="center", color=style.GUIDE)
