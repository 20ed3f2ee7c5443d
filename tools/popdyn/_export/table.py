"""Tidy CSV: a column for each coordinate and quantity, and a row for each observation."""

import csv
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
import xarray as xr

from popdyn._pieces import Values, blocks
from popdyn._view import View

ROWS_AT_A_TIME = 1 << 15
# Lists of varying length, whose unused rows are left out.
_PADDED = {"equilibrium", "peak", "point"}


@dataclass(frozen=True)
class Table:
    measure: str
    name: str
    data: xr.Dataset  # all with the same dimensions
    status: xr.DataArray

    def write(self, stream: TextIO) -> None:
        sizes = next(iter(self.data.values())).sizes
        writer = csv.writer(stream, lineterminator="\n")
        extra = [self.status.name] if self.status.ndim and self.measure != "status" else []
        writer.writerow([*sizes, *self.data, *extra])
        for block in blocks(sizes, ROWS_AT_A_TIME):
            writer.writerows(zip(*self._columns(block, bool(extra)), strict=True))

    def _columns(self, block: dict[Any, slice], with_status: bool) -> list[list[str]]:
        piece = self.data.isel(block).compute()
        quantities = [array.variable for array in piece.values()]
        columns = [*(piece[name].variable for name in block), *quantities]
        if with_status:
            columns.append(self.status.isel(block, missing_dims="ignore").variable.compute())
        used: Any = slice(None)
        if any(name.rstrip("_") in _PADDED for name in block):
            used = ~np.all([column.isnull().values.ravel() for column in quantities], axis=0)
        shape = dict(quantities[0].sizes)
        return [_cells(column.set_dims(shape).values.ravel()[used]) for column in columns]


def _cells(values: Values) -> list[str]:
    """Numbers with every digit that tells them apart, and nothing where a value is missing."""
    if values.dtype.kind == "f":
        return [
            "" if value != value else repr(value).removesuffix(".0") for value in values.tolist()
        ]
    return [str(value) if isinstance(value, str | int) else "" for value in values.tolist()]


def tables(view: View) -> list[Table]:
    """A table for each set of dimensions that a measure uses, the most telling one first."""
    found = []
    for measure, group in view.groups.items():
        by_dimensions: dict[tuple[str, ...], list[Any]] = {}
        for name, array in group.items():
            by_dimensions.setdefault(tuple(view.inner(array)), []).append(name)
        shapes = sorted(by_dimensions, key=lambda shape: (not _is_padded_list(shape), len(shape)))
        for shape in shapes:
            suffix = shape[-1] if shape else "overview"
            name = measure if shape == shapes[0] else f"{measure}-{suffix}"
            found.append(Table(measure, name, group[by_dimensions[shape]], view.status))
    return found or [Table("status", "status", view.status.to_dataset(), view.status)]


def _is_padded_list(shape: tuple[str, ...]) -> bool:
    return len(shape) == 1 and shape[0].rstrip("_") in _PADDED
