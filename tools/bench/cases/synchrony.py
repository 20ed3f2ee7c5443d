"""The stability plane of two synchronised groups."""

from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Work, mean_difference

WORK = Work(
    name="synchrony",
    disagreement=mean_difference,
    tolerance=1e-3,
    title="Synchrony sweep of two groups",
    dimensions=2,
    settings=lambda amount: {
        "sweep.mu_f.count": amount.size,
        "sweep.mu_g.count": amount.size,
        "time.end": amount.steps,
    },
    dataset="synchrony/transverse",
    short=Amount(48, 11000),
    long=Amount(192, 11000),
    operations=58,
)


def run(bench: Bench) -> None:
    race(bench, WORK)
