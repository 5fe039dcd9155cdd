import gzip
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from extraction import choices, extracted, pasted, refusal
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import grid, rain, rainy_grid, table

from rlargest import InputError
from rlargest.readers.covariates import read_covariates
from rlargest.readers.stations import read_stations
from rlargest.settings.loading import load_config
from rlargest.settings.sections import Covariates

RAIN = rain()
PLAIN = table(RAIN)
WIDE = table(RAIN, "date,A,B,C", "{day:%F},{mm},{mm},{mm}")
REFUSED = {
    "the file is empty": "",
    "no header": "1,2\n3,4\n",
    "header but no data": "date,rain\n",
    "line 2: 2001-01 is a month": table(RAIN.resample("MS").sum(), row="{day:%Y-%m},{mm}"),
    "monthly or yearly": table(RAIN.resample("ME").sum()),
    "looks like monthly": "year,month,rain\n2001,1,5\n",
    "a column per month": "year,Jan,Feb,Mar,Apr,May,Jun\n2001,6,5,4,3,2,1\n",
    "running accumulations": table(RAIN.groupby(RAIN.index.month + 12 * RAIN.index.year).cumsum()),
    "look like inches.*input.units": table((RAIN / 25.4).round(2), "date,prcp"),
    "look like tenths.*input.units": table((RAIN * 10).round(), "date,prcp"),
    "not a known unit": table(RAIN, "date,rain (buckets)"),
    "line 3: 02/01/2001 could be day-first or month-first": table(RAIN[:12], row="{day:%d/%m/%Y},{mm}"),
    "others are day-first": "date,rain\n13/01/2001,1\n01/14/2001,1\n",
    "two-digit year": table(RAIN, row="{day:%d/%m/%y},{mm}"),
    "line 3: there is no such day as 2001-02-30": "date,rain\n2001-02-28,1\n2001-02-30,1\n",
    "line 3: 'lots' in column rain is not a number": "date,rain\n2001-01-01,1\n2001-01-02,lots\n",
    "line 4: '1_0'": "date,rain\n2001-01-01,1\n\n2001-01-02,1_0\n",
    "decimals or thousands": 'date,rain\n2001-01-01,"1,234"\n',
    "line 2: it has 3 cells": "date,rain\n2001-01-01,1,5\n",
    "line 1096: it has 3 cells.*truncated": WIDE[: WIDE.rindex(",")],
    "line 1096.*truncated": PLAIN[: PLAIN.rindex("-")],
    "quote opens": PLAIN.replace("2002-01-01,", '2002-01-01,"'),
    "quote.*is not closed": 'date,rain\n"2001-01-01","1"\n"2001-01-02","12',
    "not text": PLAIN[:3000] + "\0" * 50 + PLAIN[3000:],
    "input.blank": PLAIN.replace(",0.0", ","),
    "no column is clearly": table(RAIN, "date,tmax,tmin", "{day:%F},{mm},{mm}"),
    "no column is clearly the daily": table(RAIN, "지점,일시,1시간 최다강수량(mm)", "108,{day:%F},{mm}"),
    "several columns": table(RAIN, "date,rain,precip", "{day:%F},{mm},{mm}"),
    "values but no header": WIDE.replace("B", ""),
    "count up from 1": "year,X1,X3\n2001,2,1\n",
    "same name": WIDE.replace("B", "A"),
    "line 3: station is blank": "station,date,rain\nA,2001-01-01,1\n,2001-01-02,1\n",
    "line 2: .*descending": "year,X1,X2\n2001,1,2\n",
    "JSON is truncated": '[{"tm": "2001-01-01", "sumRn": "1',
    "7777END": "#START7777\n20010101 108" + " 1" * 54,
    "dly line is truncated": "KSM00047108200101PRCP" + "    1  0" * 20,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_file_and_the_cause(tmp_path, message):
    (tmp_path / "a.csv").write_text(REFUSED[message], encoding="utf-8")
    assert re.search(rf"(?s)^a\.csv.*{message}", refusal(tmp_path / "a.csv"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "2001-01-05,0,999.5,0",
            r"line 1097: station B has two values for 2001-01-05 \(0 and 999.5\).*line 6. Remove one",
        ),
        ("2004-01-01,0,-5,0", "line 1097: at station B on 2004-01-01, -5 mm is negative"),
        ("2004-01-01,0,2001,0", "line 1097: .*2001 mm is more than any"),
        ("2004-01-01,0,999.9,0", "line 1097: .*code for a missing value"),
    ],
)
def test_one_bad_station_leaves_the_others(tmp_path, row, message):
    (tmp_path / "a.csv").write_text(
        table(RAIN.mask(RAIN.index == "2001-01-05", 0), "date,A,B,C", "{day:%F},{mm},{mm},{mm}") + row
    )
    sites = extracted(tmp_path / "a.csv")
    assert list(sites.status) == ["ok", "bad_data", "ok"]
    assert pd.Series(sites.problem).str.contains(message)[1]
    assert set(extracted(tmp_path / "a.csv", missing=[float(row.split(",")[2])]).status) == {"ok"}


