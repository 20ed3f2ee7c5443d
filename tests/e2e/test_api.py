"""The public C API, through the shared library."""

import sys

import pytest
from commands import shell
from driver import PROGRAM, ROOT, command_line

STUDY = "model: ricker\nparameters: {K: 3}\ntime: {end: 1000}\n"


@pytest.fixture
def library(tmp_path):
    """Under the name that programs look for."""
    (built,) = PROGRAM.parent.glob("lib/libpopdyn.so.*")
    link = tmp_path / "libpopdyn.so.1"
    link.symlink_to(built)
    return link


def execute(popdyn, *command):
    return shell(popdyn.folder, *command, env={"LD_LIBRARY_PATH": str(popdyn.folder)})


@pytest.mark.parametrize(("ranks", "own_mpi"), [(1, []), (2, []), (2, ["own"])])
def test_a_program_loads_sets_stops_and_resumes(popdyn, library, ranks, own_mpi):
    popdyn.write("study.yaml", STUDY)
    source = ROOT / "tests" / "e2e" / "api_user.c"
    execute(popdyn, "mpicc", "-I", ROOT / "include", source, library, "-o", "user")
    printed = execute(popdyn, *command_line(ranks=ranks)[:-1], "./user", *own_mpi)
    for line in (
        "unloaded 2 popdyn_run needs a study",
        "absent 2 cannot read absent.yaml",
        "load 0 \n",
        "wrong 2 ",
        "stop 75 stopped early",
        "exists 2 ",
        "resume 0 \n",
    ):
        assert printed.count(line) == ranks, printed
    assert popdyn.open("out.h5")["final/n"][()] == pytest.approx(3)  # it settles at K


def test_kernels_find_sleef_when_the_library_is_loaded_privately(popdyn, library):
    popdyn.write("study.yaml", "model: {state: {n: 1}, step: [map: {n: cos(n)}]}\ntime: {end: 99}")
    script = f"""if True:
        import ctypes
        api = ctypes.CDLL({str(library)!r})
        api.popdyn_create.restype = ctypes.c_void_p
        study = ctypes.c_void_p(api.popdyn_create())
        print(api.popdyn_load(study, b"study.yaml"), api.popdyn_run(study, b"out.h5", 0))
    """
    assert execute(popdyn, sys.executable, "-c", script) == "0 0\n"
    assert popdyn.open("out.h5")["final/n"][()] == pytest.approx(0.7390851332151607)  # n = cos(n)
