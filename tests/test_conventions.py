"""`results.nc` is CF, by an independent checker."""

import json
import shutil
from copy import copy
from functools import cache

import netCDF4
import pytest
import xarray as xr
from compliance_checker.cf import util
from compliance_checker.runner import CheckSuite, ComplianceChecker
from samples import rainy_grid, run

import rlargest


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("conventions")
    rainy_grid(2, 2, years=20).to_netcdf(folder / "a.nc")
    run("run", "a.nc", "--set", "extract={durations: [1d, 2d], r_max: 3}", "--set", "levels.periods=10", cwd=folder)
    return folder / "results"


@pytest.fixture(autouse=True)
def remembering(monkeypatch):
    """The checker scans all variables for these lists thousands of times. The file does not change meanwhile."""
    for name in (
        "auxiliary_coordinate_variables",
        "axis_variables",
        "time_variable",
        "z_variables",
        "climatology_variable",
    ):
        scan = cache(getattr(util, f"get_{name}"))
        monkeypatch.setattr(util, f"get_{name}", lambda dataset, scan=scan: copy(scan(dataset)))


def complaints(path, report):
    """What the checker requires or recommends."""
    CheckSuite().load_all_available_checkers()
    ComplianceChecker.run_checker(
        str(path), ["cf:1.10"], 0, "normal", output_filename=str(report), output_format="json"
    )
    found = json.loads(report.read_text())["cf:1.10"]
    return [text for check in found["high_priorities"] + found["medium_priorities"] for text in check["msgs"]]


@pytest.mark.system  # The checker takes many seconds a file.
def test_stations(example, tmp_path):
    assert complaints(example[0] / "results.nc", tmp_path / "report.json") == []


@pytest.mark.system
def test_a_grid_with_two_durations(grid, tmp_path):
    assert complaints(grid / "results.nc", tmp_path / "report.json") == []


@pytest.mark.system
def test_the_surface(example, tmp_path):
    assert complaints(example[0] / "surface.nc", tmp_path / "report.json") == []


@pytest.mark.system
def test_a_comparison(grid, tmp_path):
    run("compare", grid, grid, "--out", tmp_path)
    assert complaints(tmp_path / "change.nc", tmp_path / "report.json") == []


def test_labels_come_back_as_coordinates_that_can_be_saved(example, tmp_path):
    with netCDF4.Dataset(shutil.copy(example[0] / "results.nc", tmp_path)) as raw:
        assert all(raw[dim].dtype is not str and raw[dim].long_name for dim in raw.dimensions if dim in raw.variables)
    with rlargest.open_results(tmp_path) as stored:
        assert stored.selected.sel(site="9001", test="ccdf") == stored.r_selected[0]
        assert not [name for name in stored.variables if name.endswith("_label")]
        stored.to_netcdf(tmp_path / "copy.nc")
        with xr.open_dataset(tmp_path / "copy.nc") as saved:
            xr.testing.assert_equal(saved, stored)
