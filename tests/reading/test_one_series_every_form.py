"""One series, saved every way, must give the very same largest values and dates."""

import gzip
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from extraction import extracted
from numpy.testing import assert_array_equal
from samples import grid, rain, table

RAIN = rain()
RAIN["2001-12-31"], RAIN["2002-01-01"] = 301.5, 288.1
PLAIN = table(RAIN)
ASOS = "지점,지점명,일시,강수 계속시간(hr),1시간 최다강수량(mm),일강수량(mm),9-9강수(mm),기사"


def lines(header, row, *footer):
    return "\n".join([header, *(row(day, mm) for day, mm in RAIN.items()), *footer]) + "\n"


def dly():
    rows = []
    for month, days in RAIN.groupby(RAIN.index.strftime("%Y%m")):
        # A dry day in each month becomes a flagged 999 mm, which must count as missing.
        cells = [f"{round(mm * 10):5d}  0" for mm in days] + ["-9999   "] * (31 - len(days))
        cells[list(days).index(0)] = " 9990 X0"
        rows += [f"KSM00047108{month}TMAX" + "  999  0" * 31, f"KSM00047108{month}PRCP" + "".join(cells).rstrip()]
    return "\n".join(rows) + "\n"


def hub_row(day, mm):
    return " ".join([f"{day:%Y%m%d}", "108", *["77.0"] * 36, str(mm or -9.0), *["88.0"] * 17])


def records():
    return [
        {"stnId": "108", "tm": f"{d:%Y-%m-%d}", "sumRnDur": "9", "sumRn": str(mm or ""), "n99Rn": "7"}
        for d, mm in RAIN.items()
    ]


