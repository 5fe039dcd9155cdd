"""A column is rain only on evidence, and every refusal ends in settings that lead to the right values."""

import numpy as np
import pandas as pd
import pytest
from extraction import by_duration, choices, extracted, pasted, refusal
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import grid, rain, run, table
from scipy.signal import lfilter

from rlargest.settings import advice
from rlargest.settings.loading import load_config

RAIN = rain("2001-01-01", "2004-12-31")
MAXIMA = RAIN.resample("YE").max().to_numpy()
RNG = np.random.default_rng(1)
SEASON = np.sin(np.arange(len(RAIN)) * 2 * np.pi / 365)
FLOW = lfilter([1], [1, -0.7], RAIN)
NOT_RAIN = {
    "level": 110 + lfilter([0.02], [1, -0.95], RAIN),
    "flow": 4 + FLOW,
    "a stream that dries up": np.maximum(FLOW - 3, 0),
    "temperature": 5 + 12 * SEASON + RNG.normal(0, 3, len(RAIN)),
    "wind": RNG.weibull(2.5, len(RAIN)) * 4,
    "flag": RNG.choice([0, 1, 2, 8], len(RAIN), p=[0.7, 0.2, 0.05, 0.05]),
    "probability": np.round(RNG.beta(0.4, 1, len(RAIN)), 1) * 100,
    "sunshine": RNG.normal(5, 4, len(RAIN)).clip(0, 13),
    "rolling sum": RAIN.rolling(3, min_periods=1).sum(),
    "running total": RAIN.groupby(RAIN.index.year).cumsum(),
}


def in_hours(step="h", seed=2):
    """Two years of showers, each stamped at its end."""
    ends = pd.date_range("2001", "2003", freq=step)[1:]
    rng, per_hour = np.random.default_rng(seed), len(ends) / 17520
    is_wet = lfilter([1], [1, -0.8], rng.normal(size=len(ends))) > 2.6
    return pd.Series(np.round(rng.gamma(0.8, 3 / per_hour, len(ends)) * is_wet, 1), ends)


def daily_maxima(steps):
    return steps.shift(-1, "min").resample("D").sum().resample("YE").max().to_numpy()


HOURS = in_hours()
BY_HOUR = "{day:%F %H:%M},{mm:.1f}"


def saved(folder, content, name="a.csv"):
    (path := folder / name).parent.mkdir(exist_ok=True)
    path.write_text(content if isinstance(content, str) else content.round(2).to_csv(index_label="date"), "utf-8")
    return path


def maxima(path, **options):
    options["extract"] = options.get("extract", {}) | {"durations": "1d"}
    return extracted(path, **options).value[:, :, 0]


@pytest.mark.parametrize("kind", NOT_RAIN)
def test_other_quantities_never_pass_under_unknown_headers(tmp_path, kind):
    other = pd.Series(NOT_RAIN[kind], RAIN.index)
    assert "--set" in refusal(saved(tmp_path, other.to_frame("x1")))
    assert "--set" in refusal(saved(tmp_path, pd.DataFrame({"x1": other, "x2": other.shift(400, fill_value=0)})))
    found = extracted(saved(tmp_path, pd.DataFrame({"A": RAIN, "x1": other, "B": rain("2001", "2004-12-31", 2)})))
    assert dict(zip(found.site, found.status, strict=True)) == {"A": "ok", "B": "ok", "x1": "bad_data"}
    found = extracted(saved(tmp_path, pd.DataFrame({"x1": other, "precip_gauge": RAIN})))
    assert found.site[found.status == "ok"].tolist() in (["a"], ["precip_gauge"])
    assert_allclose(found.value[found.status == "ok"][0, :, 0], MAXIMA)


def test_stations_may_have_any_name_and_any_climate(tmp_path):
    names = ["High Level", "Snow Hill", "Rain Valley", "Windsor", "가람", "007"]
    frame = pd.DataFrame({name: rain("2001", "2004-12-31", seed) for seed, name in enumerate(names)})
    frame["Windsor"] = RNG.gamma(0.8, 8, len(frame)) + 0.01  # A model's drizzle.
    frame["가람"] *= 3 * (SEASON > 0.3)
    frame["007"] *= RNG.random(len(frame)) < 0.05
    frame["Areal mean"], frame["x9"] = frame.mean(axis=1), frame.sum(axis=1)
    found = extracted(saved(tmp_path, frame))
    assert set(found.site[found.status == "ok"]) == set(names) == set(found.site) and "Areal mean, x9" in found.notes


