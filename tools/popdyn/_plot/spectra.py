"""Curves against wavenumber: dispersion relations and the spectra of patterns."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from popdyn._pieces import Values
from popdyn._plot import lines, scales, style
from popdyn._plot.facets import Facet
from popdyn._plot.layout import Panel
from popdyn._plot.lines import Line
from popdyn._view import View, own


def panels(runs: Sequence[Facet]) -> list[Panel]:
    view = runs[0].view
    found = []
    if "dispersion" in view.groups:
        found.append(Panel(partial(_draw_dispersion, runs=runs), height=2.3))
    if "pattern" in view.groups and (
        not view.fields("final") or (len(runs) == 1 and _has_scale(view))
    ):
        found.append(Panel(partial(_draw_spectra, runs=runs), height=1.8))
    return found


def _draw_dispersion(axes: Axes, runs: Sequence[Facet]) -> None:
    relations = [Line(*_columns(run.view, "curve"), run.label) for run in runs]
    lines.draw(axes, relations, "wavenumber", "growth rate")
    axes.axhline(0, color=style.GUIDE, linewidth=0.6, zorder=1)
    # Short waves decay ever faster, which would flatten the part that matters.
    peaks = [scales.finite(line.y).max(initial=-scales.LARGEST) for line in relations]
    telling = scales.finite(np.array([0, *peaks, *(line.y[0] for line in relations)]))
    if np.ptp(telling) > 1e-9:
        low = max(axes.get_ylim()[0], telling.min() - np.ptp(telling))
        axes.set_ylim(low, telling.max() + 0.12 * np.ptp(telling))
    for number, run in enumerate(runs):
        group = run.view.groups["dispersion"]
        if own(group, "mode_growth") in group:  # those of the grid that grow
            axes.plot(*_columns(run.view, "mode"), "o", color=style.line_colour(number))


def _columns(view: View, prefix: str) -> tuple[Values, Values]:
    x, y = (view.find("dispersion", f"{prefix}_{name}") for name in ("wavenumber", "growth"))
    return x.values, y.values


def _has_scale(view: View) -> bool:
    """The spectrum of a uniform state is only noise."""
    return bool(np.isfinite(view.find("pattern", "wavelength").item()))


def _draw_spectra(axes: Axes, runs: Sequence[Facet]) -> None:
    spectra = [Line.of(run.view.find("pattern", "spectrum"), run.label) for run in runs]
    lines.draw(axes, spectra, "wavenumber", "variance")
    top = max(scales.finite(line.y).max(initial=0) for line in spectra)
    reach = max(line.x[line.y > 1e-3 * top].max(initial=line.x[:2].max()) for line in spectra)
    axes.set_xlim(0, min(1.5 * reach, axes.get_xlim()[1]))
