"""Libraries as clusters have them: missing, old, serial, in private prefixes, or with threads.

Small stand-ins play the libraries that Debian does not have. The expected sentences and versions are
those of docs/install.md.
"""

import shutil
import subprocess
import sys

import pytest
from commands import environment, shell
from driver import PROGRAM, ROOT

HDF5_HEADER = """
    #define H5_VERSION_GE(major, minor, release) (100 * minor + release <= {version})
"""
OPENBLAS = r"""
    #include <stdio.h>
    static int threads = 8;
    int openblas_get_num_threads(void) { return threads; }
    void openblas_set_num_threads(int count) { dprintf(1, "threads %d\n", threads = count); }
    int blas_thread_shutdown_(void) { return dprintf(1, "threads ended\n"); }
"""
STUDY = "model: ricker\ntime: {end: 10}\n"


def complaints(folder, *variables):
    """What make says before it gives up, which must be before it has compiled anything."""
    process = subprocess.run(
        ["make", "-j2", f"BUILD={folder}/build", *variables],
        cwd=ROOT,
        env=environment(),
        capture_output=True,
        text=True,
        check=False,
    )
    assert process.returncode != 0
    assert not list(folder.rglob("*.o"))
    lines = process.stderr.splitlines()
    return [line[6:] for line in lines if line.startswith("make: ") and "***" not in line]


def test_make_names_every_library_at_fault(popdyn):
    popdyn.write("hdf5.h", HDF5_HEADER.format(version=1008))
    popdyn.write("sleef.h", "#define SLEEF_VERSION_MAJOR 3\n#define SLEEF_VERSION_MINOR 3\n")
    popdyn.write("fftw3.h", "#include <absent.h>\n")
    hdf5, fftw, sleef, yaml = complaints(
        popdyn.folder, f"HDF5_CFLAGS=-I{popdyn.folder}", "YAML_LIBS=-labsent"
    )
    assert hdf5.startswith("HDF5 is the serial build")
    assert fftw.startswith("FFTW is missing")
    assert "libfftw3-dev" in fftw
    assert sleef == "SLEEF is too old: popdyn needs 3.5 or later."
    assert yaml.startswith("libyaml cannot be linked with '-labsent'")


def test_make_refuses_an_old_hdf5_and_a_missing_mpi(popdyn):
    popdyn.write("hdf5.h", HDF5_HEADER.format(version=821))
    assert complaints(popdyn.folder, f"HDF5_CFLAGS=-I{popdyn.folder}") == [
        "HDF5 is too old: popdyn needs 1.10.5 or later."
    ]
    (mpi,) = complaints(popdyn.folder, "MPICC=absent-mpicc")
    assert mpi.startswith("MPI is missing")


@pytest.mark.skipif(not shutil.which("mpicc.mpich"), reason="needs Debian's MPICH")
def test_make_refuses_a_library_of_another_mpi(tmp_path):
    (fftw,) = complaints(tmp_path, "MPICC=mpicc.mpich", "FFTW_MPI=yes")
    assert fftw.startswith("FFTW was built for another MPI")


@pytest.fixture
def openblas(popdyn):
    """The environment in which an OpenBLAS with eight threads reports what it is told."""
    popdyn.write("openblas.c", OPENBLAS)
    shell(popdyn.folder, "cc", "-shared", "-fPIC", "openblas.c", "-o", "openblas.so")
    return {"LD_PRELOAD": str(popdyn.folder / "openblas.so")}


def test_the_program_ends_the_threads_of_openblas(popdyn, openblas):
    process, _ = popdyn.attempt(STUDY, "--quiet", env=openblas)
    assert (process.returncode, process.stdout) == (0, "threads 1\nthreads ended\n")


def test_the_library_gives_its_host_the_threads_back(popdyn, openblas):
    popdyn.write("study.yaml", STUDY)
    (library,) = PROGRAM.parent.glob("lib/libpopdyn.so.*")
    script = f"""if True:
        import ctypes
        api = ctypes.CDLL({str(library)!r})
        api.popdyn_create.restype = ctypes.c_void_p
        assert api.popdyn_load(ctypes.c_void_p(api.popdyn_create()), b"study.yaml") == 0
    """
    printed = shell(popdyn.folder, sys.executable, "-c", script, env=openblas)
    assert printed == "threads 1\nthreads 8\n"