def test_one_gauge_in_two_units_is_one_site(tmp_path):
    found = extracted(saved(tmp_path, pd.DataFrame({"rain (mm)": RAIN, "rain (in)": RAIN / 25.4})))
    assert_allclose(found.value[:, :, 0], [MAXIMA])
    assert "P2 is always 0.8 times P1" in refusal(saved(tmp_path, pd.DataFrame({"P1": RAIN, "P2": 0.8 * RAIN})))


def coded(code, share=1.0):
    return table(RAIN.astype(object).mask((RAIN == 0) & (np.arange(len(RAIN)) % 100 < 100 * share), code))


def since(period, steps=HOURS):
    return steps.groupby(steps.index.ceil(period)).cumsum()


def month_rows(header, filler):
    months = RAIN.groupby([RAIN.index.year, RAIN.index.month])
    return header + "".join(f"{y};{m};{';'.join(map(str, [*days, *[filler] * 3][:31]))}\n" for (y, m), days in months)


TEN = in_hours("10min")
# The file, the cause that the message names, and the series whose daily maxima its first choice must give.
GUIDED = {
    "a code for dry": (coded(-1), "-1 mm is negative", RAIN),
    "a code for missing": (coded(-7, 0.02), "-7 mm is negative", RAIN),
    "a word for missing": (coded("s/d", 0.02), "'s/d'", RAIN),
    "a fill value, not a unit": (coded(8765, 0.03).replace(" (mm)", ""), "8765 mm is more", RAIN),
    "metres with tiny negatives": (table(RAIN / 1000 - 1e-8 * RNG.random(len(RAIN)), "date,tp"), "metres", RAIN),
    "sums that kept a rate": (table(RAIN, "date,rain (mm/3h)"), "is a rate", RAIN),
    "no header": (table(RAIN, "", "G7 {day:%Y %m %d} {mm}"), "no header", RAIN),
    "an unknown header": (table(RAIN, "Anno;Mese;Giorno;Pioggia", "{day:%Y;%m;%d};{mm}"), "no header", RAIN),
    "months with no header": (month_rows("", -99.9), "no header", RAIN),
    "an unknown month": (table(RAIN, "year,luna,day,rain", "{day:%Y,%m,%d},{mm}"), "no column for the month", RAIN),
    "only wet days": (table(pd.concat([RAIN[:1] * 0 + 1, RAIN[1:-1][RAIN > 0], RAIN[-1:] * 0 + 1])), "only wet", RAIN),
    "rain among unknowns": (pd.DataFrame({"u": RAIN, "v": 4 + FLOW, "w": NOT_RAIN["level"]}), "no column is", RAIN),
    "an unknown element": (table(RAIN, "date,parameter,value", "{day:%F},P24,{mm}"), "P24", RAIN),
    "totals since midnight": (table(since("D"), row=BY_HOUR), "running", HOURS),
    "totals since 09:00": (table(since("D", HOURS.shift(-9, "h")).shift(9, "h"), row=BY_HOUR), "running", HOURS),
    "totals over six hours": (table(since("6h"), row=BY_HOUR), "running", HOURS),
    "totals that never restart": (table(HOURS.cumsum(), row=BY_HOUR), "running", HOURS),
    "totals since the month began": (
        table(HOURS.groupby(HOURS.index.to_period("M")).cumsum(), row=BY_HOUR),
        "running",
        HOURS,
    ),
    "a rolling hour": (table(TEN.rolling(6, 1).sum().abs(), row=BY_HOUR), "values show.*1h", TEN),
    "a rolling day": (table(HOURS.rolling(24, 1).sum().abs(), "time,rain_24h", BY_HOUR), "header says.*1d", HOURS),
    "a day's total on each hour": (
        table(HOURS.groupby(HOURS.index.ceil("D")).transform("sum"), row=BY_HOUR),
        "1d",
        HOURS,
    ),
}


@pytest.mark.parametrize("name", GUIDED)
def test_the_first_choice_of_a_refusal_gives_the_right_values(tmp_path, name):
    content, cause, series = GUIDED[name]
    message = refusal(path := saved(tmp_path, content))
    assert pd.Series(message).str.contains(cause).item(), message
    right = MAXIMA if series is RAIN else daily_maxima(series)
    assert_allclose(maxima(path, **pasted(choices(message)[0]))[0, : len(right)], right, rtol=1e-5)


