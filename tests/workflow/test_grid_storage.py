"""How a grid's files are stored, and what a large grid keeps of them."""

import re

import netCDF4
import numpy as np
import pytest
import xarray as xr
from samples import assert_same_results, rainy_grid, run

from rlargest import design_levels
from rlargest.stats.regional import kernels, scratch
from rlargest.store.chunks import ChunkWriter

SETTINGS = ("--set", "extract.r_max=4", "--set", "levels.periods=[50]", "--set", "run.shards=2")


@pytest.mark.system
def test_a_large_grid_keeps_what_was_read_and_its_results(tmp_path, monkeypatch):
    monkeypatch.setattr("rlargest.pipeline.run.LARGE_GRID", 5)
    rainy_grid(3, 2, years=20).to_netcdf(tmp_path / "a.nc")

    def due(*more):
        return set(re.findall(r"rule (\w+):", run("run", "a.nc", *SETTINGS, *more, "--", "-n", cwd=tmp_path)))

    run("run", "a.nc", *SETTINGS, cwd=tmp_path)
    kept = {path.parent.name for path in tmp_path.glob("results/work/steps/**/*") if path.suffix in (".nc", ".h5")}
    assert kept == {"parts", "results"} and due() == set()
    assert due("--set", "report.sites=[35N_127E]") == {"write_reports", "write_index", "publish_results", "all"}
    changed = ("--set", "select.alpha=0.3")
    assert "read_input" not in due(*changed)
    run("run", "a.nc", *SETTINGS, *changed, cwd=tmp_path)
    run("run", "a.nc", *SETTINGS, *changed, "--out", "fresh", cwd=tmp_path)
    assert_same_results(tmp_path / "results", tmp_path / "fresh")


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
