"""Releases work on their own: installed, with their sources gone, and on another MPI."""

import os
import re
import shutil
import sys

import h5py
import pytest
from commands import shell
from driver import PROGRAM, ROOT, contents

SWEEP = """
    model: ricker
    time: {end: 300, transient: 100}
    measure: {lyapunov: {}, trajectory: {every: 50}}
    sweep:
      r: {from: 1.5, to: 4, count: 101}
"""

CLIENT = r"""
    #include <popdyn/popdyn.h>
    #include <stdio.h>

    /* A name that popdyn uses inside. */
    int error_set(void) { return 0; }

    int main(void) {
        Popdyn *study = popdyn_create();
        if (popdyn_load(study, "missing.yaml") != POPDYN_BAD_INPUT)
            return 1;
        puts(popdyn_error(study));
        if (popdyn_load(study, "sweep.yaml") || popdyn_set(study, "sweep.r.count", "3") ||
            popdyn_run(study, "client.h5", POPDYN_FORCE))
            return puts(popdyn_error(study)), 1;
        popdyn_destroy(study);
        return error_set();
    }
"""


@pytest.fixture
def sources(tmp_path):
    """An unpacked release."""
    shell(ROOT, "make", "dist", f"BUILD={tmp_path}")
    (tarball,) = tmp_path.glob("popdyn-*.tar.gz")
    shell(tmp_path, "tar", "xf", tarball)
    return tmp_path / tarball.name.removesuffix(".tar.gz")


def install(sources, *variables):
    """Starts from this build's objects: test_clang_and_mpich compiles a release from nothing."""
    for part in ("src", "generated"):
        shutil.copytree(PROGRAM.parent / part, sources / "build" / part, copy_function=shutil.copy)
    shell(sources, "make", "-j2", "install", *variables)


def private_yaml(folder):
    """Flags for a libyaml in a folder that the loader does not search, as a module's would be."""
    folder.mkdir()
    archive = shell(folder, "cc", "-print-file-name=libyaml.a").strip()
    whole = ["-Wl,--whole-archive", archive, "-Wl,--no-whole-archive"]
    shell(folder, "cc", "-shared", *whole, "-o", "libprivate.so")
    return f"-L{folder} -lprivate"


def install_package(requirement, target):
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    shell(
        target.parent,
        sys.executable,
        "-m",
        "pip",
        "install",
        *offline,
        "--target",
        target,
        requirement,
    )


def do_the_main_job(folder, prefix, packages):
    env = {"PATH": f"{prefix}/bin:{packages}/bin:{os.environ['PATH']}", "PYTHONPATH": str(packages)}
    study = prefix / "share/popdyn/configs/showcase/crystal.yaml"
    shell(folder, "mpirun", "-n", 2, "popdyn", "run", study, env=env)
    shell(folder, "popdyn-plot", "crystal.h5", env=env)
    assert (folder / "crystal.png").stat().st_size > 10_000
    table = shell(folder, "popdyn-export", "crystal.h5", "-m", "final", "-o", "-", env=env)
    assert len(table.splitlines()) == 1 + 30 * 30
    origin = shell(folder, sys.executable, "-c", "import popdyn; print(popdyn.__file__)", env=env)
    assert origin.startswith(str(packages))
    assert (packages / "popdyn" / "py.typed").exists()


def exported(*nm_arguments):
    symbols = shell(ROOT, "nm", "--defined-only", "--extern-only", *nm_arguments)
    return {line.split()[2] for line in symbols.splitlines() if len(line.split()) == 3}


def test_from_the_tarball_with_a_program_in_c(popdyn, sources, tmp_path):
    prefix, packages = tmp_path / "prefix", tmp_path / "packages"
    install(sources, f"PREFIX={prefix}", f"YAML_LIBS={private_yaml(tmp_path / 'private')}")
    install_package(sources / "tools", packages)
    shutil.rmtree(sources)
    do_the_main_job(tmp_path, prefix, packages)

    header = (prefix / "include/popdyn/popdyn.h").read_text()
    for symbols in (
        exported("-D", prefix / "lib/libpopdyn.so"),
        exported(prefix / "lib/libpopdyn.a"),
    ):
        assert "popdyn_run" in symbols
        assert [name for name in symbols if f"{name}(" not in header] == []

    popdyn.write("sweep.yaml", SWEEP)
    popdyn.write("client.c", CLIENT)
    env = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "LD_LIBRARY_PATH": ""}
    for kind in ("", "--static"):
        if kind:
            for library in prefix.glob("lib/libpopdyn.so*"):
                library.unlink()
        script = (
            f"mpicc -Wall -Werror client.c $(pkg-config {kind} --cflags --libs popdyn) && ./a.out"
        )
        assert "missing.yaml" in shell(tmp_path, "sh", "-c", script, env=env)
        with h5py.File(tmp_path / "client.h5") as result:
            # At r = 1.5 the equilibrium's multiplier is 1 - r.
            assert result["lyapunov/exponents"][0, 0] == pytest.approx(-0.6931471805599)
            assert result["status"].shape == (3,)


def test_from_a_git_url_through_a_staging_folder(sources, tmp_path):
    identity = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
        "-c",
        "commit.gpgsign=false",
    ]
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Release"]):
        shell(sources, "git", *command)
    checkout, staging = tmp_path / "checkout", tmp_path / "staging area"
    prefix, packages = tmp_path / "prefix", tmp_path / "packages"
    shell(tmp_path, "git", "clone", "-q", sources.as_uri(), checkout)
    install_package(f"git+{sources.as_uri()}#subdirectory=tools", packages)
    variables = [f"DESTDIR={staging}", f"PREFIX={prefix}"]
    install(checkout, *variables)
    assert not prefix.exists()
    shutil.copytree(f"{staging}{prefix}", prefix, symlinks=True)
    shell(checkout, "make", "uninstall", *variables)
    assert [path for path in staging.rglob("*") if not path.is_dir()] == []
    for folder in (sources, checkout):
        shutil.rmtree(folder)

    do_the_main_job(tmp_path, prefix, packages)
    for path in (
        "man/man1/popdyn.1",
        "bash-completion/completions/popdyn",
        "popdyn/docs/tutorial.md",
    ):
        assert (prefix / "share" / path).exists()
    assert "staging" not in (prefix / "lib/pkgconfig/popdyn.pc").read_text()


@pytest.mark.skipif(
    not all(map(shutil.which, ["clang", "mpicc.mpich"])), reason="needs clang and Debian's MPICH"
)
def test_clang_and_mpich(popdyn, sources):
    shell(sources, "make", "-j2", "CC=clang", "MPICC=mpicc.mpich", "CFLAGS=-O0", "WERROR=yes")
    program = sources / "build" / "popdyn"
    libraries = shell(sources, "ldd", program)
    assert "libmpich" in libraries
    assert "libmpi.so" not in libraries
    env = {"POPDYN_CC": "clang", "UCX_TLS": "self,sm", "POPDYN_WRITERS": "2"}  # MPI-IO too
    launcher = ["mpirun.mpich", "-launcher", "fork", "-hosts", "localhost", "-n", 2]
    for study in (ROOT / "configs/showcase/crystal.yaml", popdyn.write("sweep.yaml", SWEEP)):
        output = popdyn.folder / f"{study.stem}.h5"
        run = [program, "run", study, "-o", output, "--set", "time.end=200"]
        printed = shell(popdyn.folder, *launcher, *run, env=env)
        assert re.search(r"^ranks +2\b", printed, re.MULTILINE)
        assert contents(popdyn.open(output.name)) == contents(popdyn.run(study, *run[-2:]))
