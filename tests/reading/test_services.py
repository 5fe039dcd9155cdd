"""Each service's table is read with no setting, and gives the rainfall that was written into it."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from extraction import by_duration, extracted
from numpy.testing import assert_allclose
from samples import rain

RAIN = rain()
MAXIMA = RAIN.resample("YE").max().to_numpy()
ODD = RAIN["2002"].index[RAIN["2002"] == 0][40]  # A dry day, on which each file has its own kind of entry.
ACCESS = "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,PRCP,PRCP_ATTRIBUTES"
CANADA = (
    "Longitude (x),Latitude (y),Station Name,Climate ID,Date/Time,Total Rain (mm),Total Precip (mm),Total Precip Flag"
)
BOM = (
    "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
    "Period over which rainfall was measured (days),Quality"
)
KNMI = (
    "# STN   LON(east)   LAT(north)  ALT(m)  NAME\n# 260   5.5   52.5   1.90   De Bilt\n"
    "# YYYYMMDD : Datum (YYYY=jaar, MM=maand, DD=dag)\n# RH : Etmaalsom (in 0.1 mm); -1, <0.05\n"
    "# STN,YYYYMMDD,   RH\n# "
)
METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
POWER = (
    "-BEGIN HEADER-\nLocation: latitude  52.5   longitude 5.5\nPRECTOTCORR  MERRA-2 Precipitation ({})\n-END HEADER-\n"
)
LONG = "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG"
# The header, a row, the odd day's row, the id, and whether the file has coordinates.
FILES = {
    "gsod": (ACCESS + ",FRSHTT", "7,{d:%F},52.5,5.5,1,A,{inches},G,0", "7,{d:%F},52.5,5.5,1,A,99.99,,0", "7", True),
    "gsod alone": (ACCESS, "7,{d:%F},52.5,5.5,1,A,{inches},G", "7,{d:%F},52.5,5.5,1,A,0.00,I", "7", True),
    "access": (ACCESS, '7,{d:%F},52.5,5.5,1,A,{tenths},",,7"', '7,{d:%F},52.5,5.5,1,A,9000,",X,7"', "7", True),
    "bom": (BOM, "I,007,{d:%Y,%m,%d},{mm},1,Y", "I,007,{d:%Y,%m,%d},,,", "007", False),
    "knmi": (KNMI, "  260,{d:%Y%m%d},{tenths:5}", "  260,{d:%Y%m%d},   -1", "260", True),
    "knmi gauge": (
        "STN,YYYYMMDD,   RD,   SX,",
        "7,{d:%Y%m%d},{tenths:5},    0,",
        "7,{d:%Y%m%d},     ,     ,",
        "7",
        False,
    ),
    "dwd": (
        "STATIONS_ID;MESS_DATUM;QN_6;  RS; RSF;eor",
        " 7;{d:%Y%m%d};1;{mm};6;eor",
        " 7;{d:%Y%m%d};1;-999;6;eor",
        "7",
        False,
    ),
    "canada": (CANADA, "5.5,52.5,A,7,{d:%F},0,{mm},", "5.5,52.5,A,7,{d:%F},0,900,M", "7", True),
    "power": (POWER.format("mm/day") + "YEAR,MO,DY,PRECTOTCORR", "{d:%Y,%m,%d},{mm}", "{d:%Y,%m,%d},-999", "x", True),
    "meteo": (
        METEO + "52.5,5.5,3,0,GMT,GMT\n\ntime,rain_sum (inch),precipitation_sum (inch)",
        "{d:%F},0,{inches}",
        "{d:%F},0,NaN",
        "x",
        True,
    ),
    "meteo places": (
        f"location_id,{METEO}0,52.5,5.5,3,0,GMT,GMT\n\nlocation_id,time,precipitation_sum (mm)",
        "0,{d:%F},{mm}",
        "0,{d:%F},NaN",
        "52.5N_5.5E",
        True,
    ),
    "climpact": ("", "{d:%Y\t%m\t%d}\t{mm}\t20.1\t-3", "{d:%Y\t%m\t%d}\t-99.9\t20.1\t-3", "x", False),
}


def written(folder, header, row, odd, series=RAIN, odd_days=(ODD,)):
    rows = [
        (odd if d in odd_days else row).format(d=d, mm=mm, tenths=round(mm * 10), inches=mm / 25.4)
        for d, mm in series.items()
    ]
    (folder / "x.csv").write_text("\n".join([header, *rows]) + "\n")
    return folder / "x.csv"


def maxima(found):
    return found.value[:, :, 0]


@pytest.mark.parametrize("name", FILES)
def test_a_service_is_read_with_no_setting(tmp_path, name):
    *form, site, is_placed = FILES[name]
    found = extracted(written(tmp_path, *form))
    assert list(found.site) == [site]
    assert_allclose(maxima(found)[0], MAXIMA, rtol=1e-5)
    assert_allclose([found.lat[0], found.lon[0]], [52.5, 5.5] if is_placed else np.nan)
    assert "assumed" not in found.notes


@pytest.mark.parametrize(
    ("header", "row", "odd", "said"),
    [
        (*FILES["bom"][:2], "I,007,{d:%Y,%m,%d},600,2,Y", "at least 300.0 mm"),
        (*FILES["canada"][:2], "5.5,52.5,A,7,{d:%F},0,600,A", "600.0 mm"),
        (*FILES["gsod"][:2], "7,{d:%F},52.5,5.5,1,A,10.00,B,0", "part of a day"),
        (ACCESS + ",DAPR,MDPR", FILES["access"][1] + ",,", "7,{d:%F},52.5,5.5,1,A,,,2,6000", "at least 300.0 mm"),
        (LONG, "7,{d:%F},PRCP,{tenths},,", "7,{d:%F},MDPR,6000,,\n7,{d:%F},DAPR,2,,", "at least 300.0 mm"),
    ],
)
def test_an_amount_that_is_no_days_is_left_out_and_warned_of(tmp_path, header, row, odd, said):
    found = extracted(written(tmp_path, header, row, odd))
    assert_allclose(maxima(found)[0], MAXIMA, rtol=1e-5)
    assert said in found.remark[0]


@pytest.mark.parametrize(
    "form",
    [
        (*FILES["access"][:2], '7,{d:%F},52.5,5.5,1,A,0,"P,,7"'),
        (LONG, "7,{d:%F},PRCP,{tenths},,", "7,{d:%F},PRCP,0,P,"),
    ],
)
def test_presumed_zeros_are_missing(tmp_path, form):
    found = extracted(written(tmp_path, *form, odd_days=RAIN["2002"].index[:200]))
    assert "200 days" in found.remark[0]
    assert_allclose(maxima(found)[0], [MAXIMA[0], np.nan, MAXIMA[2]])


@pytest.mark.parametrize(
    ("header", "row", "shift"),
    [
        ("STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;eor", lambda t, mm: f"7;{t:%Y%m%d%H};3;{mm};0;eor", 1),
        ("# STN,YYYYMMDD,HH,RH", lambda t, mm: f"7,{t:%Y%m%d},{t.hour + 1},{mm * 10:.0f}", 0),
        (METEO + "52.5,5.5,3,0,GMT,GMT\n\ntime,precipitation (mm)", lambda t, mm: f"{t:%FT%H:%M},{mm}", 1),
        (POWER.format("mm/hour") + "YEAR,MO,DY,HR,PRECTOTCORR", lambda t, mm: f"{t:%Y,%m,%d,%H},{mm}", 0),
    ],
)
def test_hours_fall_in_their_own_day(tmp_path, header, row, shift):
    hours = pd.Series(0.0, pd.date_range("2001", periods=8760, freq="h"))
    hours["2001-06-01 00:00"], hours["2001-06-01 23:00"] = 20, 30
    hours.index += pd.Timedelta(hours=shift)
    (tmp_path / "x.csv").write_text("\n".join([header, *(row(t, mm) for t, mm in hours.items())]))
    found = by_duration(tmp_path / "x.csv", extract={"durations": ["1h", "1d"]})
    assert [maxima(found[label])[0, 0] for label in ("1h", "1d")] == [30, 50]


def test_canadas_older_form_and_the_notes_that_services_pack(tmp_path):
    header = (
        '"Station Name","A B"\n"Province","X"\n"Latitude","52.5"\n"Longitude","-5.5"\n"Climate Identifier","70A"\n\n'
        '"Legend"\n"A","Accumulated"\n\n"Date/Time","Year","Month","Day","Total Precip (mm)","Total Precip Flag"'
    )
    written(tmp_path, header, "{d:%F,%Y,%m,%d},{mm},", "{d:%F,%Y,%m,%d},,T")
    (tmp_path / "IDCJAC0009_007_1800_Note.txt").write_text("3 Year\n4 Month\n5 Day\n")
    (tmp_path / "Metadaten_Geographie_7.txt").write_text("Stations_id;von_datum\n" + "7;19930701\n" * 12)
    found = extracted(tmp_path)
    assert (found.site[0], found.name[0], found.lon[0]) == ("70A", "A B", -5.5)
    assert_allclose(maxima(found), [MAXIMA])


def test_open_meteo_json_with_two_places(tmp_path):
    def place(lat):
        daily = {"time": list(RAIN.index.strftime("%F")), "precipitation_sum": list(RAIN * lat)}
        units = {"time": "iso8601", "precipitation_sum": "mm"}
        return {"latitude": lat, "longitude": 5, "utc_offset_seconds": 0, "daily_units": units, "daily": daily}

    (tmp_path / "x.json").write_text(json.dumps([place(1), place(2)]))
    found = extracted(tmp_path / "x.json")
    assert_allclose(maxima(found), [MAXIMA, 2 * MAXIMA])
    assert list(found.lat) == [1, 2]


def test_the_cases_give_their_expected_outcomes(data):
    if not (cases := data.parent / "cases").is_dir():
        pytest.skip("there is no folder of cases beside the real rainfall files")
    rows = [
        row for row in csv.DictReader((cases / "expected.csv").read_text().splitlines()) if row["file"][-3:] != ".nc"
    ]
    assert rows
    for row in rows:
        found = extracted(cases / row["file"])
        if row["outcome"] == "warn":
            assert found.remark[0], row["file"]
        else:
            expected = list(map(float, row["mean_annual_maximum_mm"].split()))
            assert sorted(np.nanmean(maxima(found), axis=1)) == pytest.approx(expected, abs=0.006), row["file"]
