"""Cost and memory for each cell as a grid grows."""

from dataclasses import replace
from functools import partial

from bench.cases.diffusion import WORK
from bench.harness import Bench
from bench.work import Amount, popdyn_rate

SIZES = (1024, 2048, 4096, 8192)
UPDATES = 2**31


def run(bench: Bench) -> None:
    print("Euler reaction-diffusion on larger and larger squares", flush=True)
    bench.popdyn(WORK.name, WORK.settings(Amount(16, 1)))
    empty = bench.peak_bytes(WORK.name, WORK.settings(Amount(16, 1)))
    works = {
        str(size): replace(WORK, short=Amount(size, 8), long=Amount(size, 8 + UPDATES // size**2))
        for size in SIZES
    }
    rates = bench.medians(
        {name: partial(popdyn_rate, bench, work, 1) for name, work in works.items()}
    )
    for name, work in works.items():
        used = bench.peak_bytes(WORK.name, WORK.settings(work.short)) - empty
        copies = used / (16 * work.short.size**2)
        print(
            f"  {name + ' squared':18}{1e9 / rates[name]:8.2f} ns an update   {copies:.2f} copies of the state"
        )
    print(f"  beside {empty / 1e6:.0f} MB for the program and MPI")
