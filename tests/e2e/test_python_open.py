"""popdyn.open, and the readers that users already have."""

import tracemalloc

import h5py
import numpy as np
import pytest
import xarray
from commands import shell

from popdyn import ResultError
from popdyn import open as open_result

SWEEP = """
    model: logistic
    initial: {n: 0.3}
    time: {end: 1004, transient: 1000}
    measure: {trajectory: {}, lyapunov: {}, period: {}}
    sweep:
      r: [2.5, 4.5, 3.2]
      K: [1, 2]
"""


def made(popdyn, study, *flags):
    """The path of a result that is free to be changed."""
    process, name = popdyn.attempt(study, *flags)
    assert process.returncode == 0, process.stderr
    return popdyn.folder / name


def test_data_is_labelled_and_decoded(popdyn):
    with open_result(made(popdyn, SWEEP)) as result:
        assert result["status"].sel(K=1).values.tolist() == ["done", "diverged", "done"]
        assert result["trajectory/n"].dims == ("r", "K", "time")
        assert result["trajectory/n"].sel(r=2.5, K=2, time=1002).item() == pytest.approx(1.2)
        assert result["lyapunov/exponents"].sel(r=2.5, K=1).item() == pytest.approx(np.log(0.5))
        np.testing.assert_equal(result["period/period"].sel(K=1).values, [1, np.nan, 2])
        assert result["final/n"].copy().sortby("r").notnull().values[:, 0].tolist() == [1, 1, 0]
        assert list(result["trajectory"].data_vars) == ["n"]
        assert result.sel(r=[3.2, 2.5])["period/period"].values[:, 0].tolist() == [2, 1]


def test_what_is_unfinished_is_masked_whatever_the_file_holds_there(popdyn):
    path = made(popdyn, SWEEP)
    with h5py.File(path, "r+") as file:
        file["status"][2, 0] = 0
        file["trajectory/written"][2, 0] = 2
    with open_result(path) as result:
        point = result.sel(r=3.2, K=1)
        assert point["status"].item() == "pending"
        assert point["final/n"].isnull()
        assert point["period/period"].isnull()
        assert point["trajectory/n"].notnull().values.tolist() == [True] * 2 + [False] * 3
        assert result["trajectory/n"][2, :, 1::2].notnull().values.tolist() == [
            [True, False],
            [True, True],
        ]
        assert result["trajectory/n"].sel(time=1003).notnull().sum() == 3


def test_a_run_that_diverged_keeps_its_records(popdyn):
    study = "model: malthus\nparameters: {R: 1e100, m: 0}\ninitial: {n: 1}\ntime: {end: 9}\nmeasure: {trajectory: {}}"
    process, name = popdyn.attempt(study)
    assert process.returncode == 1
    with open_result(popdyn.folder / name) as result:
        assert result["status"].item() == "diverged"
        assert result["trajectory/n"].values[:4] == pytest.approx([1, 1e100, 1e200, 1e300])
        assert result["trajectory/n"][5:].isnull().all()


def test_only_what_is_indexed_is_read(popdyn):
    study = "model: {state: {n: ix + iy}, step: [map: {n: n + 1}]}\nspace: {grid: [1000, 1000]}\ntime: {end: 3}\nmeasure: {trajectory: {}}"
    path = made(popdyn, study)
    open_result(path).close()  # so that imports are not counted
    tracemalloc.start()
    with open_result(path) as result:
        history = result["trajectory/n"].isel(x=7, y=20).values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert history.tolist() == [27, 28, 29, 30]
    assert peak < 2e6  # of 32e6


def test_other_files_are_refused(popdyn):
    path = made(popdyn, SWEEP)
    with pytest.raises(FileNotFoundError):
        open_result(popdyn.folder / "absent.h5")
    with pytest.raises(ResultError, match="not an HDF5 file"):
        open_result(popdyn.folder / "study.yaml")
    with pytest.raises(ResultError, match="damaged"):
        open_result(popdyn.write("cut.h5", path.read_bytes()[:3000]))
    h5py.File(popdyn.folder / "other.h5", "w").close()
    with pytest.raises(ResultError, match="not a popdyn result"):
        open_result(popdyn.folder / "other.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(ResultError, match="later popdyn"):
        open_result(path)


def test_other_readers_agree(popdyn):
    path = made(popdyn, SWEEP)
    with open_result(path) as result:
        expected = result["trajectory/n"].load()
    for engine in ("netcdf4", "h5netcdf"):
        with xarray.open_dataset(path, group="trajectory", engine=engine) as group:
            xarray.testing.assert_equal(group["n"], expected)
    header = shell(popdyn.folder, "ncdump", "-h", path)
    assert "double n(r, K, time)" in header
    assert "phony_dim" not in header
    assert "0.6, 1.2" in shell(popdyn.folder, "h5dump", "-y", "-d", "/final/n", path)


def test_a_sweep_axis_may_be_called_status(popdyn):
    study = """
        model: logistic
        parameters: {r: status, K: 1, status: 1}
        initial: {n: 0.3}
        time: {end: 200}
        sweep:
          status: [2.5, 4.5, 2]
    """
    with open_result(made(popdyn, study)) as result:
        assert result["status_"].values.tolist() == ["done", "diverged", "done"]
        assert result["final/n"].values == pytest.approx([0.6, np.nan, 0.5], nan_ok=True)
