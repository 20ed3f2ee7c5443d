"""Scores the pattern measure on labelled fields: `make pattern-score`.

With --draw it runs the same fields without the measure and draws them, so that a field can be
labelled before its verdict is known. tests/data/patterns/README.md describes the fields.
"""

import argparse
import subprocess
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import yaml

ROOT = Path(__file__).resolve().parents[1]
FIELDS = ROOT / "tests" / "data" / "patterns"
CHANGEABLE = ("parameters", "initial", "space", "time")
RECORDS = 200
CLOSE = 0.15  # a spacing read from a picture is no better than this

Mapping = dict[str, Any]


def read(path: Path) -> Mapping:
    return dict(yaml.safe_load(path.read_text(encoding="utf-8")))


def study_of(field: Mapping) -> Mapping:
    study = read(FIELDS / "studies" / f"{field['study']}.yaml")
    for key in CHANGEABLE:
        if key in field:
            study[key] = study.get(key, {}) | field[key]
    return study | {"seed": field.get("seed", 1)}


def run(study: Mapping, name: str, options: argparse.Namespace) -> Path:
    path: Path = options.folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    result = path.with_suffix(".h5")
    command = [options.program, "run", path, "-o", result, "--force", "--quiet"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{name}: {done.stderr.strip()}")
    return result


def draw(field: Mapping, options: argparse.Namespace) -> None:
    from matplotlib.figure import Figure  # slow to import, and not needed for the score

    study = study_of(field)
    variable, time = study["measure"]["pattern"]["of"], study["time"]
    step = time.get("dt", 1)
    steps = max(round((time["end"] - time["transient"]) / step / RECORDS), 1)
    study["measure"] = {"trajectory": {"every": steps * step}}
    with h5py.File(run(study, f"{field['name']}-drawn", options)) as result:
        values = result["trajectory"][variable][()]
    figure = Figure(figsize=(16, 3.2), layout="constrained")
    figure.suptitle(f"{field['name']}: from {values.min():.6g} to {values.max():.6g}")
    least, most = np.percentile(values, [0, 99.5])  # a rare outbreak must not hide the rest
    if values.ndim == 2:
        ends, history = figure.subplots(1, 2)
        ends.plot(values[0], color="silver")
        ends.plot(values[-1])
        ends.set_title("first (grey) and last")
    else:
        *snapshots, history = figure.subplots(1, 4, width_ratios=[1, 1, 1, 2])
        for axes, record in zip(snapshots, (0, len(values) // 2, len(values) - 1), strict=True):
            axes.imshow(values[record], origin="lower", vmin=least, vmax=most)
            axes.set_title(f"record {record}")
        values = values[:, values.shape[1] // 3]
    figure.colorbar(history.imshow(values, origin="lower", aspect="auto", interpolation="nearest"))
    history.set(xlabel="cell along x", ylabel="record")
    figure.savefig(options.folder / f"{field['name']}.png", dpi=80)


def category(dataset: h5py.Dataset) -> str:
    meanings = dataset.attrs["flag_meanings"]
    names = (meanings.decode() if isinstance(meanings, bytes) else meanings).split()
    return str(names[dataset[()]]) if dataset[()] >= 0 else ""


def score(half: str, fields: list[Mapping], options: argparse.Namespace) -> None:
    right, doubted, close = [], [], []
    for field in fields:
        with h5py.File(run(study_of(field), field["name"], options)) as result:
            found = result["pattern"]
            kind, wavelength = category(found["kind"]), found["wavelength"][()]
            doubt = category(found["doubt"]) if "doubt" in found else ""
        right.append(kind == field["label"])
        doubted.append(doubt not in ("", "none"))
        if "spacing" in field:
            close.append(abs(wavelength / field["spacing"] - 1) < CLOSE)
        print(
            f"{field['name']:16} {field['label']:20} {kind:20} {wavelength:8.4g}",
            f"{'' if right[-1] else 'WRONG':6}{doubt if doubted[-1] else ''}",
            flush=True,
        )
    wrong = ~np.array(right)
    print(
        f"{half}: {sum(right)} of {len(fields)} agree with their labels. A doubt is stated for",
        f"{np.sum(doubted & ~wrong)} of those, and for {np.sum(doubted & wrong)} of the others.",
        f"{sum(close)} of {len(close)} wavelengths are within {CLOSE:.0%} of the spacing.\n",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Scores the pattern measure on labelled fields.")
    parser.add_argument("only", nargs="*", help="development, held-out, or the names of fields")
    parser.add_argument("--draw", action="store_true", help="draw the fields, and give no verdicts")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "popdyn")
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "pattern-score")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for half, fields in read(FIELDS / "fields.yaml").items():
        chosen = [f for f in fields if not options.only or {half, f["name"]} & {*options.only}]
        if options.draw:
            for field in chosen:
                draw(field, options)
        elif chosen:
            score(half, chosen, options)


if __name__ == "__main__":
    main()
