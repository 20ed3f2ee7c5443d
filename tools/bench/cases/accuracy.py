"""What rk4 and etdrk4 need to come within a stated distance of the true solution."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bench.harness import Array, Bench, Settings
from bench.report import Table

ACCURACY = 1e-3
CELLS = (16, 24, 32, 48, 64, 96, 128, 192, 256)
STEPS = (0.5, 0.25, 0.2, 0.1, 0.05)
TABLE = Table(
    f"Time to an error of {ACCURACY:g}, start-up included",
    ("Method", "Grid", "dt", "Error", "Seconds"),
)


@dataclass(frozen=True)
class Choice:
    method: str
    cells: int
    dt: float | None = None

    @property
    def settings(self) -> Settings:
        step = {"time.dt": self.dt} if self.dt else {}
        return {"time.method": self.method, "space.grid": [self.cells] * 2, **step}


def resample(field: Array, cells: int) -> Array:
    """The same periodic waves at the centres of another grid's cells."""
    old, new = ((np.arange(count) + 0.5) / count for count in (len(field), cells))
    waves = np.fft.fftfreq(len(field), 1 / len(field))
    phases = np.exp(2j * np.pi * np.outer(new, waves)) @ np.exp(-2j * np.pi * np.outer(waves, old))
    matrix = phases.real / len(field)
    return np.asarray(matrix @ field @ matrix.T)


def solve(bench: Bench, choice: Choice) -> Array:
    bench.popdyn("accuracy", choice.settings)
    return bench.read("final/u")


def seconds(bench: Bench, choice: Choice) -> float:
    return bench.popdyn("accuracy", choice.settings).seconds


def cheapest(choices: Iterable[Choice], error: Callable[[Choice], float]) -> tuple[Choice, float]:
    for choice in choices:
        if (found := error(choice)) <= ACCURACY:
            return choice, found
    raise SystemExit(f"no choice comes within {ACCURACY:g}")


def run(bench: Bench) -> None:
    # That the stencils converge to this too shows that it is right.
    truth = solve(bench, Choice("etdrk4", 64, 0.01))

    def error(choice: Choice) -> float:
        return float(np.abs(solve(bench, choice) - resample(truth, choice.cells)).max())

    stencil = cheapest((Choice("rk4", cells) for cells in CELLS), error)
    same_grid = cheapest((Choice("etdrk4", stencil[0].cells, dt) for dt in STEPS), error)
    own_grid = cheapest((Choice("etdrk4", cells, same_grid[0].dt) for cells in CELLS), error)
    rows = {"rk4": stencil, "etdrk4, same grid": same_grid, "etdrk4, own grid": own_grid}
    times = bench.medians({name: partial(seconds, bench, row[0]) for name, row in rows.items()})
    for name, (choice, found) in rows.items():
        grid, dt = f"{choice.cells} x {choice.cells}", f"{choice.dt or 'automatic'}"
        bench.report.add(
            TABLE, f"`{choice.method}`", grid, dt, f"{found:.1e}", f"{times[name]:.2f}"
        )
