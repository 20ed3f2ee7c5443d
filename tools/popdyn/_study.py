"""What figures and exports need to know of the study that is stored in a result."""

from dataclasses import dataclass
from typing import Any

import xarray as xr
import yaml


@dataclass(frozen=True)
class Study:
    model: str
    variables: tuple[str, ...]
    continuous: bool
    end: float | None
    totals: bool  # whether `series` holds sums over space under the variables' own names

    @staticmethod
    def of(result: xr.DataTree) -> "Study":
        # Everything as text, since YAML 1.1 would take a variable named `no` or `on` for a flag.
        study = _keywords(yaml.load(result.attrs["study"], yaml.BaseLoader))
        model = _keywords(study["model"])
        series = _keywords(_keywords(study.get("measure")).get("series"))
        return Study(
            model=result.attrs.get("model", "inline"),
            variables=tuple(model["state"]),
            continuous="rates" in model,
            totals="space" in study and "of" not in series,
            end=_number(_keywords(study.get("time")).get("end")),
        )


def _keywords(section: Any) -> dict[str, Any]:
    items = section.items() if isinstance(section, dict) else ()
    return {key.lower(): value for key, value in items}


def _number(text: Any) -> float | None:
    try:
        return float(text)
    except (TypeError, ValueError):
        return None
