"""The result file, as its readers see it."""

import subprocess

import h5py
import numpy as np
import pytest
import xarray
from driver import categories

ENGINES = ["netcdf4", "h5netcdf"]
# Whole numbers that tell every point, time and cell apart, so that misplaced values show.
COUNTER = """
    model:
      state: {λ: 0}
      parameters: {a: 0, β: 0}
      step:
        - map: {λ: λ + 1}
    initial:
      λ: 1e9*a + 1e6*β%s
"""
LABELLED = (
    COUNTER % " + 1000*site"
    + """
    space: {grid: [5, 3], size: [10, 3], origin: [-5, 1]}
    time: {end: 9, transient: 2}
    measure:
      trajectory: {every: 3}
      series: {every: 1}
    sweep:
      a: {from: 1, to: 4, count: 3, scale: log}
      β: [7, 5]
"""
)


@pytest.mark.sanitize
def test_every_reader_finds_the_values_under_their_labels(popdyn):
    result = popdyn.run(LABELLED, ranks=2)
    for engine in ENGINES:
        with xarray.open_datatree(result.filename, engine=engine) as tree:
            assert set(tree.children) == {"final", "trajectory", "series", "warnings"}
            assert tree["status"].dims == ("a", "β")
            assert tree["status"].dtype == np.int8
        with xarray.open_dataset(result.filename, engine=engine, group="trajectory") as group:
            assert group["λ"].dims == ("a", "β", "time", "y", "x")
            assert group["x"].values.tolist() == [-4, -2, 0, 2, 4]
            assert group["y"].values.tolist() == [1.5, 2.5, 3.5]
            assert group["time"].values.tolist() == [2, 5, 8]
            assert group["a"].values == pytest.approx([1, 2, 4])
            assert group["a"].attrs["scale"] == "log"
            assert group["written"].values.tolist() == [[3, 3]] * 3
            site = (group["x"] + 4) / 2 + 5 * (group["y"] - 1.5)
            expected = 1e9 * group["a"] + 1e6 * group["β"] + 1000 * site + group["time"]
            assert abs(group["λ"] - expected).max() < 1e-3
    header = subprocess.check_output(["ncdump", "-h", result.filename], text=True)
    assert "double λ(a, β, time, y, x)" in header
    assert "phony" not in header
    assert "pending done diverged" in subprocess.check_output(
        ["h5dump", result.filename], text=True, errors="replace"
    )
    assert result.attrs["format_version"] == 1
    assert result.attrs["version"] in popdyn.call("--version").stdout
    info = popdyn.call("info", result.filename).stdout
    assert "6 points: 6 done" in info
    assert "/trajectory/λ (a: 3, β: 2, time: 3, y: 3, x: 5)" in info


def test_equal_studies_give_equal_files_and_nothing_else(popdyn):
    first, second = (popdyn.run(LABELLED, ranks=ranks).filename for ranks in (1, 3))
    assert subprocess.run(["cmp", first, second], check=False).returncode == 0
    assert len(list(popdyn.folder.iterdir())) == 3


@pytest.mark.sanitize
@pytest.mark.parametrize("carry", ["", "a", "β"])
def test_a_sweep_larger_than_the_buffers_lands_in_place(popdyn, carry):
    axes = {"a": "from: 0, to: 36, count: 37", "β": "from: 0, to: 4, count: 5"}
    sweep = ", ".join(f"{k}: {{{v}, carry: {str(k == carry).lower()}}}" for k, v in axes.items())
    study = COUNTER % "" + "    time: {end: 40000}\n    measure: {trajectory: {every: 1}}\n"
    result = popdyn.run(f"{study}    sweep: {{{sweep}}}\n")
    a, beta, t = np.ogrid[:37, :5, :40001]
    expected = (40000 if carry == "a" else 1e9) * a + (40000 if carry == "β" else 1e6) * beta + t
    assert np.array_equal(result["trajectory/λ"], expected)
    assert np.array_equal(result["final/λ"], expected[..., -1])
    assert (result["trajectory/written"][()] == 40001).all()


@pytest.mark.sanitize
@pytest.mark.parametrize("grid, end", [([70001], 2), ([9, 5, 4], 500), ([67, 61, 53], 1)], ids=str)
def test_fields_of_any_size_land_in_place(popdyn, grid, end):
    study = COUNTER % " + 1000*site" + (
        f"    space: {{grid: {grid}}}\n    time: {{end: {end}}}\n"
        "    measure: {trajectory: {every: 1}}\n"
    )
    start = 1000 * np.arange(np.prod(grid)).reshape(grid[::-1])
    result = popdyn.run(study, ranks=len(grid))
    assert np.array_equal(result["trajectory/λ"], [start + t for t in range(end + 1)])
    assert np.array_equal(result["final/λ"], start + end)


