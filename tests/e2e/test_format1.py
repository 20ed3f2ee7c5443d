"""Stopped jobs of format version 1 still resume, to what the mathematics says."""

import shutil

import h5py
import numpy as np
import pytest
from driver import ROOT, categories
from interrupt import RUN


def unpack(popdyn, name):
    shutil.copytree(ROOT / "tests/data/format1" / name, popdyn.folder, dirs_exist_ok=True)
    (popdyn.folder / "checkpoints").rename(popdyn.folder / "out.h5.checkpoints")
    info = popdyn.call("info", "out.h5").stdout
    assert "unfinished" in info
    assert "checkpoints: 1" in info


def resume(popdyn, name, ranks):
    unpack(popdyn, name)
    # Starting again, rather than from the checkpoint, would overwrite the first record.
    first = np.s_[:, 0] if name == "sweep" else np.s_[0]
    with h5py.File(popdyn.folder / "out.h5", "r+") as result:
        result["trajectory/n"][first] = -1
    process = popdyn.call(*RUN, "--resume", ranks=ranks)
    assert process.returncode == 0, process.stderr
    result = popdyn.open("out.h5")
    assert (result["trajectory/n"][first] == -1).all()
    assert set(categories(result["status"])) == {"done"}
    return result


def test_a_grid(popdyn):
    result = resume(popdyn, "grid", ranks=1)
    t, y, x = np.ogrid[20000:200001:20000, :4, :6]
    fading = 1 - 1e-5 + 1e-5 * (np.cos(2 * np.pi / 6) + np.cos(2 * np.pi / 4)) / 2
    growth = 1.000001**t
    n = growth * (2 + fading**t * np.cos(2 * np.pi * x / 6) * np.cos(2 * np.pi * y / 4))
    assert result["trajectory/n"][1:] == pytest.approx(n, rel=1e-9)
    assert result["final/n"][()] == pytest.approx(n[-1], rel=1e-9)
    assert result["series/n"][1:] == pytest.approx(48 * growth.ravel(), rel=1e-9)
    assert result["summary/n_max"][()] == pytest.approx(3, abs=1e-4)


@pytest.mark.sanitize
def test_a_sweep(popdyn):
    result = resume(popdyn, "sweep", ranks=2)
    k = np.array([[1e-5], [2e-5], [3e-5]])
    t = np.arange(10000, 100001, 10000)
    assert result["trajectory/n"][:, 1:] == pytest.approx(np.exp(-k * t), rel=1e-9)
    assert result["lyapunov/exponents"][()] == pytest.approx(-k, rel=1e-8)


def test_synchrony_catches_up_with_the_network(popdyn):
    result = resume(popdyn, "synchrony", ranks=1)
    assert result["final/n"][()] == pytest.approx(3 * 1.000001**200000, rel=1e-9)
    assert result["synchrony/parallel"][()] == pytest.approx(np.log(1.000001), rel=1e-8)
    assert result["synchrony/transverse"][()] == pytest.approx(np.log(1.000001 * 0.75), rel=1e-12)


def test_a_pattern_is_named_without_the_statistics_added_since(popdyn):
    found = resume(popdyn, "pattern", ranks=1)["pattern"]
    assert categories(found["kind"]) == ["waves"]
    assert found["wavelength"][()] == pytest.approx(8)
    assert found["contrast"][()] == pytest.approx(np.sqrt(0.5 / 4.5))


def test_an_ensemble_that_has_gained_a_warning(popdyn):
    """Its checkpoints hold sums and a run under way, but nothing of the check for underflow."""
    unpack(popdyn, "ensemble")
    process = popdyn.call(*RUN, "--resume")
    assert process.returncode == 0, process.stderr
    assert "warning" not in process.stderr
    result = popdyn.open("out.h5")
    assert result["replicates/done"][()] == 256
    # After Ito the mean stays at 1, and the variance is exp(0.002^2 * 10000) - 1.
    assert result["final/n"][()] == pytest.approx(1, abs=0.05)
    assert result["final/n_sd"][()] == pytest.approx(np.expm1(0.04) ** 0.5, rel=0.2)
    unbroken = popdyn.run((popdyn.folder / "study.yaml").read_text())
    assert result["final/n_sd"][()] == unbroken["final/n_sd"][()]


def test_a_new_warning_is_printed_though_the_old_ensemble_has_no_place_for_it(popdyn):
    unpack(popdyn, "chaotic_ensemble")
    process = popdyn.call(*RUN, "--resume", ranks=2)
    assert process.returncode == 0, process.stderr
    assert "some replicates have no period" in process.stderr
    assert popdyn.open("out.h5")["replicates/done"][()] == 256
