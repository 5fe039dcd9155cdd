"""From a dated series to results in a notebook: they are those of a run, over the series' own dimensions."""

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from manual import documented
from numpy.testing import assert_allclose, assert_array_equal
from samples import rain, rainy_grid, read_csv, run

import rlargest
from rlargest import InputError, extract_largest
from rlargest.commands.networks import read_networks
from rlargest.settings.loading import load_config

QUICK = {"periods": [100], "interval": "delta", "resamples": 0}


def as_a_run_reads(path, *settings):
    """`(site, year, rank)` for each duration."""
    return [own.x for own in read_networks(load_config(None, settings, [str(path)]), 1000)]


def assert_is_the_table(largest, path):
    table = read_csv(path)
    ours = largest.to_dataframe().dropna(subset="value").reset_index()
    assert_array_equal(ours[["year", "rank", "value"]], table[["year", "rank", "value"]])
    assert_array_equal(ours.date, table.date.str.replace("-", "").astype(int))


def test_stations_give_the_largest_csv_of_a_run(tmp_path):
    frame = pd.DataFrame({str(site): rain("1991-03-01", "2002-12-31", site) for site in (7, 90, 108)})
    frame.loc["1994-06-01":"1994-06-30", "7"] = np.nan
    frame.loc["1996-02-01":"1996-11-01", "90"] = 0
    frame.loc["1999", "108"] *= 10
    frame = frame.drop(pd.date_range("2000-08-01", "2000-08-05"))
    frame.to_csv(tmp_path / "a.csv", index_label="date")
    run("run", "a.csv", "--set", "extract={r_max: 6, separation_days: 2}", "--set", "report.sites=none", cwd=tmp_path)
    with pytest.warns(UserWarning, match="Site 108"):
        largest = extract_largest(frame, 6, separation_days=2)
    assert_is_the_table(largest, tmp_path / "results/largest.csv")
    assert largest.sel(site=["7", "90", "108"], rank=1).count("year").values.tolist() == [10, 10, 10]
    with pytest.warns(UserWarning, match="Site 108"):
        assert_array_equal(extract_largest(frame.iloc[::-1, ::-1], 6, separation_days=2), largest[::-1])


@pytest.fixture(scope="module")
def hours():
    times, random = pd.date_range("2000-01-01 01:00", "2004-01-01", freq="h"), np.random.default_rng(2)
    return pd.Series(np.round(random.gamma(0.6, 4, len(times)) * (random.random(len(times)) < 0.07), 1), times)


def test_hours_give_the_largest_csv_of_a_run(hours, tmp_path):
    (tmp_path / "hourly").mkdir()
    hours.rename("rain (mm)").to_csv(path := tmp_path / "hourly/a.csv", index_label="time")
    (tmp_path / "stations.csv").write_text("site,name\na,Upper dam\n")
    assert "Durations: 1h, 2h, 3h, 6h, 12h, 24h, 48h, 72h," in run("inspect", path)
    command = documented("rlargest run hourly --set input.stations=stations.csv")
    run(*command, "--set", "extract.durations=[3h, 24h]", "--set", "report.sites=none", cwd=tmp_path)
    assert_is_the_table(extract_largest(hours), tmp_path / "results/largest.csv")
    assert_is_the_table(extract_largest(hours, duration="3h"), tmp_path / "results/durations/3h/largest.csv")
    assert_array_equal(extract_largest(hours, duration="2d"), as_a_run_reads(path, "extract.durations=2d")[0][0])


def test_hours_in_a_zone_with_summer_time_keep_to_standard_time(hours):
    zoned = hours.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")
    xr.testing.assert_equal(extract_largest(zoned, duration="6h"), extract_largest(hours, duration="6h"))


@pytest.fixture(scope="module")
def gridded(tmp_path_factory):
    """A flux on a 365-day calendar, with a sea cell and a gap; and the results of its run."""
    folder, grid = tmp_path_factory.mktemp("grid"), rainy_grid(3, 4, years=22).convert_calendar("noleap")
    grid["pr"] = (grid.pr / 86400).assign_attrs(units="kg m-2 s-1")
    grid.pr[:, 0, 0], grid.pr[400:450, 1, 2] = np.nan, np.nan
    grid.to_netcdf(folder / "rain.nc")
    settings = ["extract.r_max=5", "levels.periods=100", "model.kind=stationary", "model.compare=[gev, gumbel]"]
    run(*documented("rlargest run rain.nc --out grid"), *(f"--set={setting}" for setting in settings), cwd=folder)
    return folder


def test_a_grid_gets_the_map_of_r_that_the_readme_names(gridded):
    assert (gridded / "grid/maps/r_regional.pdf").read_bytes().startswith(b"%PDF")


