"""NetCDF files whose numbers are not plain daily totals, and the advice that their refusals give."""

import re

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from extraction import by_duration, choices, extracted, pasted
from netcdf_samples import ENDS, ERA5, HOURLY, RAIN, STARTS, check, daily, refusal
from numpy.testing import assert_allclose
from samples import grid, rainy_grid, run

from rlargest.pipeline import plan
from rlargest.readers.netcdf import stream


@pytest.fixture
def cases(data):
    if not (data.parent / "cases").is_dir():
        pytest.skip("there is no folder of cases beside the real rainfall files")
    return data.parent / "cases"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("era5_every_sixth_hour", "other hours is absent"),
        ("era5_daily_mean", "daily mean: --set input.units=m/h"),
        ("daily_maximum_rate", "time: maximum"),
        ("mean_of_hourly_sums", "is a depth"),
        *((name, "") for name in ("era5_hour_ending", "zone_daily", "zone_hourly", "unsigned_valid_range")),
        *((name, "") for name in ("packed_valid_max", "long_grid_mapping")),
    ],
)
def test_shared_cases(cases, name, cause):
    expected = pd.read_csv(cases / "expected.csv", index_col="file").loc[f"{name}.nc"]
    if expected.outcome == "refuse":
        assert cause and refusal(cases / expected.name, cause).startswith(expected.name)
    else:
        mean = np.nanmean(extracted(cases / expected.name).value[0, :, 0])
        assert mean == pytest.approx(float(expected.mean_annual_maximum_mm), abs=0.006)


@pytest.mark.parametrize(
    "methods",
    [
        "time: maximum",
        "area: mean time:minimum",
        "lat: time: median",
        "time: sum (interval: 1 hour) time: maximum",
        "time: maximum within days time: mean over days",
        "time: sum within years time: mean over years",
    ],
)
def test_methods_that_give_no_total(save, methods):
    refusal(save(daily(cell_methods=methods)), "not the rain that fell", units="mm")


@pytest.mark.parametrize(
    ("methods", "units"),
    [
        ("time: sum", "mm"),
        ("time: sum", "mm/day"),
        ("area: maximum time: sum (comment: time: maximum is elsewhere)", "mm"),
        ("area: time: mean where land", "mm/day"),
        ("time: sum within days time: mean over days", "mm"),
        ("time: mean within days time: sum over days", "mm/day"),
    ],
)
def test_methods_that_give_a_total(save, methods, units):
    check(save(daily(cell_methods=methods, units=units)))


def six_hourly(factor, **attrs):
    return grid(HOURLY.reshape(-1, 6).sum(axis=1) * factor, ENDS[5::6], **attrs)


UNIT_ADVICE = [
    (lambda: daily(1 / 24, cell_methods="time: mean"), "If it is the mean of hourly"),
    (lambda: daily(cell_methods="time: mean"), "If each value is the total"),
    (lambda: daily(units="mm/h", cell_methods="time: sum"), "If it is the sum of hourly"),
    (lambda: daily(1 / 3600, units="kg m-2 s-1", cell_methods="time: sum"), "If it is the sum of hourly"),
    (lambda: daily(1 / 24, units="mm/h", cell_methods="time: sum"), "If it is the mean rate"),
    (lambda: daily(units="kg m-2 s-1", cell_methods="time: sum"), "If each value is the total"),
    (lambda: daily(1 / 24, units="mm/h", cell_methods="time: point"), "To take each rate"),
    (lambda: daily(1 / 24e3, **ERA5), "If it is the daily mean"),
    (lambda: daily(1 / 24e3, name="tp", units="m"), "If it is the daily mean"),
    (lambda: daily(1 / 24e3, **ERA5).assign_attrs(history="cdo daymean a b"), "If it is the mean"),
    (lambda: six_hourly(1e-3, **ERA5), "If each value does cover 6h"),
    (lambda: daily(1e-3), "(?s)too small.*The likeliest"),
    (lambda: daily(1 / 86400, units="mm/day"), "(?s)too small.*The likeliest"),
    (lambda: daily(units=""), "(?s)no unit.*?--set input.units=mm"),
    (lambda: daily(1 / 86400, units="K"), "kg m-2 s-1"),
]


@pytest.mark.parametrize(("make", "advice"), UNIT_ADVICE)
def test_advice_on_units_works(save, make, advice):
    path = save(make())
    message = refusal(path, advice)
    line = message.splitlines()[message.count("\n", 0, re.search(advice, message).end())]
    check(path, **pasted(*choices(line)))


