import numpy as np
import pandas as pd
import pytest
import xarray as xr
from extraction import extracted
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from samples import grid, rain, rainy_grid, table

from rlargest.extract.windows import Windows
from rlargest.pipeline import plan
from rlargest.readers.netcdf import stream
from rlargest.records.results import REASONS


@pytest.fixture(params=["csv", "nc"])
def extract(request, tmp_path):
    """The same rules must hold for a station and for a grid cell."""

    def run(series, **settings):
        path = tmp_path / f"a.{request.param}"
        path.write_text(table(series)) if request.param == "csv" else grid(series, series.index).to_netcdf(path)
        return extracted(path, extract=settings)

    return run


def reasons(sites):
    return dict(zip(sites.years.tolist(), (REASONS[code] for code in sites.excluded[0]), strict=True))


def test_a_record_that_starts_and_ends_in_march(extract):
    assert reasons(extract(rain("2000-03-01", "2002-03-31"))) == {
        2000: "missing_days",
        2001: "used",
        2002: "missing_days",
    }


def test_absent_rows_and_missing_values_count_alike(extract):
    series = rain(last="2004-12-31").drop(pd.date_range("2001-07-01", "2001-07-31"))
    series["2002-07-01":"2002-07-16"] = series["2003-07-01":"2003-07-15"] = np.nan
    sites = extract(series)
    assert list(reasons(sites).values()) == ["missing_days", "missing_days", "used", "used"]
    assert list(sites.excluded_count[0]) == [31, 16, 0, 0]


def test_storms_on_either_side_of_new_year(extract):
    series = rain()
    series["2001-12-31"], series["2002-01-01"] = 400, 300
    assert list(extract(series).date[0, :2, 0]) == [20011231, 20020101]
    apart = extract(series, separation_days=1)
    assert apart.value[0, 0, 0] == 400 and 300 not in apart.value


def test_dry_years_and_outages(extract):
    series = rain(last="2006-12-31")
    series["2002"] = series["2003-03-01":"2003-08-01"] = 0
    assert list(reasons(extract(series)).values())[:4] == ["used", "no_rain", "dry_run", "used"]


def test_a_dry_season_is_no_outage_and_few_wet_days_lower_r(extract):
    series = rain()
    series[series.index.day_of_year > 45] = 0
    sites = extract(series)
    assert set(reasons(sites).values()) == {"used"}
    assert sites.r_max[0] == (series > 0).groupby(series.index.year).sum().min() < 20


def test_equal_values_rank_by_date(extract):
    series = rain()
    series[["2001-09-09", "2001-02-02", "2001-05-05"]] = 500
    assert list(extract(series).date[0, 0, :3]) == [20010202, 20010505, 20010909]


def test_water_years_are_named_after_their_end(extract):
    series = rain("2000-10-01", "2002-09-30")
    series["2001-10-01"] = 500
    sites = extract(series, year_starts=10)
    assert reasons(sites) == {2001: "used", 2002: "used"} and sites.value[0, 1, 0] == 500


def test_a_season_scales_the_missing_days(extract):
    series = rain()
    series["2001-01-05"] = 500
    series["2002-07-01":"2002-07-04"] = series["2003-07-01":"2003-07-03"] = np.nan
    sites = extract(series, months=[6, 7, 8], r_max=5)
    assert list(reasons(sites).values()) == ["used", "missing_days", "used"]
    assert sites.value[0, 0, 0] == series["2001-06":"2001-08"].max()


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 40))
def test_separation_in_blocks_equals_the_rule_on_the_whole_record(seed, d, block):
    rng = np.random.default_rng(seed)
    numbers = np.cumsum(rng.choice([1, 1, 1, 1, 4], 80))
    values = np.column_stack([rng.choice([0, 1, 2, 3, np.nan], 80), np.arange(80), rng.random(80)]).astype(np.float32)
    expected, left = np.zeros_like(values), np.nan_to_num(values)
    for series in range(3):
        while left[day := left[:, series].argmax(), series] > 0:
            expected[day, series] = left[day, series]
            left[np.abs(numbers - numbers[day]) <= d, series] = 0
    windows = Windows(numbers, 1, d)
    kept = [own.rankable for i in range(0, 80, block) for own in windows.add(values[i : i + block])]
    assert_array_equal(np.concatenate(kept), expected)