def test_a_grid_gives_the_largest_csv_of_a_run_and_does_so_lazily(gridded):
    def never(*args, **options):
        raise AssertionError("it was computed")

    with xr.open_dataset(gridded / "rain.nc", chunks={"time": 1000, "lon": 3}) as grid:
        with dask.config.set(scheduler=never):
            lazy = extract_largest(grid.pr, 5)
        assert lazy.chunks and lazy.dims == ("lat", "lon", "year", "rank")
        xr.testing.assert_identical(lazy.compute(), extract_largest(grid.pr.load(), 5))
        assert_is_the_table(lazy.compute(), gridded / "grid/largest.csv")


def test_seasons_years_and_durations_on_a_grid_of_hours(hours, tmp_path):
    grid = xr.DataArray(
        np.stack([np.roll(hours, 999 * i) for i in range(4)], 1).reshape(-1, 2, 2), dims=("time", "lat", "lon")
    )
    grid = (
        grid.assign_coords(time=hours.index, lat=[35.0, 36], lon=[127.0, 128]).assign_attrs(units="mm/h").rename("pr")
    )
    grid.to_netcdf(tmp_path / "a.nc")
    options = {"year_starts": 10, "months": [12, 1, 2], "max_missing_days": 5}
    for duration in ("6h", "2d"):
        (theirs,) = as_a_run_reads(tmp_path / "a.nc", f"extract={options | {'durations': duration, 'r_max': 4}}")
        assert_array_equal(extract_largest(grid, 4, duration=duration, **options).values.reshape(theirs.shape), theirs)


def test_every_function_takes_a_grid_and_gives_the_runs_results_on_it(gridded):
    with rlargest.open_results(gridded / "grid") as stored:
        stored.load()
    with xr.open_dataset(gridded / "rain.nc") as grid:
        extracted = extract_largest(grid.pr, 5)
    for x in (stored.value, extracted.transpose("rank", "lon", "year", "lat")):
        chosen, regional = rlargest.select_r(x), rlargest.regional_r(x)
        pairs = [
            (rlargest.fit(x).k, stored.k),
            (chosen.selected, stored.selected),
            (rlargest.return_levels(x, selection=chosen.isel(lat=[2, 1, 0]), **QUICK).level, stored.level),
            (rlargest.check_trend(x).trend_p, stored.trend_p),
            (rlargest.design_levels(x, periods=[100]).level, stored.design),
            (regional.selected_high, stored.r_regional_high),
            (regional.error, stored.r_error),
            (rlargest.compare_families(x, families=["gev", "gumbel"]).aic, stored.family_aic),
        ]
        for ours, theirs in pairs:
            assert set(ours.dims) == set(theirs.dims) and ours.lon.values.tolist() == [127, 127.5, 128, 128.5]
            land = ours.transpose(*theirs.dims).where(stored.status == "ok")
            assert_allclose(land, theirs.where(stored.status == "ok"), rtol=1e-3, err_msg=theirs.name)
        assert set(rlargest.recording_step(x).dims) == {"lat", "lon", "year"}
        assert rlargest.design_levels(x, at=[(35.5, 128)]).level.dims == ("site", "period")
    assert_allclose(rlargest.repeatability(stored.value).agreement, stored.agreement, atol=0.02)
    assert rlargest.fit(extracted.values).k.dims == ("dim_0", "dim_1", "r")


def test_arguments_over_a_grid_are_lined_up_with_it(gridded):
    with rlargest.open_results(gridded / "grid") as stored:
        x = stored.value.load()
    west = xr.where(x.lon < 128, "west", "east")
    assert_allclose(
        rlargest.design_levels(x, region=west[::-1]).level.isel(lon=[0, 1]),
        rlargest.design_levels(x.isel(lon=[0, 1])).level,
    )
    with pytest.raises(InputError, match="region lacks some of the lon"):
        rlargest.design_levels(x, region=west[:2])
    with pytest.raises(InputError, match=r"x\.isel\(member=0\)"):
        rlargest.design_levels(x.expand_dims(member=2))


DAILY = rain("1991-01-01", "2010-12-31")


@pytest.mark.parametrize(
    "days",
    [
        DAILY,
        DAILY.to_frame(),
        DAILY.to_frame().reset_index(drop=True),
        DAILY.to_frame().set_axis(DAILY.index.strftime("%Y-%m-%d")),
        DAILY.resample("MS").max().to_frame(),
        pd.DataFrame({"a": DAILY, "b": DAILY[::-1].values}),
        DAILY.to_numpy()[:, None],
        rainy_grid(2, 1).pr,
        rainy_grid(2, 1).pr.expand_dims("member"),
    ],
)
@pytest.mark.parametrize("function", [rlargest.design_levels, rlargest.fit])
def test_days_are_not_taken_for_years(function, days):
    with pytest.raises(InputError, match=r"rlargest\.extract_largest"):
        function(days)


def test_maxima_under_their_own_dates_are_years():
    largest = extract_largest(DAILY, 1, year_starts=7).dropna("year")
    dated = pd.DataFrame(largest.values, pd.to_datetime(largest.date.values[:, 0].astype(str)))
    assert dated.index.year.has_duplicates
    assert_allclose(rlargest.design_levels(dated).level, rlargest.design_levels(largest).level)


