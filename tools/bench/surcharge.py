"""What a measure adds to the time of the same run without it."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from bench.harness import Bench, Settings
from bench.race import TARGETS, judged, two_ranks

START_UP: Settings = {"time.end": 1, "measure": "{}"}


def surcharge(
    bench: Bench, study: str, title: str, targets: Mapping[str, float], smallest: Settings
) -> None:
    """`smallest` shrinks the sweep, for timing the start-up."""
    runs: dict[str, Settings] = {"start-up": {**smallest, **START_UP}, "bare": {}}
    runs |= {name: {"measure": f"{{{name}: {{}}}}"} for name in targets}
    finals = {}
    for name, settings in runs.items():
        bench.popdyn(study, settings)
        finals[name] = bench.read("final/h")
    for name in targets:
        if not np.array_equal(finals[name], finals["bare"], equal_nan=True):
            raise SystemExit(f"{title}: {name} changes the final state")

    def seconds(settings: Settings, ranks: int) -> float:
        return bench.popdyn(study, settings, ranks).seconds

    contenders = {name: partial(seconds, settings, 1) for name, settings in runs.items()}
    for name in () if bench.cpu_time else ("start-up", *targets):
        contenders[f"{name}, 2 ranks"] = partial(seconds, runs[name], 2)
    times = bench.medians(contenders)

    def net(name: str, suffix: str = "") -> float:
        return times[name + suffix] - times["start-up" + suffix]

    for name, most in targets.items():
        ratio = net(name) / net("bare")
        bench.report.add(
            TARGETS,
            f"`{name}` on {title}",
            f"the bare run's {net('bare'):.2f} s",
            f"{judged(ratio, ratio <= most)} ({times[name] / times['bare']:.2f}x with start-up)",
            f"at most {most:g}x",
            two_ranks(None if bench.cpu_time else net(name) / net(name, ", 2 ranks")),
        )
