"""Jobs that write out.h5 and get stopped, killed or a failing disk on the way."""

import contextlib
import functools
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
from driver import ENVIRONMENT, command_line, contents

RUN = ("run", "study.yaml", "-o", "out.h5")
# Also takes what a killed Open MPI leaves behind.
SCRATCH = tempfile.TemporaryDirectory(prefix="popdyn-")
TIDY = {
    "OMPI_MCA_orte_tmpdir_base": SCRATCH.name,
    "OMPI_MCA_btl_vader_backing_directory": SCRATCH.name,
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}


@functools.cache
def fault_library():
    library = Path(SCRATCH.name) / "faults.so"
    source = Path(__file__).with_name("faults.c")
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, source], check=True)
    return library


def fault(kind, at, path="*out.h5*", rank=""):
    """The environment for one fault: see faults.c."""
    return {
        **TIDY,
        "LD_PRELOAD": str(fault_library()),
        "ASAN_OPTIONS": ENVIRONMENT.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
        "FAULT": kind,
        "FAULT_AT": str(at),
        "FAULT_PATH": path,
        "FAULT_RANK": str(rank),
    }


def files(popdyn):
    """The bytes of out.h5 and of everything beside it."""
    paths = [*popdyn.folder.glob("out.h5*"), *popdyn.folder.glob("out.h5*/*")]
    return {str(p.relative_to(popdyn.folder)): p.read_bytes() for p in paths if p.is_file()}


def checkpoints(popdyn):
    return sorted(popdyn.folder.glob("out.h5.checkpoints/*.h5"))


def checkpoint_time(popdyn):
    """How far the furthest checkpoint is; -1 without any."""
    times = [-1]
    for path in checkpoints(popdyn):
        with contextlib.suppress(OSError), h5py.File(path, "r") as file:  # just removed
            times.append(file.attrs["time"])
    return max(times)


def assert_finishes_as(popdyn, expected, ranks=1):
    """Resumes, and compares with the datasets of an unbroken run."""
    process = popdyn.call(*RUN, "--resume", ranks=ranks)
    assert process.returncode == 0, process.stderr
    with h5py.File(popdyn.folder / "out.h5", "r") as result:
        found = contents(result)
    assert found.keys() == expected.keys()
    assert [path for path in expected if found[path] != expected[path]] == []
    assert [path.name for path in popdyn.folder.glob("out.h5*")] == ["out.h5"]


class Job:
    """Runs in the background within a `with` block, which it does not outlive."""

    def __init__(self, popdyn, *flags, ranks=1):
        self.lock = popdyn.folder / "out.h5.lock"
        self.process = subprocess.Popen(
            command_line(*RUN, "--quiet", *flags, ranks=ranks),
            cwd=popdyn.folder,
            env={**ENVIRONMENT, **TIDY},
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.process.stderr.close()

    def wait_until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            if self.process.poll() is not None:
                assert condition(), "ended too soon: " + self.process.stderr.read()
            assert time.monotonic() < deadline
            time.sleep(0.002)

    def stop(self):
        self.process.send_signal(signal.SIGUSR1)
        assert self.process.wait(120) == 75, self.process.stderr.read()

    def children(self):
        found = []
        for thread in Path(f"/proc/{self.process.pid}/task").glob("*/children"):
            with contextlib.suppress(OSError):
                found += map(int, thread.read_text().split())
        return found

    def has_open(self, path):
        with contextlib.suppress(OSError):
            return any(map(path.samefile, Path(f"/proc/{self.process.pid}/fd").iterdir()))
        return False

    def has_locked(self):
        with contextlib.suppress(FileNotFoundError):
            holder = self.lock.read_text()
            return any(f"process {pid} " in holder for pid in [self.process.pid, *self.children()])
        return False

    def kill(self):
        """Kills the launcher and every rank. True if the job was still running."""
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGSTOP)  # so that it starts no more ranks
            for child in self.children():
                with contextlib.suppress(ProcessLookupError):
                    os.kill(child, signal.SIGKILL)
            self.process.kill()
        return self.process.wait() == -signal.SIGKILL


def stop_after(popdyn, reached, *flags, ranks=1):
    """Runs an endless study.yaml until it has a checkpoint beyond a time."""
    with Job(popdyn, "--set", "checkpoint.seconds=0.01", *flags, ranks=ranks) as job:
        job.wait_until(lambda: checkpoint_time(popdyn) > reached)
        job.stop()


def interrupt_at(popdyn, kind, count, tasks="*", ranks=1):
    """Runs study.yaml, saving at every chance, up to that many checkpoints of some tasks."""
    env = fault(kind, count, f"*.checkpoints/{tasks}.h5")
    process = popdyn.call(*RUN, "--set", "checkpoint.seconds=1e-6", ranks=ranks, env=env)
    assert process.returncode == (75 if kind == "warn" else -signal.SIGKILL), process.stderr
