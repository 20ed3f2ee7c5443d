"""Time series and phase planes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from popdyn._plot import equilibria, lines, phase, scales, style
from popdyn._plot.facets import Facet, joined
from popdyn._plot.layout import Block, Panel, faceted, tiled, titled
from popdyn._plot.lines import Line
from popdyn._plot.quantities import by_last_dimension, series_label
from popdyn._view import View

MOST_PANELS = 6


def blocks(runs: Sequence[Facet], of_starts: bool) -> list[Block]:
    """Runs that differ only in their start, or are smooth, share their panels."""
    found = [_series(run) for run in runs]
    if not found[0]:
        return []
    is_tangled = any(_turns(line) > 6 for run in found for _, line in run)
    if len(runs) > 1 and "spread" not in runs[0].view.groups and (of_starts or not is_tangled):
        columns = [_overlaid(runs, found)]
        planes = phase.panels(runs) if of_starts else []
    else:
        columns = [
            titled(_apart(run.view, own), run.label) for run, own in zip(runs, found, strict=True)
        ]
        planes = [plane for run in runs for plane in titled(phase.panels([run]), run.label)]
    if len(runs) == 1 or of_starts:
        columns[0][0] = _with_levels(columns[0][0], runs[0].view)
    if any(len(column) > 1 for column in columns) or len(columns) > 5:
        return [*faceted(columns, stacked=True), *tiled(planes)]
    if planes:
        pairs = zip(columns, planes, strict=True)
        return [
            Block(
                [
                    [replace(series, width=1.6), replace(plane, title="")]
                    for (series,), plane in pairs
                ]
            )
        ]
    return [
        Block(
            [[replace(series, height=1.6 if len(columns) > 1 else 2.3)] for (series,) in columns],
            stacked=True,
        )
    ]


def _with_levels(panel: Panel, view: View) -> Panel:
    def draw(axes: Axes) -> None:
        panel.draw(axes)
        equilibria.draw_levels(axes, view)

    return replace(panel, draw=draw) if view.fields("trajectory") else panel


def _turns(line: Line) -> int:
    steps = np.diff(scales.finite(line.y))
    large = steps[np.abs(steps) > 0.02 * np.abs(steps).max(initial=0)]
    return int(np.count_nonzero(np.diff(np.sign(large))))


def _series(run: Facet) -> list[tuple[str, Line]]:
    """Whatever is a number at each time, with the measure that it comes from."""
    view, found = run.view, []
    for measure, group in view.groups.items():
        for array in (
            view.fields(measure) if measure in ("trajectory", "spread") else group.values()
        ):
            label = series_label(view, measure, str(array.name))
            if view.time(array) and array.ndim == 1 and array.dtype != object:
                found.append((measure, Line.of(array, label)))
            elif measure == "spread":
                prefix = style.symbol(array.name) if len(view.variables) > 1 else ""
                parts = by_last_dimension(array)
                found += [(measure, Line.of(part, joined(prefix, which))) for which, part in parts]
    return found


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
    lines.draw(axes, members, "time", "spread within groups")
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
