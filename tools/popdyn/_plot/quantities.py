"""Each measure's most telling numbers at a sweep point, for drawing against the sweep axes."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import xarray as xr

from popdyn._pieces import blocks
from popdyn._plot import style
from popdyn._view import View


class Scale(Enum):
    PLAIN = auto()
    EXPONENT = auto()  # its sign matters
    PERIOD = auto()  # a whole number, or 0 for none
    CATEGORY = auto()


@dataclass(frozen=True)
class Quantity:
    """Quantities of one `family` may share a panel. The arrays have only the sweep axes."""

    values: xr.DataArray
    label: str
    scale: Scale = Scale.PLAIN
    family: str = ""
    band: tuple[xr.DataArray, xr.DataArray] | None = None
    minor: bool = False  # not worth a plane of its own


def quantities(view: View) -> list[Quantity]:
    order = [*_READERS, *(name for name in view.groups if name not in _READERS)]
    present = [name for name in order if name in view.groups]
    return [found for name in present for found in _READERS.get(name, _any)(view, name)]


def over_time_and_space(view: View, measure: str) -> list[Quantity]:
    """The mean of each dataset, in a band from its least to its greatest value."""
    found = []
    for name, array in view.groups[measure].items():
        label = style.symbol(name)
        if view.inner(array):
            mean, low, high = _statistics(array, view.axes)
            found.append(Quantity(mean, f"mean {label}", family=measure, band=(low, high)))
        else:
            found.append(Quantity(array, f"final {label}", family=measure))
    return found


def _statistics(array: xr.DataArray, axes: list[str]) -> list[xr.DataArray]:
    template = array.isel({name: 0 for name in array.dims if name not in axes}, drop=True)
    total, count = np.zeros(template.shape), np.zeros(template.shape)
    low, high = np.full(template.shape, np.nan), np.full(template.shape, np.nan)
    for block in blocks(array.sizes):
        place = tuple(block[axis] for axis in axes)
        values = array.isel(block).values.reshape(*total[place].shape, -1)
        total[place] += np.nansum(values, axis=-1)
        count[place] += np.sum(~np.isnan(values), axis=-1)
        low[place] = np.fmin(low[place], np.fmin.reduce(values, axis=-1))
        high[place] = np.fmax(high[place], np.fmax.reduce(values, axis=-1))
    return [
        template.copy(data=part) for part in (total / np.where(count, count, np.nan), low, high)
    ]


def _lyapunov(view: View, measure: str) -> list[Quantity]:
    exponents = view.find(measure, "exponents")
    (index,) = view.inner(exponents)
    family = "Lyapunov exponent"
    if exponents.sizes[index] == 1:
        return [Quantity(exponents.isel({index: 0}), family, Scale.EXPONENT, family)]
    names = ["largest", "second", "third"][: exponents.sizes[index]]
    return [
        Quantity(
            exponents.isel({index: i}), f"{name} {family}", Scale.EXPONENT, family, minor=i > 0
        )
        for i, name in enumerate(names)
    ]


def _period(view: View, measure: str) -> list[Quantity]:
    period = view.find(measure, "period")
    if view.study.continuous and view.axes:
        return [Quantity(period.where(period > 0), "period")]
    return [Quantity(period, "period", Scale.PERIOD)]


def _summary(view: View, measure: str) -> list[Quantity]:
    found = []
    for name in view.variables:
        low, mean, high = (view.find(measure, f"{name}_{part}") for part in ("min", "mean", "max"))
        found.append(Quantity(mean, f"mean {style.symbol(name)}", band=(low, high)))
    return found


def _synchrony(view: View, measure: str) -> list[Quantity]:
    exponents = [
        Quantity(view.find(measure, name), f"{name} exponent", Scale.EXPONENT, "exponent")
        for name in ("transverse", "parallel")
    ]
    return [*_categories(view, measure), *exponents]


def _dispersion(view: View, measure: str) -> list[Quantity]:
    kind = view.find(measure, "kind")
    wavenumber = view.find(measure, "wavenumber").where(kind == "turing")
    return [
        Quantity(kind, "instability", Scale.CATEGORY),
        Quantity(view.find(measure, "growth"), "fastest growth rate", Scale.EXPONENT),
        *([Quantity(wavenumber, "fastest wavenumber")] if wavenumber.notnull().any() else []),
    ]


def _pattern(view: View, measure: str) -> list[Quantity]:
    return [
        Quantity(view.find(measure, "kind"), "pattern", Scale.CATEGORY),
        Quantity(view.find(measure, "wavelength"), "wavelength", minor=True),
    ]


def _categories(view: View, measure: str) -> list[Quantity]:
    return [found for found in _any(view, measure) if found.scale is Scale.CATEGORY]


def _any(view: View, measure: str) -> list[Quantity]:
    """For a measure with no reader of its own: whatever is one value at each point."""
    return [
        Quantity(
            array, style.symbol(name), Scale.CATEGORY if array.dtype == object else Scale.PLAIN
        )
        for name, array in view.groups[measure].items()
        if not view.inner(array)
    ]


def _drawn_elsewhere(view: View, measure: str) -> list[Quantity]:
    return []


_READERS: dict[str, Callable[[View, str], list[Quantity]]] = {
    "pattern": _pattern,
    "synchrony": _synchrony,
    "dispersion": _dispersion,
    "summary": _summary,
    "series": over_time_and_space,
    "spread": over_time_and_space,
    "lyapunov": _lyapunov,
    "period": _period,
    **dict.fromkeys(("final", "trajectory", "peaks", "equilibria"), _drawn_elsewhere),
    **dict.fromkeys(("branches", "bifurcations", "curves"), _drawn_elsewhere),
}
