"""Curves against wavenumber: dispersion relations and the spectra of patterns."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from popdyn._plot.facets import Facet
from popdyn._plot.layout import Panel


def panels(runs: Sequence[Facet]) -> list[Panel]:
    groups = runs[0].view.groups
    found = []
    if "dispersion" in groups:
        found.append(Panel(partial(_draw_dispersion, runs=runs), height=2.6))
    if "pattern" in groups and (len(runs) == 1 or not runs[0].view.fields("final")):
        found.append(Panel(partial(_draw_spectra, runs=runs), height=1.9))
    return found


def _draw_dispersion(axes: Axes, runs: Sequence[Facet]) -> None:
    pass


def _draw_spectra(axes: Axes, runs: Sequence[Facet]) -> None:
    pass