def test_the_values_of_a_run_bring_its_regions_and_its_prior(tmp_path):
    x = rlargest.sample_rgev(12, 1, 40, 10, -0.1, sites=8, seed=1)[..., 0]
    rows = pd.DataFrame(x.T, pd.Index(range(2001, 2013), name="year")).rename_axis(columns="site").stack()
    rows.rename("1h").round(1).to_csv(tmp_path / "a.csv")
    listed = pd.DataFrame({"lat": 35 + np.arange(8) / 9, "lon": 127, "region": list("ABABABAB")})
    listed.to_csv(tmp_path / "list.csv", index_label="site")
    settings = ["input.stations=list.csv", "levels.periods=100", "report.sites=none"]
    run("run", "a.csv", *(f"--set={setting}" for setting in settings), cwd=tmp_path)
    with rlargest.open_results(tmp_path / "results") as stored:
        assert_allclose(rlargest.design_levels(stored.value, periods=[100]).level, stored.design)
        for bare in (stored.value.drop_vars("region"), stored.value.drop_attrs()):
            assert not np.allclose(rlargest.design_levels(bare, periods=[100]).level, stored.design, rtol=1e-3)


@pytest.mark.parametrize(
    ("given", "options"),
    [
        ((DAILY / 25.4).rename("rain (inches)"), {}),
        (DAILY * 10, {"units": "0.1 mm"}),
        (DAILY.to_period("D"), {}),
        (DAILY.set_axis(DAILY.index.date), {}),
        (DAILY.tz_localize("America/New_York"), {}),
        (DAILY.astype("Float64").mask(DAILY.index == "1995-01-03"), {}),
        (DAILY.mask(DAILY.index == "1995-01-03", -9999), {}),
        (DAILY.mask(DAILY.index == "1995-01-03", -7), {"missing": [-7]}),
        (xr.DataArray(DAILY / 1000, attrs={"units": "m"}).chunk(), {}),
    ],
)
def test_one_series_in_many_forms(given, options):
    expected = [np.sort(year)[:-4:-1] for _, year in DAILY.groupby(DAILY.index.year)]
    assert_allclose(extract_largest(given, 3, **options), expected)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (DAILY / 25.4, {}, "look like inches.*\n.*units='inches'"),
        (DAILY.groupby(DAILY.index.year).cumsum(), {"units": "mm"}, "running total"),
        (DAILY.rolling(3).sum(), {"units": "mm"}, "sum over 3 steps"),
        (DAILY.resample("MS").sum(), {}, "monthly"),
        (pd.concat([DAILY, DAILY[:1]]), {}, "two values for the step at 1991-01-01"),
        (DAILY.reset_index(drop=True), {}, "holds no dates"),
        (DAILY.to_numpy(), {}, "has no dates"),
        (DAILY.astype(str), {}, "numbers alone"),
        (DAILY.mask(DAILY.index == "1995-01-03", -7), {}, r"1995-01-03.*negative.*\n.*missing=\[-7\]"),
        (DAILY[:200], {}, "No year can be used"),
        (DAILY, {"duration": "6h"}, "multiple of the step"),
        (DAILY, {"r": 0}, "^r cannot be 0"),
        (DAILY, {"years": (1950, 1960)}, "covers 1991 to 2010"),
        (rainy_grid(2, 2), {}, "one of its variables: pr"),
        (rainy_grid(2, 2, units="K").pr, {}, "no unit of rainfall"),
        (rainy_grid(2, 2, units="kg m-2 s-1").pr, {}, "over 2,000 mm"),
        (rainy_grid(2, 2, units="mm/h").pr, {}, "as large as daily totals"),
        (rainy_grid(2, 2, cell_methods="time: maximum").pr, {}, "time: maximum"),
        (rainy_grid(2, 2, cell_methods="time: mean").pr, {}, "units='mm/h'"),
        (rainy_grid(2, 2, name="tp", units="m").tp / 1000, {}, "ERA5's values cover one hour"),
        (rainy_grid(2, 2).pr / 86400, {}, "far too small"),
        (rainy_grid(2, 2).pr.drop_attrs().chunk(), {}, "states no unit"),
    ],
)
def test_what_is_not_the_rain_of_each_step_is_refused(given, options, message):
    with pytest.raises(InputError, match=message) as refusal:
        extract_largest(given, **options)
    assert "--set" not in str(refusal.value)


def test_one_bad_cell_does_not_stop_the_others():
    grid = rainy_grid(2, 2).pr
    clean = extract_largest(grid)
    grid[40, 1, 0] = -5
    with pytest.warns(UserWarning, match=r"1 site was left out.*cell \(1, 0\), 1991-02-10"):
        largest = extract_largest(grid)
    assert largest[1, 0].isnull().all() and (largest[0] == clean[0]).all()
