"""An ensemble with white noise, whose cost is its normal variates."""

from bench.harness import Bench
from bench.race import race
from bench.work import Amount, Target, Work, mean_difference

WORK = Work(
    name="noisy",
    disagreement=mean_difference,
    tolerance=0.015,  # four standard errors
    title="Ensemble of a noisy logistic equation, euler",
    dimensions=1,
    settings=lambda amount: {"replicates": amount.size, "time.end": amount.steps / 100},
    dataset="final/n",
    short=Amount(16384, 2000),
    long=Amount(262144, 2000),
    operations=50,  # a quarter of one Philox call and of its four normals, and the step
    target=Target(3, "Numba"),
    peers=("Numba", "diffrax"),
)


def run(bench: Bench) -> None:
    race(bench, WORK)
