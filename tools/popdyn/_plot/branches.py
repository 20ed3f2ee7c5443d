"""Branches of equilibria and cycles against one parameter, dashed where unstable."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from popdyn._pieces import Values
from popdyn._plot import scales, style
from popdyn._plot.bifurcations import LOOKS, Table, explain, mark, name_of, stretches
from popdyn._plot.layout import Panel
from popdyn._view import View

_COLOURS = {False: style.BLACK, True: style.BLUE}  # by whether it is a cycle


def panels(view: View) -> list[Panel]:
    names = view.variables if "branches" in view.groups else ()
    return [
        Panel(partial(_draw, view=view, variable=name), height=2.5, width=1.25) for name in names
    ]


def _draw(axes: Axes, view: View, variable: str) -> None:
    table = Table.of(view, "branches")
    x, stable = table.of_user(table.parameter), table["stable"] == 1
    heights = _heights(table, variable)
    for line in stretches(table["branch"], table["phase"]):
        is_cycle = bool(np.mean(table.is_cycle[line]) > 0.5)
        for y in heights if is_cycle else heights[:1]:
            _draw_line(axes, x[line], y[line], stable[line], _COLOURS[is_cycle])
    marks = _mark_points(axes, view, variable) if "bifurcations" in view.groups else []
    starts = _mark_starts(axes, table, variable)
    explain(axes, [*_key(table), *marks, *starts], "equilibrium")
    axes.set(xlabel=style.symbol(table.parameter), ylabel=style.symbol(variable))
    axes.set_xlim(view.study.ranges.get(table.parameter))
    scales.fit(axes, "y", _without_escapes(np.concatenate(heights), np.tile(x, len(heights))))


def _heights(table: Table, variable: str) -> list[Values]:
    """A limit cycle is shown by its extent, and a cycle of a map by each of its points."""
    if table.continuous:
        return [table[f"{variable}_min"], table[f"{variable}_max"]]
    return [table.of_user(variable)]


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
    """A bifurcation's own row is not stable, but the step to it from a stable row is."""
    steps = stable[:-1] | stable[1:]
    for part in stretches(steps):
        rows = slice(part.start, part.stop + 1)
        axes.plot(x[rows], y[rows], color=colour, **style.stroke(bool(steps[part.start])))


def _key(table: Table) -> list[Line2D]:
    nouns = ("equilibrium", "limit cycle") if table.continuous else ("fixed point", "cycle")
    if "forced" in table.data.attrs:
        nouns = ("equilibrium", "periodic orbit")
    return [
        Line2D([], [], color=colour, label=f"{adjective} {nouns[is_cycle]}", **style.stroke(stable))
        for is_cycle, colour in _COLOURS.items()
        for stable, adjective in ((True, "stable"), (False, "unstable"))
        if np.count_nonzero((table.is_cycle == is_cycle) & (table["stable"] == stable)) > 2
    ]


def _mark_points(axes: Axes, view: View, variable: str) -> list[Line2D]:
    table = Table.of(view, "bifurcations")
    x, heights = table.of_user(table.parameter), _heights(table, variable)
    handles = []
    for kind, rows in table.on_branches():
        y = np.concatenate([height[rows] for height in heights])
        label = name_of(kind) + _places(x[rows])
        handles.append(mark(axes, np.tile(x[rows], len(heights)), y, LOOKS[kind], label, 5))
    return handles


def _mark_starts(axes: Axes, table: Table, variable: str) -> list[Line2D]:
    x, y = table.of_user(table.parameter), _heights(table, variable)[-1]
    kinds = (("start", table.starts == 0, style.YELLOW), ("other start", table.starts > 0, "white"))
    return [
        mark(axes, x[rows], y[rows], (">", colour), label, 4.5)
        for label, rows, colour in kinds
        if rows.any()
    ]


def _places(x: Values) -> str:
    values = list(dict.fromkeys(style.number(round(value, 7) + 0) for value in np.sort(x)))
    return f" at {', '.join(values)}" if len(values) <= 3 else ""
