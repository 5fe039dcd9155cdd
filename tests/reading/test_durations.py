"""Windows of any duration, and tables that have a column for each."""

import numpy as np
import pandas as pd
import pytest
from extraction import by_duration, configured, extracted
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from samples import grid, rain, table

from rlargest import InputError
from rlargest.commands.inspection import inspect
from rlargest.extract.stations import extract_station
from rlargest.pipeline.plan import make_plan
from rlargest.quantities.durations import Duration, Timing
from rlargest.readers.netcdf import stream
from rlargest.readers.series import Series
from rlargest.records.results import REASONS, USED
from rlargest.settings.sections import Extract


def brute_force(series, steps, ranks, year_starts=1, months=range(1, 13), separation=0):
    """Each year's largest windows, with the day of their last step. The index has the start of every step."""
    totals = series.where(series.index.month.isin(months)).rolling(steps).apply(np.sum, raw=True).round(4)
    left, found = totals.fillna(0).to_numpy(copy=True), {}
    while left[end := left.argmax()] > 0:
        day = series.index[end]
        year = day.year + (1 < year_starts <= day.month)
        found.setdefault(year, []).append((left[end], int(f"{day:%Y%m%d}")))
        left[max(end - steps + 1 - separation, 0) : end + steps + separation] = 0
    return {year: own[:ranks] for year, own in found.items()}


def assert_same_windows(largest, years, expected, site=0):
    r_max = largest.r_max[site]
    assert list(years[largest.excluded[site] == USED]) == sorted(expected)
    assert r_max == min(map(len, expected.values()))
    for year, own in expected.items():
        values, dates = zip(*own[:r_max], strict=True)
        assert_allclose(largest.value[site, year - years[0], :r_max], values, rtol=1e-6)
        assert_array_equal(largest.date[site, year - years[0], :r_max], dates)


def stormy(seed, first, last, hours):
    """Few distinct values, so that windows tie; some gaps; and a storm across each turn of a year."""
    random, times = np.random.default_rng(seed), pd.date_range(first, last, freq=f"{hours}h", inclusive="left")
    wet = np.convolve(random.random(len(times)) < 0.03, np.ones(5), "same") > 0
    series = pd.Series(wet * random.choice([0.1, 0.2, 0.3, 7.0], len(times)), times)
    for turn in np.flatnonzero(times.is_month_start & (times.hour == 0) & times.month.isin([1, 10]))[1:]:
        series.iloc[turn - 3 : turn + 3] = random.choice([20.0, 30.0], 6)
    return series.mask(random.random(len(times)) < 0.01)


