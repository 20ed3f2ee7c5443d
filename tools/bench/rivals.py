"""The programs that popdyn is compared with."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from bench.harness import Bench, Loop

ON_JAX = ("JAX", "diffrax", "exponax")

# JAX allocates at every step. These keep the C library from handing that memory back each time.
KEEP_MEMORY = {
    "MALLOC_TRIM_THRESHOLD_": str(1 << 32),
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_ARENA_MAX": "1",
}


@dataclass(frozen=True)
class Rival:
    name: str
    advance: Callable[[int], Loop]  # takes so many steps from the start
    compile_seconds: float = 0


def baselines(bench: Bench, work: str, size: int) -> list[Rival]:
    return [
        Rival(program.parent.name, partial(bench.loop, [program], size))
        for program in bench.baselines(work)
    ]


@contextmanager
def peer(bench: Bench, name: str, work: str, size: int) -> Iterator[Rival]:
    """It stays alive, so as to compile only once. JAX starts threads, so all are held to one core."""
    module, file = "bench.peers.with_" + name.lower().replace("-", "_"), bench.scratch / "peer.f64"
    core = str(max(os.sched_getaffinity(0)))
    command = ["taskset", "-c", core, sys.executable, "-m", module, work, str(file), str(size)]
    environment = bench.environment | (KEEP_MEMORY if name in ON_JAX else {})
    with subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:

        def answer() -> float:
            if not (line := process.stdout and process.stdout.readline()):
                raise SystemExit(f"{name} failed on {work}")
            return float(line)

        def advance(steps: int) -> Loop:
            print(steps, file=process.stdin, flush=True)
            return Loop(answer(), np.fromfile(file))

        yield Rival(name, advance, answer())
