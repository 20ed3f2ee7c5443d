"""What a job costs besides arithmetic: starting, waiting for work, and saving."""

import re
from functools import partial

from bench.harness import Bench, Settings

DEFAULT_CHECKPOINT_SECONDS = 600


def seconds(bench: Bench, study: str, settings: Settings) -> float:
    return bench.popdyn(study, settings).seconds


def start_up(bench: Bench) -> None:
    small = partial(seconds, bench, "lyapunov", {"sweep.r.count": 10, "sweep.d.count": 10})
    small()
    print(f"  a cached sweep of 100 points takes {bench.medians({'': small})['']:.3f} s in all")


def balance(bench: Bench) -> None:
    summary = bench.popdyn("uneven", ranks=2).output
    busy = re.findall(r"\d+% busy", summary)[-1]
    print(f"  a sweep whose costs vary a hundredfold, on 2 ranks: {busy}")


def output(bench: Bench) -> None:
    """Eleven snapshots of the lattice stand beside a run without any."""
    plain = {"time.end": 400}
    variants: dict[str, Settings] = {
        "plain": plain,
        "snapshots": {**plain, "measure": "{trajectory: {every: 40}}"},
        "checkpoints": {**plain, "checkpoint.seconds": 0.5},
    }
    seconds(bench, "lattice", {"time.end": 1})
    times = bench.medians(
        {name: partial(seconds, bench, "lattice", one) for name, one in variants.items()}
    )
    snapshot = (times["snapshots"] - times["plain"]) / 11
    checkpoint = (times["checkpoints"] - times["plain"]) / (times["plain"] // 0.5)
    print(f"  a snapshot of the 2048 x 2048 lattice takes {snapshot:.3f} s")
    print(
        f"  a checkpoint takes {checkpoint:.3f} s: {checkpoint / DEFAULT_CHECKPOINT_SECONDS:.3%} at the default interval"
    )


def run(bench: Bench) -> None:
    print("Overheads", flush=True)
    start_up(bench)
    balance(bench)
    output(bench)