def test_one_accumulating_station_leaves_the_others(tmp_path):
    pd.DataFrame({"A": RAIN, "B": RAIN.groupby(RAIN.index.year).cumsum() / 2}).to_csv(tmp_path / "a.csv")
    sites = extracted(tmp_path / "a.csv")
    assert list(sites.status) == ["ok", "bad_data"] and "running accumulations" in sites.problem[1]


@pytest.mark.parametrize("value", [-5, 2500, np.inf])
def test_one_bad_cell_leaves_the_others(tmp_path, value):
    own = rainy_grid(1, 2)
    own.pr[400, 0, 1] = value
    own.to_netcdf(tmp_path / "a.nc")
    sites = extracted(tmp_path / "a.nc")
    assert list(sites.status) == ["ok", "bad_data"] and sites.problem[1].startswith("a.nc, 1992-02-05: ")


def hourly_totals():
    hours = np.random.default_rng(1).gamma(0.3, 1, (30, 24)).cumsum(axis=1).ravel()
    return grid(hours, pd.date_range("2001-01-01 01:00", periods=720, freq="h"))


NETCDF = {
    "no unit": lambda: grid(RAIN, RAIN.index, units=""),
    "no unit of rainfall": lambda: grid(RAIN, RAIN.index, units="K"),
    "several variables.*pr, tp": lambda: grid(RAIN, RAIN.index).assign(tp=lambda own: own.pr),
    "none could be.*tas": lambda: grid(RAIN, RAIN.index, name="tas"),
    "monthly": lambda: grid(RAIN[:36], pd.date_range("2001", periods=36, freq="MS")),
    "running accumulations": hourly_totals,
    "unit must be wrong": lambda: grid(RAIN, RAIN.index, units="m"),
    "varies along member": lambda: grid(RAIN, RAIN.index).expand_dims(member=2),
    "no times": lambda: grid(RAIN, np.arange(len(RAIN))),
    "two values for 2001-01-01": lambda: grid([1, 2, 3], pd.to_datetime(["2001-01-01", "2001-01-02", "2001-01-01"])),
}


@pytest.mark.parametrize("message", NETCDF)
def test_netcdf_refusals(tmp_path, message):
    NETCDF[message]().to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match=rf"^a\.nc.*{message}"):
        extracted(tmp_path / "a.nc")


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "name", ["a.csv.gz", "a.zip", "a.xlsx", "NETCDF4.nc", "NETCDF3_CLASSIC.nc", "NETCDF3_64BIT.nc"]
)
@pytest.mark.parametrize("lost", [40, 1500])
def test_truncated_binary_files(tmp_path, name, lost):
    path = tmp_path / name
    if name.endswith(".nc"):
        grid(RAIN, RAIN.index).to_netcdf(path, format=path.stem, unlimited_dims=["time"])
    elif name.endswith(".xlsx"):
        RAIN.rename("rain").rename_axis("date").to_excel(path)
    else:
        path.write_bytes((gzip.compress if name.endswith("gz") else zipped)(PLAIN.encode()))
    assert extracted(path).n_years[0] == 3
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(InputError, match=f"{name}.*truncated"):
        extracted(path)


@pytest.mark.parametrize(("name", "pack"), [("a.csv.gz", gzip.compress), ("a.zip", zipped)])
def test_archives_that_unpack_too_far(tmp_path, name, pack):
    (tmp_path / name).write_bytes(pack(b" " * (70 << 20)))
    with pytest.raises(InputError, match="unpacks to over"):
        extracted(tmp_path / name)


