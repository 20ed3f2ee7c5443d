"""The command line: what it accepts, what it says, and how it exits."""

import os
import pty
import re
import socket
import subprocess
import time

import pytest
from driver import ENVIRONMENT, ROOT, categories, command_line

SMALL = "model: logistic\nparameters: {r: 2.5}\ntime: {end: 200}\n"
ENDLESS = ["--set", "parameters.r=3.9", "--set", "time.end=1e13"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give a command"),
        ("rnu a.yaml", "did you mean 'run'?"),
        ("a.yaml", "popdyn run a.yaml"),
        ("run", "run needs a file"),
        ("run a.yaml --resum", "did you mean '--resume'?"),
        ("run a.yaml -o", "--output needs a value"),
        ("run a.yaml -o --force", "--output needs a value"),
        ("run a.yaml -o a.h5 -o b.h5", "--output is given twice"),
        ("run a.yaml --force=no", "--force takes no value"),
        ("run a.yaml --resume --force", "give only one"),
        ("run a.yaml --set a=1 b=2", "each setting needs its own --set"),
        ("check a.yaml --force", "--force does not apply to popdyn check"),
        ("models riker", "did you mean 'ricker'?"),
        ("info absent.h5", "absent.h5"),
        *[
            (f"run a.yaml --walltime {text}", "H:MM:SS")
            for text in ("90", "4h", "0:00:00", "1:60:00", "-1:00", "1:", "1:2:3:4:5", "1e3:00")
        ],
    ],
)
def test_misuse_is_explained(popdyn, words, message):
    process = popdyn.call(*words.split())
    assert (process.returncode, process.stdout) == (2, "")
    assert message in process.stderr


def test_help_and_the_manual_list_the_same_options(popdyn):
    manual = (ROOT / "docs" / "commands.md").read_text()
    documented = set(re.findall(r"^\| `(?:-\w, )?(--[a-z]+)", manual, re.MULTILINE))
    assert "--walltime" in documented
    assert set(re.findall(r"--[a-z]+", popdyn.call("run", "--help").stdout)) == documented


def test_models_are_listed_and_printed_as_they_are(popdyn):
    files = {path.stem: path for path in (ROOT / "configs" / "models").glob("*.yaml")}
    listed = [line.split()[0] for line in popdyn.call("models").stdout.splitlines()]
    assert listed == sorted(files)
    assert popdyn.call("models", "Ricker").stdout == files["ricker"].read_text()


def test_ranks_speak_with_one_voice(popdyn):
    assert re.fullmatch(r"popdyn \d+\.\d+\.\d+\n", popdyn.call("--version", ranks=3).stdout)
    process = popdyn.call("run", "--frobnicate", ranks=3)
    assert process.returncode == 2
    assert process.stderr.count("unknown option") == 1


@pytest.mark.sanitize
def test_a_run_names_its_result_after_the_study_and_sums_it_up(popdyn):
    (popdyn.folder / "elsewhere").mkdir()
    popdyn.write("elsewhere/my study.v2.yaml", SMALL)
    process = popdyn.call("run", "elsewhere/my study.v2.yaml", "--set=parameters.r=1.6")
    assert process.returncode == 0, process.stderr
    assert "Finished my study.v2.h5 in" in process.stdout
    assert "final: n = 0.375\n" in process.stdout  # 1 - 1/r
    assert categories(popdyn.open("my study.v2.h5")["status"]) == ["done"]


def test_quiet_is_silent(popdyn):
    process, _ = popdyn.attempt(SMALL, "--quiet")
    assert (process.returncode, process.stdout, process.stderr) == (0, "", "")


def test_the_study_is_never_overwritten_by_its_result(popdyn):
    study = popdyn.write("study.yaml", SMALL)
    process = popdyn.call("run", "study.yaml", "-o", "./study.yaml", "--force")
    assert process.returncode == 2
    assert "cannot also be the output" in process.stderr
    assert study.read_text() == SMALL


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (SMALL + "measure: {lyapunow: {}}", "study.yaml:4:11: unknown measure 'lyapunow'; did you"),
        (SMALL + "measure: {fourier: {}}", "the measures are "),
        (SMALL + "measure: {lyapunov: {cuont: 1}}", "did you mean 'count'?"),
        ("model: logistic\nmeasure: {lyapunov: {}}", "needs a time"),
    ],
    ids=["near", "far", "option", "timeless"],
)
def test_a_study_that_cannot_be_planned_is_refused(popdyn, study, message):
    assert message in popdyn.refusal(study)


