"""Refusals that harm nothing, and disks that fail."""

import fcntl
import os
import random
import shutil
import subprocess

import h5py
import pytest
from driver import ENVIRONMENT, categories, command_line, contents
from interrupt import (
    RUN,
    Job,
    assert_finishes_as,
    checkpoint_time,
    checkpoints,
    fault,
    files,
    stop_after,
)

SMALL = """
    model: neubert_kot
    parameters: {d: 1.15, mu_h: 0.9, mu_p: 0.1}
    space: {grid: [24, 16]}
    initial:
      h: uniform(0.1, 0.3)
    time: {end: 100}
    measure:
      series: {every: 10}
      trajectory: {every: 50}
"""
ENDLESS = SMALL.replace("end: 100", "end: 1e9").replace("every: 10", "every: 1e6")
ENDLESS = ENDLESS.replace("every: 50", "every: 1e8")


def finished(popdyn):
    popdyn.write("study.yaml", SMALL)
    assert popdyn.call(*RUN).returncode == 0
    return popdyn.folder / "out.h5"


def stopped(popdyn):
    popdyn.write("study.yaml", ENDLESS)
    stop_after(popdyn, 0)
    return checkpoints(popdyn)[0]


def harmless_refusal(popdyn, *flags, status=2, **how):
    before = files(popdyn)
    process = popdyn.call(*RUN, *flags, **how)
    assert process.returncode == status, process.stderr
    assert files(popdyn) == before
    assert "HDF5-DIAG" not in process.stderr
    return process.stderr


@pytest.mark.sanitize
def test_an_existing_result_is_replaced_only_by_force(popdyn):
    finished(popdyn)
    reader = popdyn.open("out.h5")
    assert harmless_refusal(popdyn, ranks=2).count("already exists") == 1
    assert popdyn.call(*RUN, "--force", "--set", "time.end=20").returncode == 0
    assert reader["series/h"][()].shape == (11,)
    assert popdyn.open("out.h5")["series/h"].shape == (3,)


def test_resuming_a_finished_result_does_not_touch_it(popdyn):
    path = finished(popdyn)
    changed = path.stat().st_mtime_ns
    harmless_refusal(popdyn, "--resume", status=0, ranks=2)
    assert path.stat().st_mtime_ns == changed


def test_a_changed_study_or_data_file_is_named(popdyn):
    popdyn.write("study.yaml", ENDLESS.replace("uniform(0.1, 0.3)", "{file: h.csv}"))
    popdyn.write("h.csv", ("0.2," * 23 + "0.3\n") * 16)
    stop_after(popdyn, 0)
    assert "parameters.d" in harmless_refusal(popdyn, "--resume", "--set", "parameters.d=1")
    popdyn.write("h.csv", ("0.2," * 23 + "0.4\n") * 16)
    assert "h.csv" in harmless_refusal(popdyn, "--resume")


def edit(path, change):
    with h5py.File(path, "r+") as file:
        change(file)


def reshape(result):
    del result["series/h"]
    result["series/h"] = [1.0]


def flip_a_value(path):
    with h5py.File(path, "r") as file:
        offset = file["fields"].id.get_offset() + 999
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)


@pytest.mark.sanitize
def test_a_damaged_result_is_refused(popdyn):
    stopped(popdyn)
    path = popdyn.folder / "out.h5"
    intact = path.read_bytes()
    for damage, words in [
        (lambda: os.truncate(path, len(intact) - 1), "is damaged"),
        (lambda: os.truncate(path, 0), "is damaged"),
        (lambda: edit(path, lambda f: f.pop("final/p")), "/final/p is missing"),
        (lambda: edit(path, reshape), "/series/h has the wrong shape"),
        (lambda: edit(path, lambda f: f.attrs.modify("format_version", 2)), "use a later popdyn"),
        (lambda: edit(path, lambda f: f.attrs.modify("dt", 0.5)), "dt = 0.5"),
    ]:
        path.write_bytes(intact)
        damage()
        assert words in harmless_refusal(popdyn, "--resume")


