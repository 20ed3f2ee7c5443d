"""Prints docs/catalogue.md from the model files: `make catalogue`."""

import re
from pathlib import Path
from typing import Any

import yaml

MODELS = Path(__file__).resolve().parents[1] / "configs" / "models"
INTRODUCTION = """\
# The catalogue

<!-- `make catalogue` writes this page from configs/models. Edit those files instead. -->

A study names one of these models with `model: NAME`, and may change any parameter or initial value.
`popdyn models NAME > mine.yaml` gives you the file to adapt. The values shown are the defaults.
"""


def _load(path: Path) -> Any:
    return yaml.load(path.read_text(encoding="utf-8"), yaml.BaseLoader)


def _row(path: Path) -> str:
    model = _load(path)
    time = "continuous" if "rates" in model else "discrete"
    if "step" in model and re.search(r"\bflow:", path.read_text(encoding="utf-8")):
        time = "both"
    variables = ", ".join(f"`{name}`" for name in model["state"])
    return f"| [`{path.stem}`](#{path.stem}) | {time} | {variables} | {model['description']} |"


def _section(path: Path) -> str:
    text = path.read_text(encoding="utf-8").strip()
    return f"## {path.stem}\n\n```yaml\n{text}\n```\n"


def page() -> str:
    models = sorted(MODELS.glob("*.yaml"))
    table = ["| Model | Time | Variables | What it is |", "|---|---|---|---|", *map(_row, models)]
    return "\n".join([INTRODUCTION, *table, "", *map(_section, models)])


if __name__ == "__main__":
    print(page(), end="")
