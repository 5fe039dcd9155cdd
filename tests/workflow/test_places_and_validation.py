"""`rlargest at` and `rlargest validate`."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import rainy_grid, read_csv, run
from worlds import WORLDS, simulate

import rlargest
from rlargest import cli
from rlargest.readers.stations import read_stations
from rlargest.stats.validation import draw_splits


def printed_table(printed, rows):
    return pd.read_csv(io.StringIO(printed), nrows=rows, dtype={"site": str, "nearest": str})


def test_a_place_from_stored_results(example):
    table = printed_table(run("at", example[0], 36.2, 127.9), 7)
    with rlargest.open_results(example[0]) as stored:
        wanted = rlargest.design_levels(stored.value, at=[(36.2, 127.9)]).isel(site=0)
    assert list(table)[:8] == list(read_csv(example[0] / "design.csv"))[:8]
    assert_allclose(table[["level", "low", "high"]].T, wanted[["level", "low", "high"]].to_array(), rtol=5e-4)
    assert_allclose(table.intensity, table.level / 24, rtol=1e-3)
    assert set(table.nearest) == {"9005"} and table.distance_km[0] == pytest.approx(49, abs=1)


def test_at_a_gauge_the_level_is_the_gauges(example):
    design = read_csv(example[0] / "design.csv")
    assert_allclose(
        printed_table(run("at", example[0], 35.3, 127.8), 7).level, design.level[design.site == "9009"], 0.01
    )


def test_one_bad_place_stops_no_other(example, tmp_path):
    (tmp_path / "p.csv").write_text("name,lat,lon\n=dam,36.2,127.9\nTokyo,35.7,139.7\nblank,,\n", encoding="utf-8")
    printed = run("at", example[0], "--points", tmp_path / "p.csv", expect=1)
    assert set(printed_table(printed, 7).site) == {"'=dam"}
    assert "(Tokyo): it is 965 km from the nearest site (9006)" in printed and "(blank): it has no coord" in printed
    (tmp_path / "p.csv").write_text("lon,lat\n127.9,36.2\n")
    assert set(printed_table(run("at", example[0], "--points", tmp_path / "p.csv"), 7).site) == {"line 2"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((-33.9, -70.6), "km from the nearest"),
        ((127, 36), "latitude first"),
        ((36,), "the latitude and then the longitude"),
    ],
)
def test_places_that_are_refused(example, arguments, words):
    assert words in run("at", example[0], *arguments, expect=1)


def test_results_from_before_design_levels():
    old = Path(__file__).parents[1] / "data/format-1/stations.nc"
    assert "Run the pipeline again" in run("at", old, 36, 127, expect=1)


def test_a_terminal_gets_an_aligned_table(example, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    with pytest.raises(SystemExit):
        cli.main(["at", str(example[0]), "36.2", "127.9"])
    printed = capsys.readouterr().out
    assert "intensity" in printed and "," not in printed and len(printed.splitlines()) == 9


def test_regions_and_elevations_in_the_station_list(tmp_path):
    (tmp_path / "s.csv").write_text("site,lat,lon,Elevation (m),region\na,36,127,12.5,7\nb,37,128,n/a,\n")
    assert (
        str([own[3:] for own in read_stations(str(tmp_path / "s.csv")).entries.values()]) == "[('7', 12.5), ('', nan)]"
    )


@pytest.fixture
def simulated(tmp_path):
    sample = simulate(WORLDS["Sites alike"], 1, sites=8, years=30)
    index = pd.MultiIndex.from_product([range(8), range(1991, 2021)], names=["site", "year"])
    pd.DataFrame(sample.x.reshape(-1, 10), index, [f"r{i + 1}" for i in range(10)]).to_csv(tmp_path / "top.csv")
    pd.DataFrame({"lat": sample.lat, "lon": sample.lon}).to_csv(tmp_path / "list.csv", index_label="site")
    return sample, ("validate", tmp_path / "top.csv", "--set", f"input={{stations: {tmp_path}/list.csv, units: mm}}")


def test_validation_against_a_plain_loop(simulated):
    sample, arguments = simulated
    printed = run(*arguments, "--splits", 3, "--period", 10)
    table = printed_table(printed, 6).set_index("method")
    losses, exceeded = [], []
    for split in draw_splits(sample.x, 20, 3, seed=1):
        assert len(split.training) == 20 and sorted([*split.training, *split.kept]) == list(range(30))
        seen, kept = sample.x[:, split.training], sample.x[:, split.kept, 0]
        own = rlargest.return_levels(seen, periods=[10], interval="delta", resamples=0)
        regional = own.level_by_r.sel(r=rlargest.regional_r(seen, sample.lat, sample.lon, 10).selected)
        q = np.stack(
            [rlargest.design_levels(seen, sample.lat, sample.lon, [10]).level, own.level, own.averaged, regional]
        )
        losses.append((kept - q) * (0.9 - (kept < q)) / sample.x[:, :, :1].mean(axis=1))
        exceeded.append(kept > q)
    ours = table.loc[["design", "selected_r", "averaged", "regional_r"]]
    assert_allclose(ours.score, np.mean(losses, axis=(0, 2, 3)), rtol=1e-6)
    assert_allclose(ours.exceeded, 10 * np.mean(exceeded, axis=(0, 2, 3)))
    assert_allclose(table.relative, table.score / table.score["index_flood"])
    assert (ours.relative_low < ours.relative).all() and (ours.exceeded < ours.exceeded_high).all()
    assert printed == run(*arguments, "--splits", 3, "--period", 10)
    assert printed != run(*arguments, "--splits", 3, "--period", 10, "--set", "seed=2")


def test_validation_needs_enough_years(simulated):
    assert "Only 30 years" in run(*simulated[1], "--training-years", 28, expect=1)


def test_validation_of_a_grid(tmp_path):
    rainy_grid(2, 2, years=18).to_netcdf(tmp_path / "a.nc")
    printed = run("validate", tmp_path / "a.nc", "--splits", 2)
    assert "Scored 4 sites in 2 splits of 12 training years" in printed
    assert "regional_r" not in printed and "The regional r needs 5 sites" in printed