def test_own_names_give_way_only_where_they_meet_a_users(popdyn):
    result = popdyn.run("""
        model:
          state: {x: 1, time: 2, written: 3}
          parameters: {status: 0, final: 0}
          step:
            - map: {x: status + final}
        space: {grid: [2]}
        time: {end: 1}
        measure:
          trajectory: {every: 1}
          series: {every: 1, of: {sum: total(x)}}
        sweep: {status: [10, 20], final: [5]}
    """)
    assert categories(result["status_"]) == ["done", "done"]
    assert result["status_"].attrs["popdyn_name"] == "status"
    assert result["final_/x"][()].tolist() == [[[15, 15]], [[25, 25]]]
    assert {"time", "written"} < set(result["series"])
    for engine in ENGINES:
        with xarray.open_dataset(result.filename, engine=engine, group="trajectory") as group:
            assert group["time"].dims == ("status", "final", "time_", "x_")
            assert (group["written"] == 3).all()
            assert (group["written_"] == 2).all()
    again = popdyn.call("run", "study.yaml", "-o", result.filename, "--resume")
    assert again.returncode == 0, again.stderr


# Reaches infinity at step 102399 if g is 1.
GROWTH = """
    model:
      state: {n: 0}
      parameters: {g: 1}
      step:
        - map:
            n: if(g*n < 102398, n + 1, 1e308*n)
    time: {end: 150000}
    measure:
      trajectory: {every: 1}
"""


@pytest.mark.sanitize
@pytest.mark.parametrize("space", ["", "    space: {grid: [3]}\n"], ids=["lanes", "field"])
def test_a_broken_point_of_a_sweep_is_missing_throughout(popdyn, space):
    result = popdyn.run(GROWTH + space + "    sweep: {g: [0, 1, 1, 0, 1]}\n")
    assert categories(result["status"]) == ["done", "diverged", "diverged", "done", "diverged"]
    values = result["trajectory/n"][()].reshape(5, 150001, -1)
    assert np.isnan(values[[1, 2, 4]]).all()
    assert (values[[0, 3]] == np.arange(150001)[:, None]).all()
    assert np.isnan(result["final/n"][()][[1, 2, 4]]).all()


def test_a_broken_single_run_keeps_its_records(popdyn):
    # Large enough for the missing records to need writing.
    process, name = popdyn.attempt(GROWTH, "--set", "time.end=2200000")
    assert process.returncode == 1
    result = popdyn.open(name)
    assert categories(result["status"]) == ["diverged"]
    assert result["trajectory/written"][()] == 102399
    assert np.array_equal(result["trajectory/n"][:102399], np.arange(102399))
    assert np.isnan(result["trajectory/n"][102399:]).all()
    assert np.isnan(result["final/n"][()])


def test_a_study_without_time_has_no_final_state(popdyn):
    result = popdyn.run("{model: ricker, measure: {equilibria: {within: {n: [0, 3]}}}}")
    assert set(result) == {"status", "equilibria", "warnings"}
    assert "dt" not in result.attrs
    with xarray.open_dataset(result.filename, group="equilibria") as group:
        assert group["count"].dtype == np.int64
        assert group["stable"].values[:3].tolist() == [0, 1, -1]


def test_a_final_state_starts_another_run(popdyn):
    grid = "    space: {grid: [5, 3]}\n    time: {end: 4}\n"
    first = popdyn.run(COUNTER % " + 1000*site" + grid)
    second = COUNTER.replace("1e9*a + 1e6*β%s", f"{{file: {first.filename}}}") + grid
    second = second.replace("λ + 1}", "λ + 1 + a + β}")
    assert np.array_equal(popdyn.run(second, ranks=2)["final/λ"], first["final/λ"][()] + 4)
    assert "holds 5 x 3 sites" in popdyn.refusal(second.replace("[5, 3]", "[3, 5]"))


def test_info_refuses_what_is_no_result(popdyn):
    with h5py.File(popdyn.folder / "other.h5", "w") as other:
        other["status"] = 1
    for name in ("other.h5", popdyn.write("text.h5", "model: ricker").name):
        process = popdyn.call("info", name)
        assert process.returncode == 2
        assert "not a popdyn result" in process.stderr
