"""How the time of a network grows with its number of sites."""

from functools import partial

from bench.harness import Bench

SITES = (100_000, 1_000_000, 10_000_000)
UPDATES = 400_000_000


def step_seconds(bench: Bench, sites: int) -> float:
    """The difference of two runs leaves out start-up and the writing of the final state."""
    steps = UPDATES // sites
    groups = [sites // 4, sites - sites // 4]
    short, long = (
        bench.popdyn("sites", {"space.groups": groups, "time.end": end}).seconds
        for end in (1, 1 + steps)
    )
    return (long - short) / steps


def run(bench: Bench) -> None:
    print("A step of every site of a global network", flush=True)
    bench.popdyn("sites", {"time.end": 1})
    times = bench.medians(
        {f"{sites:,} sites": partial(step_seconds, bench, sites) for sites in SITES}
    )
    previous = None
    for name, seconds in times.items():
        growth = f"{seconds / previous:.1f}x the line above" if previous else ""
        print(f"  {name:18}{1e3 * seconds:8.2f} ms    {growth}")
        previous = seconds
