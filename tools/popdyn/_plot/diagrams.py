"""Figures along one sweep axis."""

import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from popdyn._pieces import Values, spaced, thinned
from popdyn._plot import (
    bifurcations,
    equilibria,
    facets,
    fields,
    images,
    lines,
    orbits,
    scales,
    style,
)
from popdyn._plot.facets import Facet
from popdyn._plot.layout import Block, Panel, faceted, titled
from popdyn._plot.quantities import Quantity, Scale, over_time_and_space, quantities

MOST_POINTS = 20_000


def blocks(parts: Sequence[Facet]) -> list[Block]:
    columns = [_stack(part, len(parts)) for part in parts]
    pictures = [_states(part) for part in parts[:3]]
    if not any(columns) and not any(pictures):
        columns = [_curves(_last_resort(part)) for part in parts]
    columns = [titled(column, part.label) for column, part in zip(columns, parts, strict=True)]
    return [*faceted(columns, stacked=True), *(Block([row]) for row in pictures if row)]


def _stack(part: Facet, count: int) -> list[Panel]:
    view = part.view
    most = 2 if count == 1 else 1
    return [
        *orbits.panels(view, most),
        *equilibria.diagrams(view, most),
        *bifurcations.diagrams(view),
        *_profiles(part, most),
        *_curves(quantities(view)),
    ]


def _last_resort(part: Facet) -> list[Quantity]:
    if part.view.fields("final"):
        return over_time_and_space(part.view, "final")
    return [Quantity(part.view.status, "status", Scale.CATEGORY)]


def _profiles(part: Facet, most: int) -> list[Panel]:
    """The final state along a line of cells, against the sweep axis."""
    view = part.view
    arrays = [array for array in view.fields("final") if fields.is_line_of_cells(view, array)]
    return [fields.image_panel(array.T, to_scale=False) for array in arrays[:most]]


def _states(part: Facet) -> list[Panel]:
    """The final state of a grid at a few of the points."""
    view = part.view
    (axis,) = view.axes
    found = []
    for position in spaced(view.status.size, 4):
        label = facets.joined(facets.label(view, {axis: position}), part.label)
        run = view.at({axis: position})
        arrays = [array for array in fields.latest(run) if array.ndim > 1]
        found += [fields.image_panel(fields.middle(array), label) for array in arrays[:1]]
    return found


def _curves(found: Sequence[Quantity]) -> list[Panel]:
    panels = []
    for _, group in itertools.groupby(found, lambda one: one.family or one.label):
        family = list(group)
        if family[0].scale is Scale.CATEGORY:
            panels.append(Panel(partial(_draw_words, quantity=family[0]), height=0.9))
            continue
        together = family[0].scale is Scale.EXPONENT or lines.are_alike(
            [_along(q.values).values for q in family]
        )
        for members in [family] if together else [[one] for one in family[:4]]:
            height = 1.5 if members[0].scale is not Scale.PLAIN else 1.9
            panels.append(Panel(partial(_draw_curves, family=members), height=height))
    return panels


def _along(array: xr.DataArray) -> xr.DataArray:
    return thinned(array, MOST_POINTS).compute().sortby(array.dims[0])


def _draw_curves(axes: Axes, family: Sequence[Quantity]) -> None:
    shown = []
    for number, quantity in enumerate(family):
        curve = _along(quantity.values)
        x, colour = curve[curve.dims[0]], style.line_colour(number)
        if quantity.scale is Scale.PERIOD:
            axes.plot(x, curve.where(curve > 0), ".", color=colour, markersize=_dot(x.size))
        else:
            marker = "o" if x.size <= 40 else ""
            width = 1.2 if x.size < 300 else 0.7
            axes.plot(x, curve, marker=marker, color=colour, linewidth=width, label=quantity.label)
        band = [_along(side).values for side in quantity.band or ()]
        if band:
            axes.fill_between(x, band[0], band[1], color=colour, alpha=0.2, linewidth=0)
        shown += [curve.values, *band]
    scales.label_axis(axes, "x", x)
    axes.margins(x=0 if x.size > 40 else 0.03)
    _fit(axes, family, shown)


def _dot(count: int) -> float:
    return 7 if count <= 40 else 2.5


def _fit(axes: Axes, family: Sequence[Quantity], shown: Sequence[Values]) -> None:
    first = family[0]
    if first.scale is Scale.EXPONENT:
        axes.axhline(0, color=style.GUIDE, linewidth=0.6, zorder=1)
        axes.set_ylim(scales.padded(*scales.exponent_span(np.concatenate(shown[:2]))))
    elif first.scale is Scale.PERIOD:
        top = max(4, int(np.ceil(np.log2(scales.finite(shown[0]).max(initial=1)))))
        ticks = [2**power for power in range(0, top + 1, 1 + top // 7)]
        axes.set(yscale="log", ylim=(0.75, 1.3 * 2**top))
        axes.set_yticks(ticks, map(str, ticks))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        scales.fit(axes, "y", np.concatenate(shown))
    has_family_name = first.scale is Scale.EXPONENT and len(family) > 1
    axes.set_ylabel(first.family if has_family_name else ", ".join(one.label for one in family))
    if len(family) == 1 and first.band:
        axes.set_ylabel(f"{first.label} and range")
    if len(family) > 1:
        lines.legend(axes, [one.label.removesuffix(" " + first.family) for one in family])


def _draw_words(axes: Axes, quantity: Quantity) -> None:
    words = _along(quantity.values)
    colours = images.palette(words.attrs["flag_meanings"].split())
    present = [word for word in colours if (words == word).any()]
    x = images.edges(words[words.dims[0]])
    for row, word in enumerate(present):
        colour = style.GUIDE if colours[word] == style.NEUTRAL else colours[word]
        tops = np.where(words.values == word, row + 0.4, row - 0.4)
        axes.stairs(tops, x, baseline=row - 0.4, fill=True, color=colour)
    axes.set_yticks(range(len(present)), [style.words(word) for word in present])
    axes.set_ylim(-0.6, max(len(present), 1) - 0.4)
    axes.margins(x=0)
    scales.label_axis(axes, "x", words[words.dims[0]])
