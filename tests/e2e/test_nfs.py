"""Hosts that remember what names stood for, as the clients of NFS do.

Each host is a FUSE mount of the test's folder with a name cache of 30 s: see caching_mount.c.
Expected values are those of an unbroken run in the folder itself.
"""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest
from driver import ENVIRONMENT, PROGRAM, Workspace, contents
from interrupt import RUN, assert_finishes_as, checkpoint_time, fault

# Chaotic, and with two blocks in a field, so that two writers both have work.
STUDY = """
    model: neubert_kot
    parameters: {d: 1.15, mu_h: 0.99, mu_p: 0.01}
    space: {grid: [900, 600]}
    initial:
      h: uniform(0.1, 0.3)
    time: {end: 90}
    measure:
      series: {every: 16}
"""
OTHER = ("--set", "parameters.d=1.1")


@pytest.fixture(scope="module")
def mounter(tmp_path_factory):
    if not os.access("/dev/fuse", os.R_OK | os.W_OK) or not shutil.which("fusermount3"):
        pytest.skip("needs FUSE")
    program = tmp_path_factory.mktemp("fuse") / "caching_mount"
    source = Path(__file__).with_name("caching_mount.c")
    subprocess.run(["cc", "-D_GNU_SOURCE", "-o", program, source, "-lfuse3"], check=True)
    return program


@pytest.fixture
def hosts(request, popdyn, mounter, tmp_path_factory):
    """Two mounts of the folder. A test's parameter is their environment."""
    popdyn.write("study.yaml", STUDY)
    with contextlib.ExitStack() as stack:
        mounts = [tmp_path_factory.mktemp("host") for _ in range(2)]
        for mount in mounts:
            server = stack.enter_context(
                subprocess.Popen(
                    [mounter, popdyn.folder, mount],
                    env={**os.environ, **getattr(request, "param", {})},
                    stdout=subprocess.PIPE,
                )
            )
            stack.callback(server.terminate)
            if not server.stdout.readline():
                pytest.skip("this machine does not allow FUSE mounts")
        yield mounts


def run_on(hosts, *flags, stop_at=None):
    """One rank on each host, all of them writers; stopped at a checkpoint, or else to its end."""
    command = ["mpirun", "--oversubscribe", "-q"]
    for host in hosts:
        command += ["-n", "1", "-wdir", host, PROGRAM, *RUN, *flags]
        command += ["--set", "checkpoint.seconds=1e-6", ":"]
    stop = fault("warn", stop_at, "*.checkpoints/0.h5") if stop_at else {}
    process = subprocess.run(
        command[:-1],
        env={**ENVIRONMENT, **stop, "POPDYN_WRITERS": "2"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert process.returncode == (75 if stop_at else 0), process.stderr


def result(popdyn):
    with h5py.File(popdyn.folder / "out.h5", "r") as file:
        return contents(file)


def test_the_hosts_do_remember_names(popdyn, hosts):
    popdyn.write("name", "old")
    assert (hosts[0] / "name").read_text() == "old"
    popdyn.write("draft", "new").rename(popdyn.folder / "name")
    assert [(host / "name").read_text() for host in hosts] == ["old", "new"]


def test_a_checkpoint_that_replaces_another_is_whole(popdyn, hosts):
    expected = contents(popdyn.run(STUDY))
    run_on(hosts, stop_at=2)
    assert_finishes_as(popdyn, expected)


@pytest.mark.parametrize(
    "hosts", [{}, {"NO_HARD_LINKS": "1"}], ids=["links", "none"], indirect=True
)
def test_a_forced_job_writes_to_the_new_result_on_every_host(popdyn, hosts):
    expected = contents(popdyn.run(STUDY))
    run_on(hosts, *OTHER, "--set", "time.end=20")
    run_on(hosts, "--force")
    assert result(popdyn) == expected


def test_jobs_that_move_between_hosts_resume_what_the_last_one_left(popdyn, hosts):
    """The second host last saw another study's result, checkpoint and folder of checkpoints."""
    expected = contents(popdyn.run(STUDY))
    run_on(hosts[::-1], *OTHER, stop_at=1)
    run_on(hosts[1:], *OTHER, "--resume", stop_at=1)
    run_on(hosts[:1], "--force", stop_at=1)
    reached = checkpoint_time(popdyn)
    run_on(hosts[::-1], "--resume", stop_at=1)
    assert checkpoint_time(popdyn) > reached
    run_on(hosts, "--resume")
    assert result(popdyn) == expected
    assert [path.name for path in popdyn.folder.glob("out.h5*")] == ["out.h5"]


def test_a_start_from_an_earlier_result_reads_the_present_one(popdyn, hosts):
    short = ("--set", "time.end=3")
    run_on(hosts[1:], *short, *OTHER)
    run_on(hosts[:1], *short, "--force")
    study = STUDY.replace("uniform(0.1, 0.3)", "{file: out.h5}")
    expected = contents(popdyn.run(study, *short))
    with contextlib.closing(Workspace(hosts[1])) as host:
        assert contents(host.run(study, *short, "--force")) == expected
