"""`rlargest compare`, from the run that advises it to the page."""

import shlex
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from manual import documented
from numpy.testing import assert_allclose
from reports.published import Page, numbers_in
from samples import rain, read_csv, run

import rlargest
from rlargest.store.publishing import save_figures

STORED = Path(__file__).parents[1] / "data/format-2"
QUICK = ("--set", "extract.r_max=3", "--set", "report.sites=none", "--set", "levels.periods=[2, 100]")


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """Four gauges whose rain grows by half. The commands that the run advises, as the docs do, have been run."""
    folder = tmp_path_factory.mktemp("changed")
    frame = pd.DataFrame({site: rain("1971-01-01", "2020-12-31", i) for i, site in enumerate(["a", "b", "c", "=<b>"])})
    frame = frame.mul(np.where(frame.index.year > 1995, 1.5, 1), axis=0).round(1)
    frame.to_csv(folder / "rain.csv", index_label="date")
    (folder / "stations.csv").write_text("site,lat,lon\na,36,127\nb,36.5,127.2\nc,36.2,127.6\n=<b>,36.4,127.7\n")
    printed = run("run", "rain.csv", *QUICK, "--set", "input.stations=stations.csv", cwd=folder)
    commands = [shlex.split(line)[1:] for line in printed.splitlines() if line.startswith("  rlargest ")]
    assert [shlex.split(shlex.join(words).replace(shlex.join(QUICK), "")) for words in commands] == [
        documented(
            "rlargest run rain.csv --set input.stations=stations.csv --set 'extract.years=[1971, 1995]' --out early"
        ),
        documented(
            "rlargest run rain.csv --set input.stations=stations.csv --set 'extract.years=[1996, 2020]' --out late"
        ),
        documented("rlargest compare early late --out change"),
    ]
    return folder, [printed, *(run(*command, cwd=folder) for command in commands)]


@pytest.mark.system
def test_a_changed_record_says_so_and_its_commands_end_in_the_page(changed):
    folder, (whole, early, _, compared) = changed
    assert "rise clearly from 1971 to 2020" in whole and "mixes climates" not in early
    assert "--set 'extract.years=[1996, 2020]' --out late" in Page(folder / "results/index.html").text
    table, page = read_csv(folder / "change/change.csv"), Page(folder / "change/index.html")
    for column, name in (("before", "early"), ("after", "late")):
        assert_allclose(table[column], read_csv(folder / name / "design.csv").level, rtol=1e-5)
    with rlargest.open_results(folder / "early") as a, rlargest.open_results(folder / "late") as b:
        wanted, same = rlargest.design_change(a.value, b.value, periods=[2, 100]), (a.r_selected == b.r_selected).mean()
        assert page.numbers("the same at #% of 4 sites") == [100 * same.item()]
    with xr.open_dataset(folder / "change/change.nc") as stored:
        for name in ("factor", "low", "high", "q"):
            assert_allclose(table[name], wanted[name].values.ravel(), rtol=1e-4)
            assert_allclose(stored[name][0].T, wanted[name], rtol=1e-4)
    region = wanted[["region_factor", "region_low", "region_high"]].to_array().T
    assert_allclose(read_csv(folder / "change/change_region.csv")[["factor", "low", "high"]], region, rtol=1e-5)
    assert_allclose(numbers_in(page.rows("region")[0])[1:], 100 * (region.values.ravel() - 1), atol=0.51)
    assert region[1, 1] < 1.5 < region[1, 2] and "more than chance" in compared and "=<b>" not in page.html
    assert page.rows("settings") == ["extract.years 1971, 1995 1996, 2020"] and "'=<b>" in set(table.site)
    assert (folder / "change/maps/change_1d_100.pdf").exists()


@pytest.mark.parametrize("name", ["stations", "durations", "grid"])
def test_format_2_against_itself_is_no_test(name, tmp_path):
    printed = run("compare", STORED / f"{name}.nc", STORED / f"{name}.nc", "--out", tmp_path, "--language", "ko")
    table = read_csv(tmp_path / "change.csv")
    assert (table.factor == 1).all() and table[["p", "q", "changed"]].isna().all(axis=None)
    assert "no test" in printed and "chance, at" not in printed
    assert "검정하지 않았습니다" in Page(tmp_path / "index.html").text


def edited(name, folder, **changes):
    with netCDF4.Dataset(path := shutil.copy(STORED / f"{name}.nc", folder), "a") as stored:
        for variable, change in changes.items():
            stored[variable][:] = change(stored[variable][:])
    return path


def test_a_station_that_lies_elsewhere_is_another(tmp_path):
    other = edited("stations", tmp_path, lat=lambda lat: lat + (np.arange(len(lat)) == 0))
    printed = run("compare", STORED / "stations.nc", other, "--out", tmp_path / "out")
    with rlargest.open_results(other) as stored:
        assert f"the {stored.sizes['site'] - 1} that both runs have" in printed
        assert stored.site[0].item() not in set(read_csv(tmp_path / "out/change.csv").site)


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("stations", {"lat": lambda lat: lat - 20}, "share no station"),
        ("stations", {"period": lambda period: period + 0.5}, "no return period in common"),
        ("grid", {"cell_lon": lambda lon: lon + 0.01}, "different grids"),
        ("grid", {"cell_lon": lambda lon: 2 * lon - lon[0, 0]}, "different grids"),
    ],
)
def test_runs_with_nothing_in_common_are_refused(name, changes, words, tmp_path):
    other = edited(name, tmp_path, **changes)
    assert words in run("compare", STORED / f"{name}.nc", other, "--out", tmp_path / "out", expect=1)
    assert not (tmp_path / "out").exists()


def test_other_refusals(example, tmp_path):
    assert "one is a grid" in run("compare", STORED / "grid.nc", example[0], "--out", tmp_path, expect=1)
    assert "a folder of its own" in run("compare", example[0], example[0], "--out", example[0], expect=1)


def test_a_later_comparison_removes_the_maps_that_it_does_not_draw(tmp_path, tmp_path_factory):
    save_figures(tmp_path, dict.fromkeys(["maps/change_1d_7.png", "maps/change_1d_8.png", "maps/other.png"], b"old"))
    (tmp_path / "maps/change_1d_8.png").write_bytes(b"edited")
    one_period = edited(
        "stations",
        tmp_path_factory.mktemp("other"),
        period=lambda period: np.where(period == 100, period, period + 0.5),
    )
    run("compare", STORED / "stations.nc", one_period, "--out", tmp_path)
    assert {path.stem for path in tmp_path.glob("maps/*")} == {"change_1d_100", "change_1d_8", "other"}