def test_a_workbook_with_a_far_cell(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        extracted(tmp_path / "a.xlsx")


def test_a_damaged_file_in_a_folder_is_no_stray(tmp_path):
    (tmp_path / "a.csv").write_text(PLAIN)
    (tmp_path / "b.txt").write_text(PLAIN.partition("\n")[2])
    with pytest.raises(InputError, match=r"b\.txt: no header"):
        extracted(tmp_path)


def test_inputs_that_do_not_go_together(tmp_path):
    rainy_grid(1, 2).to_netcdf(tmp_path / "a.nc")
    rainy_grid(2, 1).to_netcdf(tmp_path / "b.nc")
    (tmp_path / "c.csv").write_text(PLAIN)
    (tmp_path / "d.csv").write_text("year,X1\n2001,3\n")
    for pair in (("a.nc", "b.nc"), ("a.nc", "c.csv"), ("c.csv", "d.csv")):
        with pytest.raises(InputError, match="them apart"):
            extracted(*(tmp_path / name for name in pair))


SHORT = RAIN[:40]
DAMAGEABLE = {
    "long": table(SHORT, "station,name,lat,lon,date,rain (mm)", '007,"A, B",35.5,127,{day:%d/%m/%Y},{mm}'),
    "wide": table(SHORT, "title\ndate;A;B", "{day:%F};{mm};NA"),
    "parts": table(SHORT, "year month day rain", "{day:%Y %m %d} {mm}"),
    "kma": table(SHORT, "지점,지점명,일시,일강수량(mm)", "108,서울,{day:%F},{mm}"),
    "ecad": table(SHORT, "station X (STAID: 1)\nSOUID,DATE,RR,Q_RR", "1,{day:%Y%m%d},{mm:.0f},0"),
    "noaa": table(SHORT, "STATION,DATE,PRCP,PRCP_ATTRIBUTES", 'US1,{day:%F},{mm},",,W"'),
    "json": json.dumps({"item": [{"stnId": 108, "tm": f"{day:%F}", "sumRn": mm} for day, mm in SHORT.items()]}),
    "hub": table(SHORT[:3], "#START7777", "{day:%Y%m%d} 108" + " {mm}" * 54) + "#7777END\n",
    "dly": "".join(f"KSM000471082001{month:02}PRCP" + "   12  0" * 31 + "\n" for month in (1, 2)),
    "ready-made": "site,year,X1,X2\nA,2001,5,4\nA,2002,6,3\nB,2001,2,1\n",
    "stations": "지점,시작일,종료일,지점명,위도,경도\n1,2001-01-01,,가,35,127\n1,1991-01-01,2001-01-01,가,36,127\n",
    "covariates": "year,enso,warmth\n2001,1,2\n2002,0,3\n2003,5,1\n",
    "config": "input: {paths: [a.csv], units: mm}\nextract:\n  years: [1990, 2000]\nreport:\n  sites: [007]\n",
}
OTHER_READERS = {
    "stations": lambda path: read_stations(str(path)),
    "covariates": lambda path: read_covariates(Covariates(path=str(path))).names,
    "config": load_config,
}
JUNK = st.one_of(
    st.binary(max_size=4),
    st.sampled_from([*'\n\r,;"\t -.#[{9', "1e999", "99999999999999999999", "٣", "²", "date", "\ufeff"]).map(str.encode),
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 1, 3, 30, 10**6]), JUNK), min_size=1, max_size=4)


@pytest.mark.parametrize("name", DAMAGEABLE)
@settings(max_examples=150, deadline=20_000)
@given(edits=EDITS)
def test_damage_gives_a_result_or_a_message(tmp_path, name, edits):
    data = DAMAGEABLE[name].encode()
    for where, length, junk in edits:
        start = int(where**2 * len(data))
        data = data[:start] + junk + data[start + length :]
    (tmp_path / "a.txt").write_bytes(data)
    try:
        assert OTHER_READERS.get(name, extracted)(tmp_path / "a.txt") is not None
    except InputError as error:
        assert "a.txt" in str(error) and (str(error).rstrip().endswith((".", "?")) or all(map(pasted, choices(error))))
