"""Compiling kernels once, and where that cannot be done."""

import os
import subprocess
import time
from pathlib import Path

import pytest
from driver import ENVIRONMENT, command_line

STUDY = "model: logistic\nparameters: {r: 2}\ntime: {end: 100}\n"
NO_COMPILER = {"PATH": "/nonexistent", "POPDYN_CC": ""}


class Host:
    """An empty cache, and a compiler that counts its calls."""

    def __init__(self, popdyn):
        self.popdyn = popdyn
        self.cache = popdyn.folder / "a cache" / "kernels"
        self.calls = popdyn.write("calls", "")
        self.compiler = popdyn.write("counting-cc", '#!/bin/sh\necho >>calls\nexec cc "$@"\n')
        self.compiler.chmod(0o755)
        self.env = {"POPDYN_CACHE": str(self.cache), "POPDYN_CC": str(self.compiler)}

    def compiles(self, **env):
        """Whether a run, which must give the right answer, called the compiler."""
        self.calls.write_text("")
        result = self.popdyn.run(STUDY, env={**self.env, **env})
        assert result["final/n"][()] == pytest.approx(0.5, abs=1e-15)
        return bool(self.calls.read_text())

    def check(self, **env):
        self.popdyn.write("study.yaml", STUDY)
        process = self.popdyn.call("check", "study.yaml", env={**self.env, **env})
        assert process.returncode == 0, process.stderr
        return process


@pytest.fixture
def host(popdyn):
    return Host(popdyn)


@pytest.mark.sanitize
def test_a_kernel_is_compiled_again_only_if_damaged_or_the_compiler_changes(host):
    assert host.compiles()
    assert not host.compiles()
    for entry in host.cache.iterdir():
        content = bytearray(entry.read_bytes())
        content[5000] ^= 1
        entry.write_bytes(content)
    assert host.compiles()
    assert not host.compiles()
    host.compiler.write_text(host.compiler.read_text() + "# a new release\n")
    assert host.compiles()


def test_what_others_could_have_written_is_not_loaded(host):
    assert host.compiles()
    for entry in host.cache.iterdir():
        entry.chmod(0o666)
    assert host.compiles()
    host.cache.chmod(0o777)
    process, _ = host.popdyn.attempt(STUDY, env={**host.env, **NO_COMPILER})
    assert process.returncode == 1
    assert "others can write to it" in process.stderr
    assert host.compiles()


def test_a_cache_that_cannot_be_made_is_only_a_warning(host):
    process, _ = host.popdyn.attempt(STUDY, env={"POPDYN_CACHE": str(host.calls / "kernels")})
    assert process.returncode == 0
    assert "kernels are not kept" in process.stderr


def test_a_missing_compiler_is_explained_once(host):
    process, name = host.popdyn.attempt(STUDY, ranks=2, env={**host.env, "POPDYN_CC": "absent-cc"})
    assert process.returncode == 1
    assert process.stderr.count("no C compiler") == 1
    assert "absent-cc" in process.stderr
    assert "popdyn check" in process.stderr
    assert not (host.popdyn.folder / name).exists()


def test_check_fills_the_cache_for_nodes_without_a_working_compiler(host):
    host.check()
    assert not host.compiles(**NO_COMPILER)
    assert not host.compiles(POPDYN_CC="false")


@pytest.mark.parametrize("space", ["{grid: [40, 30]}", "{network: ring, groups: [50]}"])
def test_what_one_process_checked_serves_any_number_of_ranks(host, space):
    study = f"""
        model: neubert_kot
        space: {space}
        time: {{end: 20}}
        measure: {{series: {{}}, lyapunov: {{}}}}
    """
    env = {**host.env, "POPDYN_TARGET": "portable"}
    host.popdyn.write("study.yaml", study)
    assert host.popdyn.call("check", "study.yaml", env=env).returncode == 0
    host.popdyn.run(study, ranks=3, env={**env, "POPDYN_CC": "absent-cc"})


@pytest.mark.skipif("avx512dq" not in Path("/proc/cpuinfo").read_text(), reason="needs AVX-512")
@pytest.mark.parametrize(("login", "node"), [("", "avx2"), ("avx2", "")])
def test_the_cache_serves_nodes_with_another_processor(host, login, node):
    host.check(POPDYN_TARGET=login)
    assert not host.compiles(POPDYN_TARGET=node, **NO_COMPILER)


def test_simultaneous_jobs_share_an_empty_cache(host):
    host.popdyn.write("study.yaml", STUDY)
    jobs = [
        subprocess.Popen(
            command_line("run", "study.yaml", "--quiet", "-o", f"{i}.h5"),
            cwd=host.popdyn.folder,
            env={**ENVIRONMENT, **host.env},
        )
        for i in range(3)
    ]
    assert [job.wait(100) for job in jobs] == [0, 0, 0]
    assert {entry.suffix for entry in host.cache.iterdir()} == {".so"}
    assert not host.compiles()


def test_the_cache_is_pruned_of_what_has_gone_unused_longest(host):
    assert host.compiles()
    (used,) = host.cache.iterdir()

    def leave(name, megabytes, days_ago):
        with (host.cache / name).open("ab") as file:
            file.truncate(max(file.tell(), megabytes * 10**6))
        os.utime(host.cache / name, (time.time() - days_ago * 86400,) * 2)
        return name

    # Four entries of 30 MB do not fit in 100 MB, and the kernel is older still until it is used.
    entries = [leave(f"{i:016x}-{i:016x}.so", 30, days_ago=i) for i in range(1, 5)]
    others = [leave("notes.so", 200, days_ago=99), leave("partial-recent", 0, days_ago=0)]
    leave("partial-killed", 0, days_ago=2)
    leave(used.name, 0, days_ago=50)
    assert not host.compiles()
    before = {path.name for path in host.cache.iterdir()}
    assert host.compiles(POPDYN_TARGET="portable")
    assert {path.name for path in host.cache.iterdir()} & before == {
        used.name,
        *entries[:3],
        *others,
    }


def test_jobs_that_prune_each_others_kernels_all_finish(host):
    host.popdyn.write("study.yaml", STUDY)
    jobs = [
        subprocess.Popen(
            command_line("run", "study.yaml", "-q", "-o", f"{i}.h5", "--set", f"model={model}"),
            cwd=host.popdyn.folder,
            env={**ENVIRONMENT, **host.env, "POPDYN_CACHE_MB": "0"},
        )
        for i, model in enumerate(["logistic", "ricker", "logistic"])
    ]
    assert [job.wait(100) for job in jobs] == [0, 0, 0]
    assert host.compiles(POPDYN_TARGET="portable", POPDYN_CACHE_MB="0")
    assert len(list(host.cache.iterdir())) == 1
