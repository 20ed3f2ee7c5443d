"""Cost and memory as a sweep grows, with everything counted: start-up, set-up and output."""

from functools import partial

from bench.harness import Bench, Settings

POINTS = (10**5, 10**6, 10**7)
STEPS = 1000


def settings(points: int) -> Settings:
    return {"sweep.r.count": points // 1000, "sweep.d.count": 1000, "time.end": STEPS}


def run(bench: Bench) -> None:
    print(f"Lyapunov sweeps of {STEPS} steps a point, whole command", flush=True)
    bench.popdyn("lyapunov", settings(POINTS[0]))

    def seconds(points: int) -> float:
        return bench.popdyn("lyapunov", settings(points)).seconds

    times = bench.medians({str(points): partial(seconds, points) for points in POINTS})
    for points in POINTS:
        each, peak = (
            times[str(points)] / points / STEPS,
            bench.peak_bytes("lyapunov", settings(points)),
        )
        print(f"  {f'{points:,} points':18}{1e9 * each:8.2f} ns an update   {peak / 1e6:.0f} MB")
