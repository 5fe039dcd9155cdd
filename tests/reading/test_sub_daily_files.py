import gzip
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from extraction import refusal

from rlargest.readers.formats import read_source
from rlargest.readers.glance import Glance, glance
from rlargest.readers.sources import Source
from rlargest.settings.input import Input

HOUR = pd.Timedelta(hours=1)


def steps(freq="h", count=900, start="2003-12-10"):
    """Rain by the start of its step."""
    rng = np.random.default_rng(1)
    mm = np.round(rng.gamma(0.6, 3, count) * (rng.random(count) < 0.2), 1)
    return pd.Series(mm, pd.date_range(start, periods=count, freq=freq))


RAIN = steps()


def lines(header, row, rain=RAIN, step=HOUR):
    """`row` may use the start s, the end e, the hour h from 1 to 24, the end's serial and mm."""
    serials = (rain.index + step - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    rows = [
        row.format(s=s, e=s + step, h=s.hour + 1, part=(s.hour + 1) / 24, serial=serial, mm=mm)
        for (s, mm), serial in zip(rain.items(), serials, strict=True)
    ]
    return "\n".join([header, *rows, ""])


def saved(tmp_path, content, name="a.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Source(str(tmp_path / name), name)


def read(source, **options):
    return read_source(source, Input(**options))[0][0]


def by_start(one):
    starts = pd.to_datetime(one.dates.astype(str)) + pd.to_timedelta(one.slots.astype(int) * one.step, "min")
    return pd.Series(one.values, starts).sort_index()


def assert_same(one, rain):
    got = by_start(one)
    assert list(got.index) == list(rain.index) and not one.problem
    np.testing.assert_allclose(got, rain)


def summer_time():
    rain = RAIN.set_axis((RAIN.index + HOUR).tz_localize("+01:00"))
    rows = [f"{(t.tz_convert('+02:00') if t.day > 20 else t).isoformat()},{mm}" for t, mm in rain.items()]
    return "\n".join(["time,rain", *rows])


PLAIN = lines("time,rain", "{e:%F %R},{mm}")
HUB = "{e:%Y%m%d%H%M} 108" + " 7" * 13 + " {mm}" + " 7" * 30
FORMS = {
    "plain": PLAIN,
    "24:00": lines("date,rain", "{s:%F} {h:02}:00,{mm}"),
    "AM and PM": lines("date,rain", "{e:%m/%d/%Y %I:%M:%S %p},{mm}"),
    "YYYYMMDDHH": lines("when,rain", "{s:%Y%m%d}{h:02},{mm}"),
    "YYYYMMDDHHMM": lines("date,rain", "{e:%Y%m%d%H%M},{mm}"),
    "ISO": lines("when,rain", "{e:%FT%T}+09:00,{mm}"),
    "summer time": summer_time(),
    "serials": lines("date,rain", "{serial:.6f},{mm}"),
    "bare midnight": PLAIN.replace(" 00:00", ""),
    "date and time": lines("date,time,rain", "{e:%d.%m.%Y,%R},{mm}"),
    "date and hour": lines("date,hour,value", "{s:%F},{h},{mm}"),
    "date and HHMM": lines("date,time,rain", "{s:%F},{h}00,{mm}"),
    "date and fraction": lines("date,time,rain", "{s:%F},{part:.6f},{mm}"),
    "parts": lines("year,month,day,hour,minute,rain", "{e:%Y,%m,%d,%H,%M},{mm}"),
    "newest first": lines("site,time,rain", "A,{e},{mm}", RAIN[::-1]),
    "at :53": lines("time,rain", "{s:%F %H}:53,{mm}"),
    "at :30": lines("time,rain", "{e:%F %H}:30,{mm}"),
    "start and end": lines("site,end_time,start_time,rain", "A,{e},{s},{mm}"),
    "hour beginning": lines("date,Hour Beginning,rain", "{s:%F,%H},{mm}"),
    "hourly header": lines("time,temperature,Hourly Precipitation", "{e},3,{mm}"),
    "wide": lines("date,hour,A,B", "{s:%F},{h},{mm},0"),
    "footer": PLAIN + "Total,12\n",
    "UTF-16": PLAIN.encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode()),
    "KMA AWS": lines("지점,지점명,일시,강수량(mm)", "400,모의,{e:%F %R},{mm}").encode("cp949"),
    "KMA hub": lines("#START7777", HUB).replace(" 0.0 ", " -9.0 ") + "#7777END\n",
    "KMA open API": json.dumps(
        {"item": [{"tm": f"{s + HOUR:%F %R}", "stnId": "108", "rn": mm or "", "rnQcflg": ""} for s, mm in RAIN.items()]}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_one_hourly_series_in_every_form(tmp_path, form):
    source = saved(tmp_path, FORMS[form])
    assert_same(read(source).series[0], RAIN)
    assert glance(source, Input()) == Glance(60)


@pytest.mark.parametrize("form", ["plain", "KMA AWS", "footer", "UTF-16", "KMA hub", "KMA open API"])
def test_a_large_file_is_read_in_slabs_if_it_is_tidy(tmp_path, monkeypatch, form):
    source = replace(saved(tmp_path, FORMS[form]), size=1 << 30)
    monkeypatch.setattr("rlargest.readers.formats.SLAB", 4000)
    if form in ("plain", "KMA AWS"):
        monkeypatch.delattr(Source, "read")
    one = read(source).series[0]
    assert_same(one, RAIN)
    assert one.lines[-1] == len(RAIN) + (one.item == "line")


def test_a_workbook(tmp_path):
    pd.DataFrame({"time": RAIN.index + HOUR, "rain": RAIN}).to_excel(tmp_path / "a.xlsx", index=False)
    source = Source(str(tmp_path / "a.xlsx"), "a.xlsx")
    assert_same(read(source).series[0], RAIN)
    assert glance(source, Input()) == Glance(60)


@pytest.mark.parametrize("minutes", [1, 10, 180, 720])
def test_rates_at_any_step_with_gaps(tmp_path, minutes):
    rain = steps(f"{minutes}min").iloc[np.r_[:100, 103:500, 700:900]]
    text = lines("time,rain (mm/h)", "{e},{mm}", rain * 60 / minutes, pd.Timedelta(minutes=minutes))
    assert_same(read(saved(tmp_path, text)).series[0], rain)


def test_the_setting_decides_only_where_the_file_does_not(tmp_path):
    reading = read(saved(tmp_path, PLAIN), stamp="start")
    assert_same(reading.series[0], RAIN.shift(freq="h"))
    assert "stamped at its start (input.stamp)" in reading.summary
    reading = read(saved(tmp_path, FORMS["KMA AWS"]), stamp="start")
    assert_same(reading.series[0], RAIN)
    assert "input.stamp was not applied" in reading.notes[0]


def test_a_named_hour_column(tmp_path):
    source = saved(tmp_path, lines("date,uur,rain", "{s:%F},{h},{mm}"))
    assert_same(read(source, columns={"hour": "uur"}).series[0], RAIN)


@pytest.mark.parametrize(("header", "row"), [("date,rain", "{s:%F} 09:00,{mm}"), ("date,time,rain", "{s:%F},am,{mm}")])
def test_days_with_an_hour_of_reading_stay_days(tmp_path, header, row):
    source = saved(tmp_path, lines(header, row, steps("D") * 5))
    assert_same(read(source).series[0], steps("D") * 5)
    assert glance(source, Input()) == Glance(1440)


TIPS = pd.Series(0.2, RAIN.index[0] + pd.to_timedelta(np.random.default_rng(1).integers(20, 900, 300).cumsum(), "s"))
CHANGING = pd.concat([RAIN[:100], steps("10min", start="2003-12-14 04:00")])
REFUSED = {
    "irregular.*one regular step": lines("time,rain", "{e},{mm}", TIPS),
    "line 3: .*1h here, but 10min elsewhere": lines("time,rain", "{e},{mm}", CHANGING),
    "step is 7min": lines("time,rain", "{e},{mm}", steps("7min")),
    "only wet steps": lines("time,rain", "{e},{mm}", RAIN[RAIN.index.hour < 6] + 1),
    "running accumulations": lines("time,rain", "{e},{mm:.1f}", RAIN.groupby(RAIN.index.date).cumsum()),
    "look like inches": lines("time,rain", "{e},{mm:.2f}", RAIN / 25.4),
    "10min apart": lines("time,hourly rain", "{e},{mm}", steps("10min")),
    "clearly the rainfall of 1d": lines("time,rain (mm/h)", "{e},{mm}", steps("D")),
    "line 902: hour is '25'": FORMS["date and hour"] + "2004-02-01,25,0\n",
    "line 902: .*is not a date": PLAIN + "2004-02-01 25:00,0\n",
    "each duration a column": "site,year,duration,depth\nA,2001,60,30\nA,2002,120,45\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(tmp_path, message):
    source = saved(tmp_path, REFUSED[message])
    assert re.search(rf"(?s)^a\.csv.*{message}", refusal(source.path))
    assert isinstance(glance(source, Input()), Glance | None)


def test_one_irregular_site_leaves_the_others(tmp_path):
    text = lines("site,time,rain", "A,{e},{mm}") + lines("", "B,{e},{mm}", TIPS)
    good, bad = read(saved(tmp_path, text)).series
    assert_same(good, RAIN)
    assert "at site B, the times are irregular" in bad.problem


def test_a_stray_row_is_not_taken_for_a_day(tmp_path):
    text = lines("site,time,rain", "108,{e},{mm}").replace("108", "１０８", 1) + "90,2004-01-01 05:00,3\n"
    stray, good = sorted(read(saved(tmp_path, text)).series, key=lambda one: int(one.site))
    assert_same(good, RAIN)
    assert stray.step == 60 and "one row a day" in stray.problem


def test_asos_flags_and_winter_totals(tmp_path):
    cells = {
        "03-31 03": "6,",
        "03-31 05": "1,",
        "03-31 06": "2,",
        "04-01 00": "9,",
        "04-01 03": "4,",
        "04-01 09": "80,1",
    }
    ends = pd.date_range("2021-03-31 01:00", periods=48, freq="h")
    rows = [f"108,{end:%F %R},{cells.get(f'{end:%m-%d %H}', ',9')}" for end in ends]
    text = "\n".join(["지점,일시,강수량(mm),강수량 QC플래그", *rows])
    one = read(saved(tmp_path, text, "OBS_ASOS_TIM.csv")).series[0]
    assert list(one.values[one.spans == 3]) == [6, 9] and np.nansum(one.values) == 22
    assert list(np.flatnonzero(np.isnan(one.values))) == [32]
    one = read(saved(tmp_path, text, "OBS_AWS_TIM.csv")).series[0]
    assert (one.spans == 1).all() and np.isnan(one.values).sum() == 43


def test_a_glance_at_many_sites_sorted_by_time(tmp_path):
    rows = [f"{site},{start},0" for start in RAIN.index[:30] for site in range(700)]
    assert glance(saved(tmp_path, "\n".join(["site,time,rain", *rows])), Input()) == Glance(60)


def test_a_glance_reads_only_the_start(tmp_path):
    packed = gzip.compress(lines("time,rain", "{e},{mm}", steps(count=20_000)).encode())
    assert glance(saved(tmp_path, packed[:-999]), Input()) == Glance(60)


def test_a_glance_at_other_files(tmp_path):
    def at(content):
        return glance(saved(tmp_path, content), Input())

    assert at("year,X1,X2\n2001,2,1\n") == Glance(0)
    assert [own.label for own in at("year,1day,1-HR\n2001,90,30\n").durations] == ["1h", "1d"]
    assert at("KSM00047108200101PRCP" + "    1  0" * 31) == at("#START7777\n20010101 108" + " 1" * 54) == Glance(1440)
    assert at("") is at(b"\0\1\2") is at(b"PK\x03\x04") is at("date,rain\n") is None


def test_a_station_list_with_ids_like_dates_is_no_table_of_rain(tmp_path):
    saved(tmp_path, "site,name,lat,lon\n13021106,A,37.5,129.1\n20011216,B,37.2,129.0\n")
    stray = Source(str(tmp_path / "a.csv"), "a.csv", named=False)
    assert read_source(stray, Input())[0] == [] and glance(stray, Input()) is None


def test_cheongju_hours_sum_to_its_days(data):
    hours, days = (
        by_start(read(Source(str(data / "durations" / name), name)).series[0])
        for name in ("OBS_ASOS_TIM_2021.csv", "SURFACE_ASOS_131_DAY_2021.csv")
    )
    assert len(hours) == 364 * 24
    np.testing.assert_allclose(hours.resample("D").sum(), days[:364], atol=1e-9)


def test_florida(data):
    path = data / "durations/florida_hourly.csv.gz"
    theirs = pd.read_csv(path, index_col=0, parse_dates=True).ppt
    one = read(Source(str(path), path.name)).series[0]
    assert by_start(one).index.equals(theirs.index - HOUR)
    np.testing.assert_allclose(one.values, theirs)