def test_advice_on_absurd_values_works(save):
    refusal(path := save(daily(units="m")), "--set input.units=mm")
    check(path, units="mm")
    coded = daily()
    coded.pr[np.flatnonzero(RAIN == 0)[::25]] = 8888
    for encoding in ({}, {"dtype": "int32", "scale_factor": 0.1, "_FillValue": -1}):
        refusal(path := save(coded, encoding={"pr": encoding}), "input.missing")
        check(path, missing=[8888])


def test_advice_on_one_impossible_value_works(save):
    coded = daily(1e-3, units="m")
    coded.pr[np.flatnonzero(RAIN == 0)[0]] = 7.777
    problem = extracted(path := save(coded)).problem[0]
    check(path, **pasted(*choices(problem)))


def test_advice_on_variables_and_boxes_works(save):
    path = save(daily().assign(tp=lambda own: own.pr * 2))
    for wanted in (None, "rain"):
        check(path, **pasted(choices(refusal(path, "input.variable", variable=wanted))[0]))
    refusal(path := save(daily(name="x")), "--set input.variable=x")
    refusal(path, r"input.bbox.*\[west, south, east, north\]", variable="x", bbox=[34, 26, 36, 28])
    check(path, variable="x", bbox=[126, 34, 128, 36])


def test_deserts_are_read(save):
    gauge = (RAIN / 200).round(1)
    assert extracted(save(grid(gauge, RAIN.index))).value[0, :, 0].max() == pytest.approx(gauge.max())
    check(save(daily(1 / 50)), RAIN / 50)
    refusal(path := save(daily(1 / 200)), "is right: --set input.units=mm")
    check(path, RAIN / 200, units="mm")
    refusal(path := save(daily(1e-3 / 20, **ERA5)), "daily sum: --set input.units=m")
    check(path, RAIN / 20, units="m")


@pytest.mark.parametrize("wet", [0, 5])
def test_a_grid_is_judged_whole(save, monkeypatch, wet):
    values = np.outer(RAIN, np.where(np.arange(6) == wet, 1, 1e-4)).reshape(-1, 3, 2)
    path = save(grid(values, RAIN.index), encoding={"pr": {"chunksizes": (400, 1, 1)}})
    monkeypatch.setattr(plan, "PART_VALUES", 2000)
    monkeypatch.setattr(stream, "TILE_VALUES", 400)
    check(path, site=wet)


@pytest.mark.parametrize(
    "make",
    [
        lambda: grid(HOURLY.ravel() / 1e3, ENDS, **ERA5),
        lambda: grid(HOURLY.ravel() / 1e3, ENDS, name="tp", units="m"),
        lambda: grid(HOURLY.ravel(), ENDS, name="tp").assign_attrs(history="grib_to_netcdf-2.25"),
        lambda: grid(HOURLY.ravel() / 1e3, ENDS, **ERA5).assign_attrs(title="ERA5-Land, already differenced"),
        lambda: grid(HOURLY.ravel(), STARTS).assign_attrs(driving_model_id="ECMWF-ERA5"),
        lambda: grid(HOURLY.reshape(-1, 3).sum(axis=1) / 1e3, ENDS[2::3], **ERA5).assign_coords(number=4),
        lambda: daily(1e-3, **ERA5),
        lambda: grid((RAIN / 86400).repeat(8), STARTS[::3], units="kg m-2 s-1"),
    ],
)
def test_steps_that_are_read(save, make):
    check(save(make()))


def test_the_stamp_can_be_set(save):
    path = save(grid(HOURLY.ravel(), ENDS))
    assert "input.stamp changes it" in str(extracted(path).formats)
    check(path, stamp="end")
    check(save(grid(HOURLY.ravel() / 1e3, STARTS, **ERA5)), stamp="start")


def running(**attrs):
    return grid(HOURLY.cumsum(axis=1).ravel() / 1e3, ENDS, **attrs)


@pytest.mark.parametrize("every", [1, 6, 24])
def test_era5_land_across_files_and_blocks(save, tmp_path, monkeypatch, every):
    whole = running(**ERA5, GRIB_iDirectionIncrementInDegrees=0.1).isel(time=slice(every - 1, None, every))
    for year, own in whole.groupby("time.year"):
        packing = {"dtype": "int16", "scale_factor": 3e-6 + year % 4 * 1e-7, "add_offset": 0.08, "_FillValue": -32767}
        save(own, f"{year}.nc", encoding={"tp": packing})
    monkeypatch.setattr(stream, "BLOCK_VALUES", 500)
    assert "accumulations" in str(check(tmp_path, atol=0.01).formats)
    if every == 1:
        hours = by_duration(tmp_path, extract={"durations": ["1h", "24h"]})["1h"]
        assert_allclose(hours.value[0, :3, 0], HOURLY.reshape(3, -1).max(axis=1), atol=0.01)


