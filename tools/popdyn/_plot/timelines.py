"""Time series and phase planes."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from popdyn._pieces import thinned
from popdyn._plot import equilibria, lines, scales, style
from popdyn._plot.facets import Facet, joined
from popdyn._plot.layout import Block, Panel, faceted, tiled, titled
from popdyn._plot.lines import Line
from popdyn._view import View

MOST_PANELS = 6
MOST_POINTS = 200_000  # of an orbit in a phase plane


def blocks(runs: Sequence[Facet], of_starts: bool) -> list[Block]:
    """Runs that differ only in their start, or are smooth, share their panels."""
    found = [_series(run) for run in runs]
    if not found[0]:
        return []
    is_smooth = not any(lines.is_jagged(line.y) for run in found for _, line in run)
    oscillates = any(_turns(line) > 6 for run in found for _, line in run)
    if len(runs) > 1 and (of_starts or (is_smooth and not oscillates)):
        columns, planes = [_overlaid(runs, found)], _phase_planes(runs)
    else:
        columns = [
            titled(_apart(run.view, own), run.label) for run, own in zip(runs, found, strict=True)
        ]
        planes = [plane for run in runs for plane in titled(_phase_planes([run]), run.label)]
    if len(columns) == 1 and len(columns[0]) == 1 and planes:
        return tiled([*columns[0], *planes])
    return [*faceted(columns, stacked=True), *tiled(planes)]


def _turns(line: Line) -> int:
    steps = np.diff(scales.finite(line.y))
    large = steps[np.abs(steps) > 0.02 * np.abs(steps).max(initial=0)]
    return int(np.count_nonzero(np.diff(np.sign(large))))


def _series(run: Facet) -> list[tuple[str, Line]]:
    """Whatever is a number at each time, with the measure that it comes from."""
    view, found = run.view, []
    for measure, group in view.groups.items():
        for name, array in group.items():
            time, rest = view.time(array), view.inner(array)[1:]
            if time is None or array.dtype == object or (rest and measure == "trajectory"):
                continue
            label = _label(view, measure, str(name))
            for suffix, part in _by_group(array, rest):
                found.append((measure, Line.of(part, joined(label, suffix))))
    return found


def _label(view: View, measure: str, name: str) -> str:
    if measure == "series" and name in view.study.variables and view.study.totals:
        return f"total {style.symbol(name)}"
    return (
        style.symbol(name)
        if measure in ("series", "trajectory")
        else f"{measure} of {style.symbol(name)}"
    )


def _by_group(array: xr.DataArray, rest: list[str]) -> list[tuple[str, xr.DataArray]]:
    if not rest:
        return [("", array)]
    (name, *others), count = rest, min(array.sizes[rest[0]], len(style.LINES))
    parts = [array.isel({name: position}) for position in range(0 if others else count)]
    return [(f"{style.symbol(name)} {style.number(part[name].item())}", part) for part in parts]


def _apart(view: View, series: Sequence[tuple[str, Line]]) -> list[Panel]:
    panels = []
    dots = not view.study.continuous
    for measure in dict.fromkeys(measure for measure, _ in series):
        members = [line for own, line in series if own == measure]
        if measure == "spread":
            panels.append(Panel(partial(_draw_spread, members=members), height=2.1))
        elif lines.are_alike([line.y for line in members]):
            label = ", ".join(line.label for line in members) if len(members) < 5 else ""
            panels.append(lines.panel(members, "time", label, dots=dots))
        else:
            panels += [lines.panel([line], "time", line.label, 1.6, dots) for line in members]
    return panels[:MOST_PANELS]


def _draw_spread(axes: Axes, members: Sequence[Line]) -> None:
    """On a logarithmic scale, where the slope is the transverse exponent."""
    short = [Line(line.x, line.y, line.label.removeprefix("spread of ")) for line in members]
    lines.draw(axes, short, "time", "spread within groups")
    values = scales.finite(np.concatenate([line.y for line in members]))
    if np.any(values > 0):
        axes.set_ylim(max(values[values > 0].min(), 1e-17 * values.max()) / 3, 3 * values.max())
        axes.set_yscale("log", nonpositive="mask")


def _overlaid(runs: Sequence[Facet], series: Sequence[Sequence[tuple[str, Line]]]) -> list[Panel]:
    panels = []
    for same in list(zip(*series, strict=True))[:MOST_PANELS]:
        members = [
            Line(line.x, line.y, run.label) for run, (_, line) in zip(runs, same, strict=True)
        ]
        dots = not runs[0].view.study.continuous
        panels.append(lines.panel(members, "time", same[0][1].label, dots=dots))
    return panels


def _phase_planes(runs: Sequence[Facet]) -> list[Panel]:
    arrays = runs[0].view.fields("trajectory")
    if len(arrays) < 2 or arrays[0].ndim != 1:
        return []
    return [Panel(partial(_draw_phase_plane, runs=runs))]


def _draw_phase_plane(axes: Axes, runs: Sequence[Facet]) -> None:
    orbits = [
        [thinned(a, MOST_POINTS).values for a in run.view.fields("trajectory")[:2]] for run in runs
    ]
    for number, (x, y) in enumerate(orbits):
        colour = style.line_colour(number if len(runs) <= len(style.LINES) else 0)
        if runs[0].view.study.continuous or x.size <= 30:
            marker = "" if runs[0].view.study.continuous and np.ptp(x) > 0 else "o"
            axes.plot(x, y, color=colour, marker=marker, linewidth=0.9 if x.size < 5000 else 0.4)
        else:
            distinct = np.unique(np.round(x / np.abs(scales.finite(x)).max(initial=1e-300), 4)).size
            size = np.clip(40 / np.sqrt(distinct), 0.8, 7)
            axes.plot(
                x,
                y,
                ".",
                color=colour,
                markersize=size,
                markeredgewidth=0,
                rasterized=x.size > 5000,
            )
    first, second = runs[0].view.variables[:2]
    axes.set(xlabel=style.symbol(first), ylabel=style.symbol(second))
    resting = [array.values for array in runs[0].view.fields("equilibria")[:2]]
    shown = [*orbits, resting] if resting else orbits
    scales.fit(axes, "x", np.concatenate([x for x, _ in shown]))
    scales.fit(axes, "y", np.concatenate([y for _, y in shown]))
    if resting:
        equilibria.mark(axes, runs[0].view)