def across(labels):
    hours = pd.DataFrame(HOURS.to_numpy().reshape(-1, 24), pd.date_range("2001", "2002-12-31"), labels)
    return hours.to_csv(index_label="date")


READ = {
    "a date in any column": (table(RAIN, "x,when,rain (mm)", "a,{day:%F},{mm}"), RAIN),
    "a fill value": (coded("9.96921E+036", 0.02), RAIN),
    "a filler for days that do not exist": (
        month_rows(f"Anos;Meses;{';'.join(f'Dia{d + 1}' for d in range(31))}\n", 888),
        RAIN,
    ),
    "water years": (
        "year,month,day,rain\n"
        + "".join(f"{d.year + (d.month > 9)},{d.month},{d.day},{mm}\n" for d, mm in RAIN.items()),
        RAIN,
    ),
    "hours from 1": (across(range(1, 25)), HOURS),
    "hours from 0": (across([f"{hour}:00" for hour in range(24)]), HOURS),
    "a rate in the header": (table(TEN * 6, "time,precip_mmhr", BY_HOUR), TEN),
    "the column of the step": (table(HOURS, "time,rain_daily,rain_1h", "{day:%F %H:%M},5,{mm}"), HOURS),
    "KMA's minutes": (table(since("D"), "지점,일시,누적강수량(mm)", "90," + BY_HOUR), HOURS),
    "the hub's fields": (table(HOURS.replace(0, -9), "TM,STN,PR,RN", "{day:%Y%m%d%H%M},90,1.5,{mm}"), HOURS),
}


@pytest.mark.parametrize("name", READ)
def test_forms_that_need_no_setting(tmp_path, name):
    content, series = READ[name]
    assert_allclose(maxima(saved(tmp_path, content)), [MAXIMA if series is RAIN else daily_maxima(series)], rtol=1e-5)


def test_hours_side_by_side_keep_their_durations_and_24_stations_stay_stations(tmp_path):
    assert_allclose(
        by_duration(saved(tmp_path, across(range(1, 25))))["1h"].value[0, :, 0],
        [HOURS[:8760].max(), HOURS[8760:].max()],
    )
    stations = pd.DataFrame({number: RAIN * RNG.lognormal(0, 0.3, len(RAIN)) for number in range(1, 25)})
    assert len(extracted(saved(tmp_path, stations)).site) == 24


@pytest.mark.parametrize("header", ["ymd,rf", "date,xq", "date,rain"])
@pytest.mark.parametrize(
    ("names", "sites"),
    [
        (("g_2001-2002", "g_2003-2004"), 1),
        (("20010101_20021231", "20030101_20041231"), 1),
        (("g_90010010", "g_90010020"), 2),
        (("g_1985", "g_1986"), 2),
        (("g_20011010", "g_20031020"), 2),
        (("east", "west"), 2),
    ],
)
def test_files_join_only_if_their_names_differ_by_their_dates(tmp_path, header, names, sites):
    for name, years in zip(names, (RAIN[:"2002"], RAIN["2003":]), strict=True):
        saved(tmp_path, table(years, header), f"in/{name}.csv")
    assert extracted(tmp_path / "in").n_years.tolist() == [4 // sites] * sites


def test_a_unit_is_judged_over_all_of_a_sites_files(tmp_path):
    for year in range(2001, 2005):
        saved(tmp_path, table(RAIN[str(year)] / (15 if year == 2002 else 1), "date,rain"), f"dry/g_{year}.csv")
    assert extracted(tmp_path / "dry").status.tolist() == ["ok"]
    for (year, month), days in RAIN.groupby([RAIN.index.year, RAIN.index.month]):
        saved(tmp_path, table(days / 25.4, "date,rain"), f"inches/g_{year}{month:02}.csv")
    assert "look like inches" in refusal(tmp_path / "inches")


YEARS = pd.Index(range(1991, 2021), name="year")
A, B, TOTAL = (pd.Series(RNG.gumbel(*law, 30).round(1), YEARS) for law in ((90, 30), (100, 30), (1200, 150)))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Seoul": A, "Busan": B}, {"Busan": B, "Seoul": A}),
        ({"annual total": TOTAL, "max daily rain": A}, {"a": A}),
        ({"date": [f"{year}-07-{year % 20 + 1}" for year in YEARS], "rain": A}, {"a": A}),
        ({"rank": A.rank(ascending=False, method="first").astype(int), "rain": A}, {"a": A}),
        ({"10": A / 8, "60": A / 3, "1440": A}, {"a": A}),
        ({"1": A / 4, "6": A / 2, "24": A}, {"a": A}),
        ({"No": range(1, 31), "rain_max": A, "tmax": B / 9}, {"a": A}),
    ],
)
def test_tables_of_annual_maxima(tmp_path, columns, expected):
    *_, found = by_duration(saved(tmp_path, pd.DataFrame(columns, YEARS).to_csv())).values()
    assert found.site.tolist() == list(expected) and (found.r_max == 1).all()
    assert_allclose(found.value[:, :, 0], list(expected.values()))


