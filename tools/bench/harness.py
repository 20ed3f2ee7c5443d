"""Starting and timing the contenders."""

import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from bench.report import Report

STUDIES = Path(__file__).resolve().parents[2] / "bench" / "studies"
Array = NDArray[np.float64]
Settings = Mapping[str, object]

# Runs the command that follows and prints its peak memory in KiB. It is a small parent, since a
# child's peak includes the process that it forked from.
PEAK_PROBE = (
    sys.executable,
    "-c",
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)",
)


@dataclass(frozen=True)
class Finished:
    seconds: float
    output: str


@dataclass(frozen=True)
class Loop:
    """What a baseline or peer says of its own timed loop."""

    seconds: float
    values: Array


@dataclass(frozen=True)
class Limits:
    """The most that one core does in a second."""

    bytes: float
    operations: float
    divisions: float


@dataclass(frozen=True)
class Bench:
    build: Path
    scratch: Path
    rounds: int
    peers: bool
    cpu_time: bool
    without: Sequence[str] = ()
    report: Report = field(default_factory=Report)

    @property
    def environment(self) -> dict[str, str]:
        return {
            **os.environ,
            **({"BENCH_CPU_TIME": "1"} if self.cpu_time else {}),
            "POPDYN_CACHE": str(self.scratch / "kernels"),
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
            "NUMBA_NUM_THREADS": "1",
        }

    def _clock(self) -> float:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return used.ru_utime + used.ru_stime if self.cpu_time else time.perf_counter()

    def start(self, command: Sequence[object]) -> Finished:
        words = [str(word) for word in command]
        began = self._clock()
        process = subprocess.run(
            words, env=self.environment, capture_output=True, text=True, check=False
        )
        if process.returncode:
            raise SystemExit(f"failed: {' '.join(words)}\n{process.stderr}")
        return Finished(self._clock() - began, process.stdout)

    def arguments(self, study: str, settings: Settings | None) -> list[object]:
        flags = [f"--set={key}={value}" for key, value in (settings or {}).items()]
        return [STUDIES / f"{study}.yaml", *flags]

    def run_arguments(self, study: str, settings: Settings | None) -> list[object]:
        """Removes the latest result, which the run would otherwise resume."""
        result = self.scratch / "result.h5"
        result.unlink(missing_ok=True)
        return ["run", *self.arguments(study, settings), "-o", result]

    def _command(self, study: str, settings: Settings | None) -> list[object]:
        return [self.build / "popdyn", *self.run_arguments(study, settings)]

    def popdyn(self, study: str, settings: Settings | None = None, ranks: int = 1) -> Finished:
        """Runs bench/studies/STUDY.yaml, timing the whole command."""
        launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
        return self.start([*launcher, *self._command(study, settings)])

    def peak_bytes(self, study: str, settings: Settings) -> int:
        printed = self.start([*PEAK_PROBE, *self._command(study, settings)]).output
        return 1024 * int(printed.split()[-1])

    def read(self, dataset: str) -> Array:
        """From the latest result."""
        with h5py.File(self.scratch / "result.h5") as result:
            return np.asarray(result[dataset], dtype=np.float64)

    def loop(self, command: Sequence[object], size: int, steps: int) -> Loop:
        """Runs anything that follows bench/baselines/baseline.h."""
        file = self.scratch / "loop.f64"
        printed = self.start([*command, file, size, steps]).output.splitlines()[-1]
        return Loop(float(printed), np.fromfile(file))

    def baselines(self, name: str) -> list[Path]:
        """One program for each way of building it."""
        found = sorted(self.build.glob(f"bench/*/{name}"))
        if not found:
            raise SystemExit(f"the baseline {name} is not built; run `make baselines`")
        return found

    def medians(self, contenders: Mapping[str, Callable[[], float]]) -> dict[str, float]:
        """Takes turns, so that a slow spell of the machine hits every contender alike."""
        rounds = [[measure() for measure in contenders.values()] for _ in range(self.rounds)]
        return dict(zip(contenders, map(statistics.median, zip(*rounds, strict=True)), strict=True))

    @cached_property
    def limits(self) -> Limits:
        runs = [self.loop([program], 1 << 25, 4).values for program in self.baselines("limits")]
        return Limits(*np.max(runs, axis=0))
