"""Parquet, Zarr, WRF, cfgrib, JMA and Environment Canada's files, and error cells in old workbooks."""

import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import xlwt
from extraction import by_duration, choices, extracted, pasted, refusal
from numpy.testing import assert_allclose
from samples import grid, rain, rainy_grid, read_csv, run, table

from rlargest.pipeline import plan

RAIN = rain("2001-01-01", "2003-12-31")
MAXIMA = RAIN.resample("YE").max().to_numpy()
ENDS = pd.date_range("2001", "2004", freq="3h")[1:]
RNG = np.random.default_rng(1)
STEPS = (RNG.gamma(0.6, 6, (len(ENDS), 1, 2)) * (RNG.random((len(ENDS), 1, 2)) < 0.15)).round(1)
STEPS[:8] = 0
DAYS = pd.DataFrame(STEPS.reshape(-1, 8, 2).sum(axis=1), RAIN.index).resample("YE").max().T


def test_parquet(tmp_path):
    frame = pd.DataFrame(
        {"site": pd.Categorical(["007"] * len(RAIN)), "rain_mm": RAIN.astype("float32").mask(RAIN == 0.1)}
    )
    frame.to_parquet(tmp_path / "a.parquet")
    found = extracted(tmp_path / "a.parquet")
    assert found.site.tolist() == ["007"] and found.value[0, :, 0].tolist() == MAXIMA.tolist()
    pd.DataFrame({"time": ENDS.tz_localize("Asia/Seoul"), "rain": STEPS[:, 0, 0]}).to_parquet(tmp_path / "b.parquet")
    assert_allclose(
        extracted(tmp_path / "b.parquet", extract={"durations": "1d"}).value[0, :, 0], DAYS.iloc[0], rtol=1e-5
    )
    assert "3h" in by_duration(tmp_path / "b.parquet")
    (tmp_path / "a.parquet").write_bytes((tmp_path / "a.parquet").read_bytes()[:-50])
    assert "a.parquet: this Parquet file is truncated" in refusal(tmp_path / "a.parquet")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("version", [2, 3])
def test_zarr_gives_what_netcdf_gives(tmp_path, version):
    dataset = rainy_grid(2, 3)
    dataset.pr[:40, 0, 0] = np.nan
    dataset.to_netcdf(tmp_path / "a.nc")
    packed = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1, "chunks": (200, 1, 2)}
    dataset.to_zarr(tmp_path / "in/a.zarr", zarr_format=version, encoding={"pr": packed})
    right = extracted(tmp_path / "a.nc")
    for path in (tmp_path / "in", tmp_path / "in/a.zarr", shutil.make_archive(tmp_path / "a", "zip", tmp_path / "in")):
        found = extracted(path)
        assert found.site.tolist() == right.site.tolist()
        assert_allclose(found.value, right.value)
    before = plan.stamps([str(tmp_path / "in/a.zarr")])
    max((tmp_path / "in/a.zarr/pr").rglob("[0-9]*"), key=lambda path: len(str(path))).write_bytes(b"x")
    assert (
        "a chunk of pr is corrupt" in refusal(tmp_path / "in") and plan.stamps([str(tmp_path / "in/a.zarr")]) != before
    )


def wrf_output(bucket):
    totals = np.concatenate([STEPS[:1] * 0, STEPS]).cumsum(axis=0)
    times, dims = ENDS.insert(0, pd.Timestamp("2001")), ("Time", "south_north", "west_east")
    variables = {
        "Times": ("Time", np.array(times.strftime("%Y-%m-%d_%H:%M:%S"), "S19")),
        "XLAT": (dims, totals * 0 + 36, {"units": "degree_north"}),
        "XLONG": (dims, totals * 0 + [127, 127.1], {"units": "degree_east"}),
    }
    for name, share in (("RAINC", 0.3), ("RAINNC", 0.7)):
        count, rest = np.divmod(totals * share, bucket if bucket > 0 else np.inf)
        variables |= {name: (dims, rest.astype("f4"), {"units": "mm"}), f"I_{name}": (dims, count.astype("i4"))}
    return xr.Dataset(variables, attrs={"BUCKET_MM": bucket})


@pytest.mark.parametrize("bucket", [-1, 100])
def test_wrf_in_several_files_and_parts(tmp_path, monkeypatch, bucket):
    output = wrf_output(bucket)
    for number, steps in enumerate((slice(0, 2921), slice(2921, None))):
        output.isel(Time=steps).to_netcdf(tmp_path / f"wrfout_d01_{number}")
    monkeypatch.setattr(plan, "PART_VALUES", 2000)
    found = extracted(tmp_path, extract={"max_missing_days": 0})
    assert found.site.tolist() == ["36N_127E", "36N_127.1E"]
    assert_allclose(found.value[:, found.years > 2000, 0], DAYS, atol=0.002)


def test_wrf_runs_to_the_end_and_is_refused_without_its_buckets(tmp_path):
    wrf_output(100).to_netcdf(tmp_path / "a.nc")
    run("run", "a.nc", "--set", "levels.periods=[10]", cwd=tmp_path)
    assert read_csv(tmp_path / "results/largest.csv").value.max() == pytest.approx(DAYS.max(axis=None), abs=0.002)
    wrf_output(100).drop_vars("I_RAINC").to_netcdf(tmp_path / "a.nc")
    assert "I_RAINC, which is absent" in refusal(tmp_path / "a.nc")


