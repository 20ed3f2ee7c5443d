"""Runs the cases of one folder. Each is a module with a function `run(bench)`."""

import argparse
import importlib
import pkgutil
import sys
import tempfile
import time
from pathlib import Path

from bench.harness import Bench


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("names", nargs="*", help="the cases to run; all by default")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peers", action="store_true", help="add the Python packages")
    parser.add_argument("--without", action="append", default=[], help="a peer to leave out")
    parser.add_argument(
        "--cpu-time",
        action="store_true",
        help="for a busy machine: count processor time, and leave out runs on two ranks",
    )
    parser.add_argument("--scaling", action="store_true", help="run the scaling cases instead")
    options = parser.parse_args()
    folder = "scaling" if options.scaling else "cases"
    cases = importlib.import_module(f"bench.{folder}")
    known = [module.name for module in pkgutil.iter_modules(cases.__path__)]
    if unknown := set(options.names) - set(known):
        parser.error(f"no case {', '.join(sorted(unknown))}; there are: {', '.join(known)}")
    with tempfile.TemporaryDirectory(dir=options.build) as scratch:
        folders = options.build.resolve(), Path(scratch).resolve()
        bench = Bench(*folders, options.rounds, options.peers, options.cpu_time, options.without)
        try:
            for name in options.names or cases.ORDER:
                print(f"{time.strftime('%X')} {name}", file=sys.stderr, flush=True)
                importlib.import_module(f"bench.{folder}.{name}").run(bench)
        finally:
            print(bench.report.markdown())


main()
