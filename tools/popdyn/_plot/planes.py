"""Figures over two sweep axes. The first runs across and the second upwards."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from popdyn._plot import branches, equilibria, facets, images, mosaic, scales, style
from popdyn._plot.facets import Facet
from popdyn._plot.layout import Block, Panel, faceted, tiled, titled
from popdyn._plot.quantities import Quantity, Scale, over_time_and_space, quantities
from popdyn._view import View

MOST_PLANES = 6
MOST_ATTRACTORS = 8
_PERIODS = (1, 2, 3, 4, 5, 6, 8)
_NO_VALUE = {"pending": "not yet run", "diverged": "diverged", "stiff": "too stiff"}


@dataclass(frozen=True)
class Plane:
    view: View
    curves: View | None  # to lay over it

    def panel(self, draw: Callable[[Axes], None], title: str = "", height: float = 2.9) -> Panel:
        def draw_all(axes: Axes) -> None:
            draw(axes)
            self._explain_gaps(axes)
            self._overlay(axes)

        return Panel(draw_all, title, height)

    def _explain_gaps(self, axes: Axes) -> None:
        present = set(np.unique(images.loaded(self.view.status).values.astype(str)))
        causes = [text for word, text in _NO_VALUE.items() if word in present]
        if causes:
            axes.set_title(facets.joined(axes.get_title(), "grey: " + " or ".join(causes)))

    def _overlay(self, axes: Axes) -> None:
        if self.curves is not None:
            axes.autoscale(False)
            across, upwards = self.view.axes
            handles = branches.draw_curves(axes, self.curves, across, upwards, outlined=True)
            images.extend_legend(axes, handles)


def blocks(parts: Sequence[Facet], curves: View | None) -> list[Block]:
    planes = [Plane(part.view, curves) for part in parts]
    columns = [
        titled(_panels(plane)[: MOST_PLANES if len(parts) == 1 else 2], part.label)
        for plane, part in zip(planes, parts, strict=True)
    ]
    mosaics = [
        tiled([plane.panel(partial(mosaic.draw, view=plane.view), part.label, mosaic.HEIGHT)])[0]
        for plane, part in zip(planes, parts, strict=True)
        if mosaic.is_possible(plane.view)
    ]
    return [*mosaics, *faceted(columns)]


def _panels(plane: Plane) -> list[Panel]:
    view = plane.view
    found = [one for one in quantities(view) if not one.minor]
    if mosaic.is_possible(view):
        found = [one for one in found if one.label != "pattern"]
    panels = [plane.panel(partial(_draw, view=view, quantity=one)) for one in found]
    if view.fields("equilibria"):
        panels.insert(0, plane.panel(partial(_draw_regions, view=view)))
    if (
        facets.is_of_starts(view.axes)
        and view.fields("final")
        and not view.inner(view.fields("final")[0])
    ):
        basins = _basins(view)
        if basins is not None:
            others = [
                p for p, one in zip(panels[-len(found) :], found, strict=False) if not one.band
            ]
            return [plane.panel(partial(_draw_basins, basins=basins)), *others]
    if panels or mosaic.is_possible(view):
        return panels
    return [plane.panel(partial(_draw, view=view, quantity=one)) for one in _last_resort(view)]


def _last_resort(view: View) -> list[Quantity]:
    for measure in ("peaks", "trajectory", "final"):
        if view.fields(measure):
            return over_time_and_space(view, measure)
    if "bifurcations" in view.groups:
        return [Quantity(view.find("bifurcations", "count"), "bifurcations found")]
    return [Quantity(view.status, "status", Scale.CATEGORY)]


def _draw(axes: Axes, view: View, quantity: Quantity) -> None:
    image = images.loaded(quantity.values).T
    if quantity.scale is Scale.CATEGORY:
        colours = images.palette(image.attrs["flag_meanings"].split())
        images.categories(axes, image, colours, quantity.label)
    elif quantity.scale is Scale.PERIOD:
        _draw_periods(axes, image)
    else:
        choose = scales.diverging if quantity.scale is Scale.EXPONENT else scales.sequential
        shades = choose(image.values)
        images.cells(axes, image, shades)
        images.colour_bar(axes, shades, quantity.label)


def _draw_periods(axes: Axes, image: xr.DataArray) -> None:
    words = np.full(image.shape, None, object)
    words[image.values > 0] = "other"
    words[image.values == 0] = "none"
    for period in _PERIODS:
        words[image.values == period] = str(period)
    colours = images.palette([*map(str, _PERIODS), "other", "none"])
    images.categories(axes, image.copy(data=words), colours, "period")


def _draw_regions(axes: Axes, view: View) -> None:
    words, colours = equilibria.regions(view)
    images.categories(axes, images.loaded(words).T, colours, "equilibria")


def _basins(view: View) -> xr.DataArray | None:
    """The attractor that each start reaches, if nearly all reach one of a few."""
    measure, suffix = ("summary", "_max") if "summary" in view.groups else ("final", "")
    arrays = [images.loaded(view.groups[measure][name + suffix]).T for name in view.variables[:3]]
    states = np.stack([array.values for array in arrays], axis=-1)
    tolerance = (0.02 if suffix else 0.002) * np.abs(np.nan_to_num(states)).max(
        axis=(0, 1)
    ) + scales.ABSOLUTE_NOISE
    words = np.full(arrays[0].shape, None, object)
    left = ~np.isnan(states).any(axis=-1)
    for _ in range(MOST_ATTRACTORS):
        if not left.any():
            break
        sample = states[left][:: 1 + np.count_nonzero(left) // 300]
        company = np.all(np.abs(sample[:, None] - sample) <= tolerance, axis=-1).sum(axis=1)
        here = left & np.all(np.abs(states - sample[company.argmax()]) <= tolerance, axis=-1)
        centre = np.median(states[here], axis=0)
        values = np.where(np.abs(centre) < tolerance / 100, 0, centre)
        words[here] = "(" + ", ".join(style.number(value, 3) for value in values) + ")"
        left &= ~here
    if left.mean() > 0.05:
        return None
    words[left] = "other"
    names = ", ".join(style.symbol(name) for name in view.variables[:3])
    return arrays[0].copy(data=words).rename(f"{'greatest' if suffix else 'final'} ({names})")


def _draw_basins(axes: Axes, basins: xr.DataArray) -> None:
    words = sorted(set(basins.values.ravel()) - {None})
    images.categories(axes, basins, images.palette(words), str(basins.name))
