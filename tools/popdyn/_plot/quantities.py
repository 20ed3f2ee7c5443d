"""Each measure's most telling numbers at a sweep point, for drawing against the sweep axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import xarray as xr

from popdyn._pieces import blocks, is_missing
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


def over_time_and_space(view: View, measure: str, names: Sequence[str] = ()) -> list[Quantity]:
    """The mean of each dataset, or of those named, in a band from its least to its greatest value."""
    found = []
    for name in names or list(map(str, view.groups[measure])):
        array, label = view.groups[measure][name], series_label(view, measure, name)
        if not view.inner(array):
            found.append(Quantity(array, f"final {label}", family=measure))
            continue
        mean, low, high = _statistics(array, view.axes)
        varies = np.any(high - low > 1e-9 * np.abs(mean))
        band = (low, high) if varies else None
        found.append(
            Quantity(mean, f"mean {label}" if varies else label, family=measure, band=band)
        )
    return found


def series_label(view: View, measure: str, name: str) -> str:
    if measure == "series" and view.study.totals:
        return f"total {style.symbol(name)}"
    is_plain = measure in ("series", "trajectory", "final")
    return style.symbol(name) if is_plain else f"{measure} of {style.symbol(name)}"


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
    by_group = view.find(measure, "transverse_by_group")
    parts = [] if is_missing(by_group) else by_last_dimension(by_group)
    family = "transverse exponent"
    groups = [Quantity(part, label, Scale.EXPONENT, family, minor=True) for label, part in parts]
    verdict = Quantity(view.find(measure, "kind"), "synchrony", Scale.CATEGORY)
    return [*exponents, *(groups if len(groups) > 1 else []), verdict]


def _spread(view: View, measure: str) -> list[Quantity]:
    return over_time_and_space(view, measure, view.variables)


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


def by_last_dimension(array: xr.DataArray) -> list[tuple[str, xr.DataArray]]:
    """As many of its slices as there are colours, with labels such as "group 1"."""
    name = array.dims[-1]
    parts = [array[..., position] for position in range(min(array.shape[-1], len(style.LINES)))]
    return [(f"{style.symbol(name)} {style.number(part[name].item())}", part) for part in parts]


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
    "spread": _spread,
    "lyapunov": _lyapunov,
    "period": _period,
    **dict.fromkeys(("final", "trajectory", "peaks", "equilibria"), _drawn_elsewhere),
    **dict.fromkeys(("branches", "bifurcations", "curves"), _drawn_elsewhere),
}