def test_thirty_february(tmp_path):
    time = xr.date_range("2001-01-01", periods=720, calendar="360_day")
    values = rain()[:720].to_numpy(copy=True)
    values[59] = 500
    grid(values, time).to_netcdf(tmp_path / "a.nc")
    sites = extracted(tmp_path / "a.nc", extract={"max_missing_days": 0})
    assert (sites.n_years[0], sites.date[0, 0, 0]) == (2, 20010230)


def test_a_day_with_a_missing_hour_is_missing(tmp_path):
    values = np.random.default_rng(1).gamma(0.05, 2, 8760)
    values[100], values[101] = 300, np.nan
    grid(values, pd.date_range("2001", periods=8760, freq="h")).drop_isel(time=5000).to_netcdf(tmp_path / "a.nc")
    assert extracted(tmp_path / "a.nc").value.max() < 100
    assert extracted(tmp_path / "a.nc", extract={"max_missing_days": 1}).excluded_count.item() == 2


@pytest.mark.parametrize("chunks", [(1, 4, 5), (365, 4, 5), (3287, 1, 1), (100, 3, 2), None])
@pytest.mark.parametrize("settings", [{}, {"separation_days": 2, "year_starts": 7}])
def test_chunks_parts_and_tiles_do_not_matter(tmp_path, monkeypatch, chunks, settings):
    own = rainy_grid(4, 5, years=9)
    own.to_netcdf(tmp_path / "whole.nc")
    own.to_netcdf(tmp_path / "a.nc", encoding={"pr": {"zlib": True, "chunksizes": chunks}} if chunks else {})
    expected = extracted(tmp_path / "whole.nc", extract=settings)
    monkeypatch.setattr(plan, "PART_VALUES", 20_000)
    monkeypatch.setattr(stream, "BLOCK_VALUES", 700)
    monkeypatch.setattr(stream, "TILE_VALUES", 7000)
    sites = extracted(tmp_path / "a.nc", extract=settings)
    for name in ("value", "date", "excluded", "site"):
        assert_array_equal(getattr(sites, name), getattr(expected, name))


def test_a_bounding_box_across_the_prime_meridian(tmp_path):
    rainy_grid(3, 8, years=1, lon=np.arange(0.0, 360, 45)).to_netcdf(tmp_path / "a.nc")
    whole, boxed = extracted(tmp_path / "a.nc"), extracted(tmp_path / "a.nc", bbox=[-50, 35.2, 50, 35.7])
    assert list(boxed.site) == ["35.5N_0E", "35.5N_45E", "35.5N_45W"]
    assert_array_equal(boxed.value, whole.value[[8, 9, 15]])


def test_short_rows_of_a_ready_made_table(tmp_path):
    rows = [f"{1990 + i},{9 + i},0,-3" for i in range(20)]
    for short, r_max, years in ((2, 3, 18), (3, 2, 20)):
        (tmp_path / "a.csv").write_text(
            "\n".join(["year,X1,X2,X3", *(r.removesuffix(",-3") for r in rows[:short]), *rows[short:], ""])
        )
        sites = extracted(tmp_path / "a.csv")
        assert (sites.r_max[0], sites.n_years[0], sites.years_left_out[0]) == (r_max, years, 20 - years)
    assert extracted(tmp_path / "a.csv", units="cm").value[0, 0, 0] == 90


@pytest.mark.parametrize(
    ("name", "blank", "years"),
    [("OBS_ASOS_DD.csv", "auto", 3), ("OBS_AWS_DD.csv", "auto", 2), ("a.csv", "auto", 2), ("a.csv", "dry", 3)],
)
def test_what_a_blank_means(tmp_path, name, blank, years):
    text = table(rain(), "지점,일시,일강수량(mm)", "108,{day:%F},{mm}").splitlines()
    text[100:130] = [line.rpartition(",")[0] + "," for line in text[100:130]]
    (tmp_path / name).write_text("\n".join(text), encoding="cp949")
    sites = extracted(tmp_path / name, blank=blank)
    assert sites.n_years[0] == years
    assert f"blank is {'dry' if years == 3 else 'missing'}" in str(sites.formats)


def test_ranks_in_any_order_among_remarks(tmp_path):
    (tmp_path / "a.csv").write_text(
        "site,X2,year,Remarks,X1\nZu\u0308rich,4,2001,checked,5\n108.0,1,2001,,2\n", "utf-8"
    )
    sites = extracted(tmp_path / "a.csv")
    assert list(sites.site) == ["108", "Zürich"] and sites.value[1, 0, :2].tolist() == [5, 4]