@pytest.mark.sanitize
def test_check_prints_the_plan_and_writes_nothing(popdyn):
    popdyn.write(
        "study.yaml",
        """
        model: verhulst
        parameters: {D: 1}
        space: {grid: [100, 50]}
        time: {end: 10, method: euler}
        sweep: {r: {from: 1, to: 2, count: 1000}}
        """,
    )
    process = popdyn.call("check", "study.yaml", env={"POPDYN_TARGET": "portable"})
    assert process.returncode == 0, process.stderr
    assert "1,000 points" in process.stdout
    assert "chosen by popdyn" in process.stdout
    assert "stable up to dt = 0.25\n" in process.stdout  # dx^2/(4 D)
    assert re.search(r"file size about 40(\.\d)? MB", process.stdout)  # 1000 fields of 40 kB
    assert re.search(r"memory +about [\d.]+ [kM]B", process.stdout)
    assert [path.name for path in popdyn.folder.iterdir()] == ["study.yaml"]


def test_too_little_memory_is_reported_before_anything_is_written(popdyn):
    huge = "model: ricker\nspace: {grid: [1000000, 500000]}\ntime: {end: 1}"
    process, name = popdyn.attempt(huge)
    assert process.returncode == 1
    assert "too little memory" in process.stderr
    assert not list(popdyn.folder.glob(name + "*"))
    checked = popdyn.call("check", "study.yaml", env={"POPDYN_TARGET": "portable"})
    assert checked.returncode == 0  # a login node is smaller than the job
    assert "too little memory" in checked.stderr


def test_a_single_run_that_diverges_fails_and_stays_failed(popdyn):
    process, name = popdyn.attempt(SMALL, "--set", "parameters.r=5")
    assert process.returncode == 1
    assert "diverged" in process.stderr
    again = popdyn.call("run", "study.yaml", "--set", "parameters.r=5", "-o", name, "--resume")
    assert again.returncode == 1
    assert "diverged" in again.stderr


def test_walltime_stops_a_run(popdyn):
    started = time.monotonic()
    process, _ = popdyn.attempt(SMALL, *ENDLESS, "--walltime", "0:00:01")
    assert time.monotonic() - started >= 1
    assert process.returncode == 75
    assert "continue with --resume" in process.stderr


def first_progress(popdyn, reader, writer):
    popdyn.write("study.yaml", SMALL)
    assert popdyn.call("check", "study.yaml", *ENDLESS).returncode == 0  # so that nothing compiles
    with subprocess.Popen(
        command_line("run", "study.yaml", *ENDLESS, "--walltime", "1:00"),
        cwd=popdyn.folder,
        env={**ENVIRONMENT, "TERM": "xterm"},
        stdout=subprocess.DEVNULL,
        stderr=writer,
    ) as process:
        os.close(writer)
        shown = os.read(reader, 1000)
        process.terminate()
    os.close(reader)
    assert process.returncode == 75
    return shown.decode()


def test_progress_is_plain_in_a_log(popdyn):
    shown = first_progress(popdyn, *os.pipe())
    assert re.match(r" +0%, [\d.]+ \w+ steps/s, .* left\n", shown)


def test_progress_is_a_bar_on_a_terminal(popdyn):
    shown = first_progress(popdyn, *pty.openpty())
    assert re.match(r"\r\.{20} +0%, .* left\x1b\[K", shown)


def test_lone_processes_share_no_session_folder(popdyn):
    """Open MPI would give them all this one, and each would remove it under the others."""
    (popdyn.folder / f"ompi.{socket.gethostname().split('.')[0]}.{os.getuid()}").touch()
    result = popdyn.run("{model: ricker, time: {end: 1}}", env={"TMPDIR": str(popdyn.folder)})
    assert result["status"][()] == 1