def forecasts(values):
    """Issued twice a day, with four steps each."""
    issued, steps = ENDS[::4] - pd.Timedelta("3h"), pd.to_timedelta([3, 6, 9, 12], "h")
    coords = {"time": issued, "step": steps, "latitude": [36.0], "longitude": [127, 127.25]}
    dataset = xr.Dataset({"tp": (list(coords), values, {"units": "kg m**-2"})}, coords)
    return dataset.assign_coords(valid_time=dataset.time + dataset.step)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: forecasts(STEPS.reshape(-1, 4, 1, 2).cumsum(axis=1)), "running accumulations"),
        (lambda: grid(STEPS.cumsum(axis=0), ENDS), "running accumulations"),
        (lambda: grid(pd.DataFrame(STEPS[:, 0]).rolling(8, 1).sum().round(3).to_numpy()[:, None], ENDS), "total of 1d"),
        (lambda: grid(STEPS.reshape(-1, 8, 1, 2).sum(axis=1), RAIN.index, units="mm/3h"), "is a rate"),
    ],
)
def test_netcdf_advice_gives_the_right_values(tmp_path, make, cause):
    make().to_netcdf(path := tmp_path / "a.nc")
    message = refusal(path)
    assert cause in message
    assert_allclose(extracted(path, **pasted(choices(message)[0])).value[:, :, 0], DAYS, atol=0.002)


def test_the_sum_of_two_variables_and_a_code_for_dry(tmp_path):
    parts = grid(0.4 * STEPS, ENDS, name="a").merge(grid(0.6 * STEPS, ENDS, name="b"))
    parts.to_netcdf(tmp_path / "a.nc", encoding={"a": {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1}})
    grid(np.where(STEPS > 0, STEPS, -5), ENDS).to_netcdf(tmp_path / "b.nc")
    for name, options in (("a.nc", {"variable": "a+b"}), ("a.nc", {"variable": ["a", "b"]}), ("b.nc", {"dry": -5})):
        assert_allclose(extracted(tmp_path / name, stamp="end", **options).value[:, :, 0], DAYS, atol=0.002)


def test_grib_is_named_with_its_converter(tmp_path):
    (tmp_path / "my data.grb2").write_bytes(b"GRIB\0\0\0\2" + bytes(100))
    assert refusal(tmp_path).endswith("cdo -f nc4 copy 'my data.grb2' 'my data.nc'")


def test_jma_with_two_stations_and_a_doubtful_value(tmp_path):
    head = (
        "ダウンロードした時刻：2020/01/01 09:00:00\n\n,東,東,東,東,西,西,西\n年月日,平均気温(℃)"
        + ",降水量の合計(mm)" * 6
    )
    head += "\n,," + ",現象なし情報,品質情報,,品質情報,均質番号"
    text = table(RAIN, head, "{day:%Y/%m/%d},5.5,{mm},0,8,{mm},8,1").replace(f"{MAXIMA[0]},8,1\n", "800,2,1\n")
    (tmp_path / "a.csv").write_text(text, "cp932")
    found = extracted(tmp_path / "a.csv")
    assert found.site.tolist() == ["東", "西"]
    assert found.value[:, 0, 0].tolist() == RAIN["2001"].nlargest(2).tolist()


def test_an_incomplete_canadian_day_is_no_observation(tmp_path):
    text = table(RAIN, "Date/Time,Total Precip (mm),Total Precip Flag", "{day:%F},{mm},")
    (tmp_path / "a.csv").write_text(text.replace(f",{MAXIMA[0]},\n", f",{MAXIMA[0]},^\n"))
    found = extracted(tmp_path / "a.csv")
    assert found.value[0, 0, 0] < MAXIMA[0] and "part of a day" in found.remark[0]


def test_a_canadian_idf_file(data):
    found = by_duration(data / "durations/eccc_idf_dawson.txt")
    day = found["24h"]
    assert (day.site[0], day.name[0], day.lat[0], day.lon[0]) == ("2100LRP", "DAWSON", 64 + 4 / 60, -(139 + 7 / 60))
    means = [np.nanmean(own.value[0, :, 0]) for own in found.values()]
    assert_allclose(means, [4.4, 6.2, 7.1, 8.9, 10.6, 12.7, 16.3, 19.1, 21.9], atol=0.051)  # The file's own means.


def is_error(day):
    return day.year == 2002 and day.month < 7


def xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for row, cells in enumerate([("일시", "일강수량(mm)"), *((f"{day:%F}", mm or "") for day, mm in RAIN.items())]):
        sheet.write(row, 0, cells[0])
        if row and is_error(RAIN.index[row - 1]):
            sheet.row(row).set_cell_error(1, "#DIV/0!")
        else:
            sheet.write(row, 1, cells[1])
    book.save(path)


def ods(path):
    def cell(text, kind='office:value-type="string"'):
        return f"<table:table-cell {kind}><text:p>{text}</text:p></table:table-cell>"

    errors = [
        cell("#DIV/0!", 'office:value-type="string" office:string-value="" calcext:value-type="error"'),
        cell("Err:502", 'table:formula="of:=1/0" office:value-type="float" office:value="0"'),
    ]
    rows = [cell("일시") + cell("일강수량(mm)")]
    rows += [cell(f"{day:%F}") + (errors[day.day % 2] if is_error(day) else cell(mm)) for day, mm in RAIN.items()]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="a">{body}</table:table></office:document-content>',
        )


@pytest.mark.parametrize("write", [xls, ods])
def test_error_cells_are_missing_where_blanks_are_dry(tmp_path, write):
    write(path := tmp_path / f"a.{write.__name__}")
    assert extracted(path, blank="dry").excluded_count[0].tolist() == [0, 181, 0]