def test_advice_on_accumulations_works(save):
    refusal(path := save(running(units="m")), "--set input.accumulated=1d")
    check(path, accumulated="1d")
    check(path, accumulated=True)
    refusal(path := save(running(units="m").assign_coords(time=STARTS)), "input.stamp=start", accumulated=True)
    check(path, accumulated=True, stamp="start")
    for own in (grid(HOURLY.ravel(), STARTS), daily(units="mm/day")):
        refusal(path := save(own), "input.accumulated=false", accumulated=True)
        check(path, accumulated=False)
    noon = grid(RAIN / 1e3, STARTS[12::24], **ERA5).assign_attrs(source="ERA5-Land")
    refusal(path := save(noon), "(?s)00:00 step.*absent.*input.accumulated=false")
    check(path, accumulated=False)
    refusal(path := save(grid(RAIN / 2e4, ENDS[23::24], **ERA5)), "--set input.accumulated=true")
    check(path, RAIN / 20, accumulated=True)


def test_accumulations_that_cannot_be_used(save):
    monthly = HOURLY.ravel() / 1e3
    monthly = pd.Series(monthly).groupby(STARTS.year * 12 + STARTS.month).cumsum()
    refusal(save(grid(monthly, ENDS, **ERA5)), "running accumulations")
    refusal(save(running(**ERA5).sel(time="2001-12-31")), "running accumulations")
    glitch = running(**ERA5)
    glitch.tp[364 * 24 + 22] = 0
    assert extracted(save(glitch)).status[0] == "bad_data"


@pytest.mark.parametrize(
    "zone", [" 00:00:00 +09:00", "T00:00:00-06:00", " 00:00 +0530", " +9", " 00:00:00 UTC+9", "T00:00Z"]
)
def test_days_are_local(save, zone):
    for values, unit in ((RAIN, "days"), (HOURLY.ravel(), "hours")):
        own = grid(values, np.arange(len(values)))
        own.time.attrs["units"] = f"{unit} since 2001-01-01{zone}"
        check(save(own))


@pytest.mark.parametrize("calendar", ["utc", "tai"])
def test_calendars_with_leap_seconds(save, calendar):
    own = grid(RAIN, (RAIN.index - pd.Timestamp("1972")).total_seconds() + 22 * (calendar == "utc"))
    own.time.attrs = {"units": "seconds since 1972-01-01", "calendar": calendar}
    check(save(own))


@pytest.mark.parametrize(
    ("scale", "bad", "attrs"),
    [
        (0.004, 65533, {"_Unsigned": "true", "valid_range": np.int16([0, -6])}),
        (0.004, 65533, {"_Unsigned": "true", "valid_max": np.int16(-6)}),
        (0.004, 65534, {"_Unsigned": "true", "missing_value": np.int16(-2)}),
        (0.1, 1501, {"valid_min": np.float32(0), "valid_max": np.float32(150)}),
        (0.1, 6000, {"valid_range": [0.0, 500.0]}),
        (0.1, 6000, {"valid_max": np.int32(500)}),
        (0.1, 6000, {"valid_max": np.int16(5000)}),
        (0.1, -50, {"valid_min": np.float32(0)}),
    ],
)
def test_valid_ranges(save, scale, bad, attrs):
    stored = np.rint(RAIN.to_numpy() / scale).astype(int)
    stored[np.flatnonzero(RAIN == 0)[0]] = bad
    with netCDF4.Dataset(path := save(daily().drop_vars("pr")), "a") as dataset:
        dataset.createVariable("pr", "i2", ("time",))[:] = stored.astype(np.int16)
        dataset["pr"].setncatts({"units": "mm", "scale_factor": np.float32(scale)} | attrs)
    check(path)


@pytest.mark.system
def test_the_long_form_of_grid_mapping_reaches_the_results(save, tmp_path):
    own = rainy_grid(1, 2, years=20, grid_mapping="other: x y crs: lat lon")
    own["other"], own["crs"] = 0, xr.DataArray(0, attrs={"grid_mapping_name": "latitude_longitude"})
    run("run", save(own), "--out", tmp_path / "out", "--set", "extract.r_max=2")
    with netCDF4.Dataset(tmp_path / "out/results.nc") as results:
        assert {getattr(variable, "grid_mapping", "crs") for variable in results.variables.values()} == {"crs"}
        assert results["n_years"].grid_mapping == "crs" and results["crs"].grid_mapping_name == "latitude_longitude"
