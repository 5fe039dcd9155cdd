"""A grid's steps keep no copy of its results, and reruns are as small and as exact as if they did."""

import re
import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr
from samples import assert_same_results, rainy_grid, rlargest, run

from rlargest import design_levels
from rlargest.stats.regional import kernels, scratch
from rlargest.store.chunks import ChunkWriter

SETTINGS = ("--set", "extract.r_max=4", "--set", "levels.periods=[50]", "--set", "run.shards=2")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("storage")
    (rainy_grid(3, 2, years=20) * 1.0371).assign(pr=lambda own: own.pr.assign_attrs(units="mm")).to_netcdf(
        folder / "a.nc"
    )
    run("run", "a.nc", *SETTINGS, cwd=folder)
    return folder


def due(folder, *more):
    return set(re.findall(r"rule (\w+):", run("run", "a.nc", *SETTINGS, *more, "--", "-n", cwd=folder))) - {"all"}


@pytest.mark.system
def test_a_rerun_from_the_published_results_equals_a_fresh_run(folder):
    with netCDF4.Dataset(folder / "results/work/steps/largest/1d/1.nc") as kept:
        assert "value" not in kept.variables
    changed = ("--set", "select.alpha=0.3", "--set", "design.prior=none")
    assert due(folder) == set() and not due(folder, *changed) & {"extract_largest", "check_trend", "fit_models"}
    run("run", "a.nc", *SETTINGS, *changed, cwd=folder)
    run("run", "a.nc", *SETTINGS, *changed, "--out", "fresh", cwd=folder)
    assert_same_results(folder / "results", folder / "fresh")

    shutil.move(folder / "results/results.nc", folder / "moved.nc")
    assert "extract_largest" in due(folder, *changed) and "read_input" not in due(folder, *changed)
    run("run", "a.nc", *SETTINGS, *changed, cwd=folder)
    assert_same_results(folder / "results", folder / "fresh")


def test_a_finished_run_does_not_start_snakemake_until_something_changes(project):
    log = project.results / "work/logs/snakemake.log"
    log.unlink()
    assert "Report:" in rlargest(*project.ARGUMENTS, cwd=project.folder) and not log.exists()
    (project.results / "summary.csv").unlink()
    project.run()
    assert "rule write_tables" in log.read_text() and (project.results / "summary.csv").exists()


@pytest.mark.parametrize("dtype", ["f4", "f8", "i1", "i4"])
def test_chunks_written_directly_are_what_netcdf_reads(tmp_path, dtype):
    values = np.random.default_rng(1).uniform(0, 100, (7 * 3, 5)).astype(dtype)
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        for dim, size in {"rank": 5, "y": 7, "x": 3}.items():
            dataset.createDimension(dim, size)
        dataset.createVariable("v", dtype, ("rank", "y", "x"), compression="zlib", shuffle=True, chunksizes=(5, 2, 3))
    writer = ChunkWriter(tmp_path / "a.nc")
    for start, stop in ((0, 2), (2, 3), (3, 4), (4, 6), (6, 7)):
        writer.write("v", start, values[3 * start : 3 * stop])
    writer.close()
    with xr.open_dataset(tmp_path / "a.nc") as read:
        assert (read.v.values == values.T.reshape(5, 7, 3)).all()


def test_pooling_in_files_and_chunks_changes_nothing(monkeypatch):
    random = np.random.default_rng(1)
    x, (lat, lon) = -np.sort(-random.gamma(3, 20, (90, 20, 5))), random.uniform(0, 30, (2, 90))
    x[::7] = np.nan
    monkeypatch.setattr(kernels, "MOST_PAIRWISE", 0)
    in_memory = design_levels(x, lat, lon)
    monkeypatch.setattr(scratch, "MANY_SITES", 10)
    monkeypatch.setattr(scratch, "CHUNK", 16)
    xr.testing.assert_allclose(design_levels(x, lat, lon), in_memory, rtol=1e-9)