def test_a_lost_block_of_a_result_never_crashes_popdyn(popdyn):
    path = finished(popdyn)
    intact = path.read_bytes()
    statuses = set()
    for start in random.Random(1).sample(range(0, 12288, 512), 8):
        path.write_bytes(intact[:start] + bytes(512) + intact[start + 512 :])
        statuses.add(popdyn.call(*RUN, "--resume").returncode)
    assert {2} <= statuses <= {0, 2}


@pytest.mark.sanitize
def test_a_damaged_or_foreign_checkpoint_is_refused(popdyn):
    path = stopped(popdyn)
    intact = path.read_bytes()
    for damage, words, ranks in [
        (flip_a_value, "its checksum is wrong", 3),
        (lambda p: os.truncate(p, len(intact) // 2), "is damaged", 1),
        (lambda p: edit(p, lambda f: f.attrs.modify("identifier", "0")), "another result", 1),
    ]:
        path.write_bytes(intact)
        damage(path)
        message = harmless_refusal(popdyn, "--resume", ranks=ranks)
        assert message.count(words) == 1
        assert "out.h5.checkpoints/0.h5" in message
    path.unlink()
    stop_after(popdyn, 0, "--resume")


def test_a_checkpoint_newer_than_its_result_is_refused(popdyn):
    stopped(popdyn)
    edit(popdyn.folder / "out.h5", lambda f: f["series/written"].__setitem__((), 0))
    assert "newer than the result" in harmless_refusal(popdyn, "--resume")


def test_force_discards_the_old_checkpoints(popdyn):
    stopped(popdyn)
    popdyn.write("study.yaml", SMALL)
    assert popdyn.call(*RUN, "--force").returncode == 0
    assert list(files(popdyn)) == ["out.h5"]


def test_a_second_job_is_refused_under_any_name_of_the_output(popdyn):
    popdyn.write("study.yaml", ENDLESS + "    checkpoint: {seconds: 0.05}\n")
    (popdyn.folder / "link.h5").symlink_to("out.h5")
    with Job(popdyn) as job:
        job.wait_until(lambda: checkpoints(popdyn))
        inode = (popdyn.folder / "out.h5").stat().st_ino
        with Job(popdyn, "--force") as forced, Job(popdyn) as plain:
            linked = popdyn.call("run", "study.yaml", "-o", "link.h5", "--resume")
            assert [linked.returncode, forced.process.wait(), plain.process.wait()] == [2, 2, 2]
            for message in (
                linked.stderr,
                forced.process.stderr.read(),
                plain.process.stderr.read(),
            ):
                assert "in use by another job" in message
        assert "a job is working on it" in popdyn.call("info", "out.h5").stdout
        assert (popdyn.folder / "out.h5").stat().st_ino == inode
        job.stop()
    assert "checkpoints: 1, at t = " in popdyn.call("info", "out.h5").stdout


@pytest.mark.parametrize("gives_way, status", [(False, 2), (True, 0)])
def test_a_waiting_job_replaces_nothing_that_a_live_one_finished(popdyn, gives_way, status):
    output = finished(popdyn)
    inode = output.stat().st_ino
    path = popdyn.folder / "out.h5.lock"
    path.write_text("process 1 on elsewhere\n")
    with path.open("r+") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with Job(popdyn, "--force") as job:
            job.wait_until(lambda: job.has_open(path))
            if gives_way:
                lock.truncate(0)
            path.unlink()
            assert job.process.wait() == status
    assert (output.stat().st_ino != inode) == gives_way


def test_ranks_that_outlive_their_launcher_do_not_block_the_resume(popdyn):
    popdyn.write("study.yaml", ENDLESS + "    checkpoint: {seconds: 0.05}\n")
    with Job(popdyn, ranks=2) as job:
        job.wait_until(lambda: checkpoints(popdyn))
        job.process.kill()
    with Job(popdyn, "--resume") as job:
        job.wait_until(job.has_locked)
        reached = checkpoint_time(popdyn)
        job.wait_until(lambda: checkpoint_time(popdyn) > reached)
        job.stop()


def test_an_output_that_cannot_be_a_file_is_refused(popdyn):
    popdyn.write("study.yaml", SMALL)
    os.mkfifo(popdyn.folder / "pipe")
    for name, words in [(".", "a folder"), ("pipe", "special"), ("no/out.h5", "No such file")]:
        process = popdyn.call("run", "study.yaml", "-o", name, "--force")
        assert process.returncode == 2
        assert words in process.stderr
    assert sorted(path.name for path in popdyn.folder.iterdir()) == ["pipe", "study.yaml"]


def test_too_little_disk_is_reported_before_the_old_result_goes(popdyn):
    finished(popdyn)
    message = harmless_refusal(popdyn, "--force", "--set", "time.end=1e14", status=1, ranks=2)
    assert message.count("too little disk space") == 1


def shell(popdyn, script, *prefix):
    """Runs a script in which "$@" is the job."""
    command = [*prefix, "sh", "-c", script, "sh", *command_line(*RUN, "--set", "time.end=1e5")]
    return subprocess.run(
        command, cwd=popdyn.folder, env=ENVIRONMENT, capture_output=True, text=True, check=False
    )


def test_a_file_size_limit_is_reported(popdyn):
    popdyn.write("study.yaml", SMALL)
    process = shell(popdyn, 'ulimit -f 16384 && exec "$@"')
    assert process.returncode == 1
    assert "ulimit -f" in process.stderr
    assert not files(popdyn)


def test_a_really_small_disk_is_reported(popdyn):
    popdyn.write("study.yaml", SMALL)
    mount = "mkdir -p small && mount -t tmpfs -o size=1m none small"
    if not shutil.which("unshare") or shell(popdyn, mount, "unshare", "-rm").returncode:
        pytest.skip("needs a mount namespace")
    script = f'{mount} && cp study.yaml small && cd small && "$@"; echo $? $(ls)'
    process = shell(popdyn, script, "unshare", "-rm")
    assert process.stdout.splitlines()[-1] == "1 study.yaml"
    assert "too little disk space" in process.stderr


@pytest.mark.parametrize("at", [2, 4, 12])
def test_a_disk_that_fills_during_creation_spares_the_old_result(popdyn, at):
    finished(popdyn)
    message = harmless_refusal(popdyn, "--force", status=1, env=fault("full", at, "*.partial"))
    assert "cannot write out.h5: No space left" in message


SWEEP = "{model: ricker, time: {end: 100}, sweep: {r: {from: 1, to: 3, count: 100000}}}"


# Its fields have two blocks, and so work for two writers.
LARGE = SMALL.replace("[24, 16]", "[900, 600]").replace("end: 100", "end: 40")


@pytest.mark.parametrize(
    "study, writers, path, rank, at",
    [
        (LARGE, 2, "*.link", 2, 2),
        (SMALL, 1, "*out.h5", 0, 3),
        (SMALL, 3, "*.link", 0, 3),
        (LARGE, 2, "*.checkpoints/*", 2, 1),
        (SWEEP, 3, "*.link", 1, 1),
        (SWEEP, 1, "*out.h5", 0, 3),
    ],
    ids=["field", "only-writer", "first-writer", "checkpoint", "sweep", "writer-for-others"],
)
def test_a_write_that_fails_on_one_rank_ends_them_all(popdyn, study, writers, path, rank, at):
    expected = contents(popdyn.run(study))
    env = {**fault("full", at, path, rank), "POPDYN_WRITERS": str(writers)}
    process = popdyn.call(*RUN, "--set", "checkpoint.seconds=1e-6", ranks=3, env=env)
    assert process.returncode == 1
    assert process.stderr.count("cannot write out.h5") == 1
    with h5py.File(popdyn.folder / "out.h5", "r") as result:
        assert "pending" in categories(result["status"])
    assert_finishes_as(popdyn, expected)