@pytest.mark.parametrize("columns", [{"P": TOTAL, "Q": A}, {"rainfall": TOTAL}, {"연강수량(mm)": TOTAL}])
def test_annual_totals_are_no_maxima(tmp_path, columns):
    assert "each year's total" in refusal(saved(tmp_path, pd.DataFrame(columns).to_csv()))


def test_a_file_that_is_no_rain_leaves_the_other_files(tmp_path):
    saved(tmp_path, table(RAIN), "in/a.csv")
    saved(tmp_path, table(pd.Series(NOT_RAIN["level"], RAIN.index), "date,value"), "in/b.csv")
    assert extracted(tmp_path / "in").status.tolist() == ["ok", "bad_data"]


@pytest.mark.parametrize("accumulated", [True, "running", "6h"])
def test_rain_is_never_differenced(tmp_path, accumulated):
    grid(HOURS, HOURS.index).to_netcdf(tmp_path / "a.nc")
    for path in (saved(tmp_path, table(HOURS, row=BY_HOUR)), tmp_path / "a.nc"):
        assert "--set input.accumulated=false" in refusal(path, accumulated=accumulated)


def test_a_rolling_rate_covers_its_window(tmp_path):
    path = saved(tmp_path, table(TEN.rolling(6, 1).sum().abs(), "time,rain (mm/h)", BY_HOUR))
    assert_allclose(maxima(path, rolling="1h"), [daily_maxima(TEN)], rtol=1e-5)


def test_a_total_over_several_days_is_not_ranked_under_any_header(tmp_path):
    text = table(RAIN, "date,xq,day_count", "{day:%F},{mm},1").replace(f",{MAXIMA[0]},1", ",300,9")
    assert maxima(saved(tmp_path, text))[0, 0] == RAIN["2001"].nlargest(2).iloc[1]


def test_maxima_with_only_their_dates(tmp_path):
    dated = A.set_axis(pd.to_datetime([f"{year}-07-{year % 20 + 1}" for year in YEARS]))
    assert extracted(saved(tmp_path, table(dated))).value[0, :, 0].tolist() == A.tolist()
    assert "monthly or yearly" in refusal(saved(tmp_path, table(dated, row="{day:%Y}-12-31,{mm}")))
    assert "input.columns.value=Pmax" in refusal(saved(tmp_path, pd.DataFrame({"Pmax": A, "N": B.round()}).to_csv()))


@pytest.mark.parametrize(
    "values", [(RAIN > 0) * 1, NOT_RAIN["probability"], NOT_RAIN["level"], RNG.normal(1013, 3, len(RAIN))]
)
def test_a_header_that_says_rain_is_not_enough(tmp_path, values):
    assert "not like rain" in refusal(saved(tmp_path, pd.DataFrame({"pr": values}, RAIN.index)))


def test_inspect_shows_the_columns_and_fails_where_a_run_would(tmp_path):
    path = saved(tmp_path, pd.DataFrame({"rwl": NOT_RAIN["level"], "rf": RAIN, "iqty": FLOW}))
    assert "time: date; not used: rwl, iqty; rain: rf" in run("inspect", path)
    assert "No year can be used" in run("inspect", saved(tmp_path, table(RAIN[:200])), expect=1)


@given(
    st.text(st.characters(codec="utf-8", exclude_categories=("Cc", "Zl", "Zp", "Cn", "Cf")), min_size=1, max_size=8)
    | st.sampled_from(["1.10", "007", "no", "1e5", "1_0", "0x1f", "a: b"])
)
def test_any_header_survives_being_pasted(header):
    (arguments,) = choices(advice.add({"input.columns.value": header, "extract.keep": {header: [1990]}}))
    config = load_config(None, arguments[1::2])
    assert config.input.columns.value == [header] and list(config.extract.keep) == [header]
