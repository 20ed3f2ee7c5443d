"""How the time of a network grows with its number of sites."""

from functools import partial
from itertools import pairwise

from bench.harness import Bench

SITES = (100_000, 1_000_000, 10_000_000)

# A title, the study, its network, and how many updates of a site to time.
CASES = (
    ("global", "sites", "global", 800_000_000),
    ("ring", "sites", "ring", 800_000_000),
    ("global, two species", "sites_two", "global", 300_000_000),
)


def step_seconds(bench: Bench, study: str, network: str, updates: int, sites: int) -> float:
    """The difference of two runs leaves out start-up and the writing of the final state."""
    steps = updates // sites
    space = {"space.network": network, "space.groups": [sites // 4, sites - sites // 4]}
    short, long = (
        bench.popdyn(study, {**space, "time.end": end}).seconds for end in (1, 1 + steps)
    )
    return (long - short) / steps


def run(bench: Bench) -> None:
    print("A step of every site of a network: ms, and the growth with each tenfold")
    print(f"  {'sites':22}" + "".join(f"{sites:12,}" for sites in SITES), flush=True)
    for title, study, network, updates in CASES:
        step_seconds(bench, study, network, SITES[0], SITES[0])  # compiles
        timed = partial(step_seconds, bench, study, network, updates)
        times = bench.medians({str(sites): partial(timed, sites) for sites in SITES}).values()
        growth = "".join(f"{large / small:8.1f}x" for small, large in pairwise(times))
        print(f"  {title:22}" + "".join(f"{1e3 * time:12.2f}" for time in times) + growth)
