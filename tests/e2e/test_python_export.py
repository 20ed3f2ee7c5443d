"""popdyn-export, read back as R, a spreadsheet or ParaView would."""

import csv
import io

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

from popdyn._export.cli import main

SWEEP = """
    model: logistic
    initial: {n: 0.3}
    time: {end: 1002, transient: 1000}
    measure: {trajectory: {}, equilibria: {}}
    sweep:
      r: [2.5, 4.5]
"""

# Each value says where and when it is.
GRID = """
    model:
      state: {n: %s}
      parameters: {a: 1000}
      step: [map: {n: n + a}]
    space: %s
    time: {end: 4}
    measure: {trajectory: {every: 2}}
"""
GRIDS = [
    GRID % ("x", "{grid: [5], size: [2.5], origin: [-1]}"),
    GRID % ("x + 10*y", "{grid: [5, 3], size: [2.5, 6], origin: [-1, 2]}"),
    GRID % ("x + 10*y + 100*z", "{grid: [5, 3, 2], size: [2.5, 6, 8], origin: [-1, 2, 3]}"),
]


def export(*arguments):
    return main([str(argument) for argument in arguments])


def rows(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8"))))


def test_each_measure_is_a_tidy_table(popdyn):
    result = popdyn.run(SWEEP)
    assert export(result.filename, "-o", popdyn.folder / "out.csv") == 0
    trajectory = rows(popdyn.folder / "out-trajectory.csv")
    assert list(trajectory[0]) == ["r", "time", "n", "status"]
    assert [(row["r"], row["time"]) for row in trajectory[2:4]] == [
        ("2.5", "1002"),
        ("4.5", "1000"),
    ]
    assert float(trajectory[0]["n"]) == result["trajectory/n"][0, 0]
    assert (trajectory[3]["n"], trajectory[3]["status"]) == ("", "diverged")
    equilibria = rows(popdyn.folder / "out-equilibria.csv")
    assert [float(row["n"]) for row in equilibria] == pytest.approx([0, 0.6])
    assert [row["kind"] for row in equilibria] == ["unstable-node", "stable-alternating-node"]
    modes = rows(popdyn.folder / "out-equilibria-mode.csv")
    assert [float(row["eigenvalue_re"]) for row in modes] == pytest.approx([2.5, -0.5])


def test_a_selection_can_be_printed(popdyn, capsys):
    path = popdyn.run(GRIDS[1]).filename
    assert export(path, "-t", "1.7", "-s", "x=0:1", "-s", "y=5", "-o", "-") == 0
    assert capsys.readouterr().out == "time,y,x,n\n2,5,0.25,2050.25\n2,5,0.75,2050.75\n"


def test_a_long_table_is_whole_and_in_order(popdyn):
    path = popdyn.run(GRIDS[1], "--set", "space={grid: [300, 250]}").filename
    assert export(path, "-m", "final", "-o", popdyn.folder / "out.csv") == 0
    y, x, n = np.loadtxt(popdyn.folder / "out.csv", delimiter=",", skiprows=1).T
    assert np.array_equal(x + 300 * y, np.arange(75_000) + 150.5)
    assert np.array_equal(n, x + 10 * y + 4000)


def read_xdmf(path, time):
    """The times, and at one of them the cells' centres and arrays."""
    reader = vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    reader.UpdateTimeStep(time)
    grid = reader.GetOutputDataObject(0)
    centres = vtkCellCenters()
    centres.SetInputData(grid)
    centres.Update()
    data = grid.GetCellData()
    arrays = {
        data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).copy()
        for i in range(data.GetNumberOfArrays())
    }
    return times, vtk_to_numpy(centres.GetOutput().GetPoints().GetData()).copy(), arrays


@pytest.mark.parametrize(
    "study, cells", list(zip(GRIDS, [5, 15, 30], strict=True)), ids=["1d", "2d", "3d"]
)
def test_vtk_finds_each_value_at_its_place_and_time(popdyn, study, cells):
    output = popdyn.folder / "elsewhere" / "out.xdmf"
    output.parent.mkdir()
    assert export(popdyn.run(study).filename, "-o", output) == 0
    times, centres, arrays = read_xdmf(output, 2)
    assert times == (0, 2, 4)
    assert len(centres) == cells
    assert arrays["n"] == pytest.approx(centres @ [1, 10, 100] + 2000)


def test_each_sweep_point_is_an_array(popdyn):
    path = popdyn.run(GRIDS[1], "--set", "sweep.a=[1, 2, 3]").filename
    assert export(path, "-m", "final", "-s", "a=2:", "-o", popdyn.folder / "out.xdmf") == 0
    _, centres, arrays = read_xdmf(popdyn.folder / "out.xdmf", 4)
    assert list(arrays) == ["n a=2", "n a=3"]
    assert arrays["n a=3"] == pytest.approx(centres @ [1, 10, 100] + 12)


def test_refusals_name_their_cause_and_write_nothing(popdyn, capsys):
    path = popdyn.run(SWEEP).filename
    before = set(popdyn.folder.iterdir())
    for arguments, words in [
        (["-f", "xdmf"], "XDMF is for states on a grid"),
        (["-o", path], "must end in .csv or .xdmf"),
        (["-o", "-"], "choose one table"),
        (["-m", "peaks"], "there is no measure 'peaks'; there is equilibria, final, trajectory"),
        (["-v", "p"], "there is no variable 'p'; there is n"),
        (["-s", "r=30"], "there is no r at 30; it runs from 2.5 to 4.5"),
        (["-s", "r=2,5"], "neither a number nor a range"),
        (["-s", "r"], "AXIS=VALUE"),
        (["-o", popdyn.folder / "absent" / "out.csv"], "there is no folder"),
    ]:
        assert export(path, *arguments) == 2
        assert words in capsys.readouterr().err
    assert set(popdyn.folder.iterdir()) == before