KMA = lines(ASOS, lambda d, mm: f"108,서울,{d:%Y-%m-%d},99,88,{mm or ''},77,{{비}}0910-1015.", ",,,,,,,", "")
TEXTS = {
    "plain": PLAIN,
    "no unit": table(RAIN, "Date,Precipitation"),
    "upper case": PLAIN.upper(),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last newline": PLAIN.rstrip(),
    "titles and empty rows": "Daily rainfall, by date\nStation: X\n\n"
    + PLAIN.replace("\n2002-03", "\n\n,\n2002-03")
    + "\nTotal,1\n",
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lines("date,rain", lambda d, mm: f'{d:%Y-%m-%d},"{str(mm).replace(".", ",")}"'),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": table(RAIN, "date   rain", "{day:%Y%m%d} {mm:7}"),
    "padded": table(RAIN, ' "date" , "rain" ', ' "{day:%Y-%m-%d}" , {mm} '),
    "reversed": table(RAIN[::-1]),
    "joined twice": PLAIN + PLAIN,
    "units row": table(RAIN * 10, "date,rain\n,0.1 mm", "{day:%Y-%m-%d},{mm:.0f}"),
    "unit in a title": table(RAIN / 25.4, "Units: inches\ndate,rain"),
    "inches": table(RAIN / 25.4, "date,prcp_in"),
    "metres": table(RAIN / 1000, "date,tp [m]"),
    "trace": PLAIN.replace(",0.0\n", ",T\n"),
    "missing words": PLAIN.replace(",0.0\n", ",NA\n", 3).replace(",0.0\n", ",-9999\n", 3).replace(",0.0\n", ",\n", 3),
    "other weather": table(RAIN, "date,tmax,max_rain_1h,daily rainfall", "{day:%Y-%m-%d},555,444,{mm}"),
    "pandas wide": RAIN.rename("007").to_csv(),
    "parts": table(RAIN, "Year,Month,Day,Rain", "{day.year},{day.month},{day.day},{mm}"),
    "day of year": table(RAIN, "YEAR,DOY,PRCP", "{day.year},{day:%-j},{mm}"),
    "serial dates": lines("date,rain", lambda d, mm: f"{(d - pd.Timestamp('1899-12-30')).days},{mm}"),
    **{
        f"dates {spelling}": table(RAIN, "date;rain", f"{{day:{spelling}}};{{mm}}")
        for spelling in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%Y. %-m. %-d.",
            "%Y%m%d",
            "%d-%b-%Y",
            "%B %-d, %Y",
            "%Y년 %m월 %d일",
            "%Y-%m-%dT09:00:00+09:00",
            "%-m/%-d/%Y 12:00 AM",
        )
    },
    "kma": KMA,
    "kma quoted": KMA.replace("지점,", '"\t지점번호",', 1).replace("\n108,", '\n"\t 108",'),
    "kma analysis": lines(
        "강수분석\n[검색조건]\n자료구분 : 일\n\n날짜,지점,강수량(mm)", lambda d, mm: f"{d:%Y.%-m.%-d},108,{mm or ''}"
    ),
    "kma aws": table(RAIN, "지점,지점명,일시,일강수량(mm)", "401,서초,{day:%Y-%m-%d},{mm}"),
    "kma api": pd.DataFrame(records()).to_csv(index=False),
    "kma json": json.dumps({"response": {"header": {"resultCode": "00"}, "body": {"items": {"item": records()}}}}),
    "kma json lines": "\n".join(map(json.dumps, records())),
    "kma hub": lines("#START7777", hub_row, "#7777END"),
    "dly": dly(),
    "noaa": lines(
        '"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES"',
        lambda d, mm: f'"US1","A, B","{d:%F}","{mm}",",,W,2400"',
        '"US1","A, B","2002-05-05","900",",X,W"',
    ),
    "ghcn csv": lines(
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG",
        lambda d, mm: f"US1,{d:%Y%m%d},PRCP,{mm * 10:.0f},,\nUS1,{d:%Y%m%d},TMAX,900,,",
    ),
    "ghcn by station": lines("", lambda d, mm: f"KSM00047108,{d:%Y%m%d},PRCP,{mm * 10:.0f},,,S,").lstrip(),
    "ecad": lines(
        "station X (STAID: 7).\n\n SOUID,    DATE,   RR, Q_RR",
        lambda d, mm: f"     1,{d:%Y%m%d},{mm * 10:5.0f},    0",
        "     1,20020505, 9000,    1",
    ),
}
FILES = {name: text.encode() for name, text in TEXTS.items()}
FILES |= {name: KMA.encode(name) for name in ("cp949", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")}
FILES |= {
    "gzip": gzip.compress(KMA.encode("cp949")),
    "latin-1": table(RAIN, "date,name,rain", "{day:%F},Zürich,{mm}").encode("latin-1"),
}


def check(*paths, **options):
    sites = extracted(*paths, **options)
    assert not sites.problem[0]
    used = sites.excluded[0] == 0
    assert list(sites.years[used]) == [2001, 2002, 2003]
    for year, values, dates in zip(sites.years[used], sites.value[0, used], sites.date[0, used], strict=True):
        expected = RAIN[str(year)].sort_values(ascending=False, kind="stable")[:20]
        assert_array_equal(values, expected)
        assert_array_equal(dates, expected.index.strftime("%Y%m%d").astype(int))
    return sites


@pytest.mark.parametrize("name", FILES)
def test_text(tmp_path, name):
    (tmp_path / "rain.txt").write_bytes(FILES[name])
    sites = check(tmp_path / "rain.txt")
    if name in ("pandas wide", "latin-1", "cp949", "plain"):
        assert (sites.site[0], sites.name[0]) in [
            ("007", ""),
            ("Zürich", "Zürich"),
            ("108", "서울"),
            ("rain", ""),
        ]
    assert ("mm was assumed" in sites.notes) == ("assumed" in str(sites.formats))


@pytest.mark.parametrize(("unit", "factor"), [("inches", 1 / 25.4), ("0.1 mm", 10), ("tenths of mm", 10), ("cm", 0.1)])
def test_units_from_the_config(tmp_path, unit, factor):
    (tmp_path / "a.csv").write_text(table(RAIN * factor, "date,rain"))
    check(tmp_path / "a.csv", units=unit)


def test_named_columns(tmp_path):
    (tmp_path / "a.csv").write_text(table(RAIN, "where,when,a,b", "007,{day:%F},5,{mm}"))
    assert check(tmp_path / "a.csv", columns={"site": "where", "date": "when", "value": "b"}).site[0] == "007"


def test_workbook_with_a_sheet_per_year(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for year, days in RAIN.groupby(RAIN.index.year):
            days.rename("일강수량(mm)").rename_axis("일시").to_excel(book, sheet_name=str(year), startrow=2, startcol=1)
    check(tmp_path / "a.xlsx")


def test_yearly_files_in_a_zip_among_strays(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in (RAIN[:500], RAIN[400:]):
            archive.writestr(f"x/{len(part)}.csv", table(part, "station,date,rain", "9,{day:%F},{mm}"))
        archive.writestr("x/sources.txt", "Where the data came from.")
    (tmp_path / "README").write_text("Hello")
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    (tmp_path / "list.csv").write_text("site,name,lat,lon\n9,A,1,2\n")
    notes = check(tmp_path).notes
    assert all(f"{name} was skipped" in notes for name in ("README", ".DS_Store", "sources.txt", "list.csv"))


def daily(factor=1, **attrs):
    return grid(RAIN * factor, RAIN.index, **attrs)


def stamped_at_the_end():
    own = grid(RAIN, RAIN.index + pd.Timedelta("1D"))
    own["time_bnds"] = (("time", "nv"), np.column_stack([RAIN.index, own.time]))
    own.time.attrs["bounds"], own.time.encoding["units"] = "time_bnds", "hours since 1900-01-01"
    return own


def sub_daily(factor, units):
    return grid(
        np.outer(RAIN, [0.5, 0, 0.5, 0]).ravel() * factor,
        pd.date_range("2001", periods=4 * len(RAIN), freq="6h"),
        units=units,
    )


def rotated():
    own = daily().rename(lat="rlat", lon="rlon")
    own.rlat.attrs, own.rlon.attrs = {"standard_name": "grid_latitude"}, {"standard_name": "grid_longitude"}
    return own.assign_coords(lat=(("rlat", "rlon"), [[50.0]]), lon=(("rlat", "rlon"), [[350.0]]))


DATASETS = {
    "mm": daily,
    "m": lambda: daily(1e-3, units="m", name="tp"),
    "inches": lambda: daily(1 / 25.4, units="inches"),
    "flux": lambda: daily(1 / 86400, units="kg m-2 s-1", name="x", standard_name="precipitation_flux"),
    "kg m**-2": lambda: daily(units="kg m**-2"),
    "mm/day": lambda: daily(units="mm/day"),
    "tiny negatives": lambda: grid(RAIN.replace(0, -1e-4), RAIN.index),
    "time last": lambda: daily().transpose("lon", "lat", "time"),
    "time reversed": lambda: daily().isel(time=slice(None, None, -1)),
    "one level": lambda: daily().expand_dims(height=[2], axis=1),
    "noon": lambda: grid(RAIN, RAIN.index + pd.Timedelta("12h")),
    "stamped at the end": stamped_at_the_end,
    "six-hourly amounts": lambda: sub_daily(1, "mm"),
    "six-hourly rates": lambda: sub_daily(1 / 6, "mm h-1"),
    "rotated": rotated,
    "point": lambda: daily().squeeze(),
    "stations": lambda: xr.Dataset(
        {"rr": (("station", "time"), [RAIN], {"units": "mm"})}, {"station": ["007"], "time": RAIN.index}
    ),
    **{
        calendar: lambda calendar=calendar: daily().convert_calendar(calendar, use_cftime=True)
        for calendar in ("noleap", "julian", "all_leap", "standard")
    },
}


@pytest.mark.parametrize("name", DATASETS)
def test_netcdf(tmp_path, name):
    DATASETS[name]().to_netcdf(tmp_path / "a.nc")
    sites = check(tmp_path / "a.nc")
    assert sites.site[0] == {"rotated": "50N_10W", "point": "a", "stations": "007"}.get(name, "35N_127E")


@pytest.mark.parametrize("fill", ["_FillValue", "missing_value"])
@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_packed(tmp_path, fill, kind):
    own = daily().astype(float)
    own.pr[list(RAIN).index(0)] = np.nan
    own.pr.encoding = {"dtype": "int16", "scale_factor": 0.1, "add_offset": 100.0, fill: 30000}
    own.to_netcdf(tmp_path / "a.nc", format=kind)
    check(tmp_path / "a.nc")
    (tmp_path / "b.nc.gz").write_bytes(gzip.compress((tmp_path / "a.nc").read_bytes()))
    check(tmp_path / "b.nc.gz")


def test_overlapping_files_in_any_order_and_unit(tmp_path):
    daily().isel(time=slice(600, None)).to_netcdf(tmp_path / "a.nc")
    daily(1e-3, units="m").isel(time=slice(700)).to_netcdf(tmp_path / "b.nc")
    check(tmp_path)