def piece(series, hours):
    times = series.index
    dates, slots = times.year * 10000 + times.month * 100 + times.day, times.hour // hours
    where = {"site": "a", "file": "a", "item": "line", "step": 60 * hours}
    return Series.of(dates.to_numpy(), series.to_numpy(), np.arange(len(series)), slots.to_numpy(), **where)


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    hours=st.sampled_from([6, 12, 24]),
    steps=st.integers(1, 9),
    year_starts=st.sampled_from([1, 10]),
    months=st.sampled_from([range(1, 13), [6, 7, 8, 9], [12, 1, 2]]),
    separation=st.sampled_from([0, 0, 2]),
)
def test_windows_equal_a_brute_force_search(seed, hours, steps, year_starts, months, separation):
    series = stormy(seed, f"2001-{year_starts}", f"2004-{year_starts}", hours)
    cut = int(series.fillna(0).argmax())  # Two files split the largest storm.
    years = np.arange(2001, 2004) + (year_starts > 1)
    rules = Extract(r_max=6, year_starts=year_starts, months=list(months), separation_days=separation)
    timing = Timing((Duration.of(60 * hours * steps),), 60 * hours)
    (found,), _ = extract_station([piece(series[cut:], hours), piece(series[:cut], hours)], years, rules, timing)
    assert_same_windows(found, years, brute_force(series, steps, 6, year_starts, months, separation * 24 // hours))


def test_a_storm_across_new_year_counts_once(tmp_path):
    series = rain()
    series["2001-12-30":"2002-01-02"] = [200, 300, 300, 250]
    (tmp_path / "a.csv").write_text(table(series))
    found = by_duration(tmp_path, extract={"durations": ["1d", "3d"]})
    assert found["1d"].value[0, :2, 0].tolist() == [300, 300]
    assert found["3d"].value[0, 1, 0] == 850 and found["3d"].date[0, 1, 0] == 20020102
    assert found["3d"].value[0, 0, 0] < 450


@pytest.mark.parametrize("hours", [6, 24])
@pytest.mark.parametrize("cells", [1, 4])
def test_netcdf_in_small_blocks_and_split_files(tmp_path, monkeypatch, hours, cells):
    monkeypatch.setattr(stream, "BLOCK_VALUES", 170)
    series = [stormy(seed, "2001", "2004", hours) for seed in range(cells)]
    side = round(cells**0.5)
    dataset = grid(np.transpose(series).reshape(-1, side, side), series[0].index)
    cut = int(series[0].fillna(0).argmax())
    dataset.isel(time=slice(cut)).to_netcdf(tmp_path / "a.nc")
    dataset.isel(time=slice(cut, None)).to_netcdf(tmp_path / "b.nc")
    found = by_duration(tmp_path, extract={"durations": [f"{hours}h", "48h", "5d"], "r_max": 5})
    for own, length in zip(found.values(), (hours, 48, 120), strict=True):
        for site in range(cells):
            assert_same_windows(own.largest, own.years, brute_force(series[site], length // hours, 5), site)


def test_netcdf_stamps_and_calendar_days(tmp_path):
    series = stormy(1, "2001", "2003", 6).fillna(0)
    grid(series, series.index + pd.Timedelta(hours=6)).to_netcdf(tmp_path / "a.nc")
    found = extracted(tmp_path, stamp="end", extract={"r_max": 5})
    assert_same_windows(found.largest, found.years, brute_force(series.resample("D").sum(), 1, 5))
    assert "steps of 6h, each stamped at its start (assumed" in " ".join(inspect(configured(tmp_path)))
    assert "stamped at its end" in " ".join(inspect(configured(tmp_path, stamp="end")))


def test_a_total_of_three_hours_is_ranked_only_whole():
    series = pd.Series(0.0, pd.date_range("2001", "2002", freq="h", inclusive="left"))
    series[::500] = 1
    series["2001-02-10 08:00"], series["2001-02-10 09:00"] = 90, 2
    own = piece(series, 1)
    own = Series(**vars(own) | {"spans": np.where(series == 90, 3, 1)})
    timing = Timing(tuple(Duration.of(60 * hours) for hours in (1, 2, 3, 4)), 60)
    found, _ = extract_station([own], np.array([2001]), Extract(), timing)
    assert [record.value[0, 0, 0] for record in found] == [2, 2, 90, 92]


@pytest.mark.parametrize(("asked", "words"), [("6h", "6h, which is shorter than"), ("36h", "no multiple of")])
def test_a_duration_that_the_step_cannot_give(tmp_path, asked, words):
    (tmp_path / "a.csv").write_text(table(rain()))
    with pytest.raises(InputError, match=f"a.csv: .*{words} the input's step of 1d"):
        make_plan(configured(tmp_path, extract={"durations": ["1d", asked]}))


@pytest.mark.parametrize("asked", [[24], ["1 week"], [], ["0h"], ["400d"]])
def test_what_is_no_duration(asked):
    with pytest.raises(InputError, match=r"extract\.durations"):
        configured("a.csv", extract={"durations": asked})


def maxima(tmp_path, header="year,1h,6h,24h", changes=(), scale=(1, 1, 1)):
    rows = {year: np.array([30, 70, 120]) * (1 + year % 7 / 10) * scale for year in range(1991, 2011)} | dict(changes)
    lines = (",".join([str(year), *(f"{mm:g}" for mm in row)]) for year, row in rows.items())
    (tmp_path / "a.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    "header",
    [
        "YEAR,1-HR,6-HR,24-HR",
        "year,60min,360 min,1440min",
        "연도,1시간,6시간,24시간",
        "year,max_1h (mm),P6h_mm,24 hours",
        "연도,1시간 최다강수량(mm),6시간 최다강수량(mm),24시간 최다강수량(mm)",
    ],
)
def test_headers_of_durations(tmp_path, header):
    found = by_duration(maxima(tmp_path, header))
    assert {label: own.value[0, 4, 0] for label, own in found.items()} == {"1h": 30, "6h": 70, "24h": 120}
    assert all(own.r_max == 1 and own.n_years == 20 for own in found.values())


def test_falling_durations_are_not_ranks(tmp_path):
    (tmp_path / "a.csv").write_text("year,24h,12h,6h,1h\n2001,100,80,60,20\n2002,110,90,50,30\n")
    found = by_duration(tmp_path, extract={"durations": ["1h", "1d"]})
    assert {label: own.value[0, :, 0].tolist() for label, own in found.items()} == {"1h": [20, 30], "1d": [100, 110]}
    with pytest.raises(InputError, match="has only 1h, 6h, 12h, 24h"):
        by_duration(tmp_path, extract={"durations": ["3h"]})


def test_doubtful_rows(tmp_path):
    odd = {1992: [0, 0, 0], 1993: [3, 5, 8], 1994: [450, 500, 600], 1995: [40, 35, 150], 1996: [0, 60, 100]}
    found = by_duration(maxima(tmp_path, changes=odd))
    reasons = {label: [REASONS[code] for code in own.excluded[0, 1:6]] for label, own in found.items()}
    assert reasons["24h"] == ["outage", "outage", "beyond_record", "used", "used"]
    assert reasons["1h"] == ["outage", "outage", "beyond_record", "used", "outage"]
    assert found["6h"].years[found["6h"].depth_falls[0]].tolist() == [1995] and found["6h"].value[0, 4, 0] == 35


def test_a_desert_keeps_its_dry_years(tmp_path):
    years = {1991 + i: np.array([0.3, 0.6, 1]) * mm for i, mm in enumerate(np.geomspace(3, 90, 20))}
    assert extracted(maxima(tmp_path, changes=years), extract={"durations": "24h"}).n_years == 20


@pytest.mark.parametrize(("scale", "advice"), [((1, 1 / 6, 1 / 24), "mm/h"), (1 / 25.4, "inches"), (10, "0.1 mm")])
def test_other_units_are_refused_with_advice_that_works(tmp_path, scale, advice):
    path = maxima(tmp_path, scale=scale)
    with pytest.raises(InputError, match=f"--set '?input.units={advice}"):
        by_duration(path)
    assert_allclose([own.value[0, 4, 0] for own in by_duration(path, units=advice).values()], [30, 70, 120], rtol=1e-5)


def test_cheongju(data):
    found = by_duration(data / "durations/OBS_ASOS_TIM_2021.csv", extract={"years": [2021, 2021]})
    site = list(found["1h"].site).index("131")
    largest = [found[label].value[site, 0, 0] for label in ("1h", "3h", "6h", "24h", "72h")]
    # The file's largest cell, 19.1 on 1 March at 15:00, is a winter total of three hours, and no one-hour value.
    assert largest == [17.4, 34.7, 64.5, 71.8, 104.8] and found["1h"].date[site, 0, 0] == 20210806
    rules = {"years": [2021, 2021], "durations": "1d", "r_max": 80}
    summed = extracted(data / "durations/OBS_ASOS_TIM_2021.csv", extract=rules)
    assert_array_equal(
        summed.value[site], extracted(data / "durations/SURFACE_ASOS_131_DAY_2021.csv", extract=rules).value[0]
    )
