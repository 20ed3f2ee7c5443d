"""Signals during work that has no checkpoints of its own: compiling, planning and analyses.

The work here would take hours, so a job that ends at all has cut it short.
"""

import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from driver import ENVIRONMENT, command_line, contents
from interrupt import RUN, TIDY, assert_finishes_as, checkpoint_time, fault

# One step is the logistic map taken many times, so that each evaluation is slow.
SLOW_MAP = """
    model:
      state: {n: 0.3}
      parameters: {r: 2.5}
      step:
        - repeat: 1000000
          do: [{map: {n: n + 1e-6*(r*n*(1 - n) - n)}}]
"""
ENDLESS_ANALYSIS = "    measure: {equilibria: {starts: 1000000}}\n"


def descendants(pid):
    found = []
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, children.read_text().split()):
            found += [child, *descendants(child)]
    return found


def last_rank(process, ranks):
    if ranks == 1:
        return process.pid
    mark = f"OMPI_COMM_WORLD_RANK={ranks - 1}\0".encode()
    return next(
        p for p in descendants(process.pid) if mark in Path(f"/proc/{p}/environ").read_bytes()
    )


@contextmanager
def running(popdyn, *arguments, ranks=1, env=None):
    with subprocess.Popen(
        command_line(*arguments, ranks=ranks),
        cwd=popdyn.folder,
        env={**ENVIRONMENT, **TIDY, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for pid in [*descendants(process.pid), process.pid]:
                    os.kill(pid, signal.SIGKILL)


def read_until(process, pattern):
    assert any(re.search(pattern, line) for line in process.stderr), f"never said {pattern}"


def stop_last_rank(process, ranks, number):
    os.kill(last_rank(process, ranks), number)
    assert process.wait(30) == 75
    return process.stderr.read()


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize(
    ("command", "ranks", "number"),
    [
        (RUN, 1, signal.SIGTERM),
        (RUN, 3, signal.SIGUSR1),
        (("check", "study.yaml"), 1, signal.SIGINT),
    ],
)
def test_the_compiler_is_announced_and_a_signal_ends_all_of_it(popdyn, command, ranks, number):
    popdyn.write("study.yaml", "model: logistic\ntime: {end: 10}\n")
    # Like gcc, it leaves the work to a child and keeps a temporary file.
    compiler = popdyn.write("cc", '#!/bin/sh\n: >"$TMPDIR/a.o"\nsleep 3600 &\necho $! >pid\nwait\n')
    compiler.chmod(0o755)
    pid, scratch = popdyn.write("pid", ""), popdyn.folder / "scratch"
    scratch.mkdir()
    env = {"POPDYN_CC": str(compiler), "POPDYN_CACHE": "cache", "TMPDIR": str(scratch)}
    with running(popdyn, *command, ranks=ranks, env=env) as process:
        read_until(process, "^compiling the equations")
        while not pid.read_text():
            time.sleep(0.01)
        assert "nothing was changed" in stop_last_rank(process, ranks, number)
    deadline = time.monotonic() + 30
    while is_alive(int(pid.read_text())):
        assert time.monotonic() < deadline
    assert not [*popdyn.folder.glob("out.h5*"), *scratch.glob("popdyn*"), *scratch.glob("*.o")]


@pytest.mark.parametrize(
    ("rest", "ranks"),
    [("", 1), ("time: {end: 2}", 3), ("time: {end: 2}\n    space: {grid: [4, 4]}", 2)],
    ids=["alone", "beside idle ranks", "in a team"],
)
def test_a_long_analysis_shows_progress_and_any_rank_can_stop_it(popdyn, rest, ranks):
    popdyn.write("study.yaml", f"{SLOW_MAP}{ENDLESS_ANALYSIS}    {rest}\n")
    with running(popdyn, *RUN, ranks=ranks) as process:
        read_until(process, r"^equilibria: .* evaluations of the model, .* so far")
        assert "continue with --resume" in stop_last_rank(process, ranks, signal.SIGTERM)
    assert checkpoint_time(popdyn) == (2 if rest else -1)


@pytest.mark.parametrize(
    ("rest", "ranks"),
    [
        ("", 1),
        ("sweep: {d: [0.1, 0.2]}\n    time: {end: 1}", 1),
        ("space: {grid: [12, 12]}\n    time: {end: 10}", 2),
    ],
    ids=["without time", "sweep", "field"],
)
def test_an_analysis_that_was_stopped_resumes_to_the_same_bits(popdyn, rest, ranks):
    study = f"""
    model: neubert_kot
    measure:
      {"summary: {}" if rest else ""}
      equilibria: {{starts: 20000}}
      branches: {{parameter: r, from: 1, to: 3, max_period: 1}}
    {rest}
    """
    expected = contents(popdyn.run(study))
    # The signal comes as the output is made, and the first slice of time reaches the end.
    process = popdyn.call(*RUN, ranks=ranks, env=fault("warn", 1, rank="0" if ranks > 1 else ""))
    assert process.returncode == 75, process.stderr
    assert (checkpoint_time(popdyn) > 0) == bool(rest)
    assert_finishes_as(popdyn, expected)


def test_a_signal_ends_preparations_that_never_look_for_it(popdyn):
    """Here they hang in reading the study, which is a pipe that stays open."""
    os.mkfifo(popdyn.folder / "study.yaml")
    with running(popdyn, *RUN) as process, (popdyn.folder / "study.yaml").open("w"):
        assert "nothing was changed" in stop_last_rank(process, 1, signal.SIGTERM)
    assert not list(popdyn.folder.glob("out.h5*"))


def test_jobs_with_too_short_a_walltime_still_finish_in_turn(popdyn):
    study = "model: neubert_kot\ntime: {end: 1}\nmeasure: {equilibria: {starts: 20000}}\n"
    expected = contents(popdyn.run(study))
    late = ("--resume", "--walltime", "0:00:00.001")
    assert [popdyn.call(*RUN, *late).returncode for _ in range(2)] == [75, 0]
    assert_finishes_as(popdyn, expected)
