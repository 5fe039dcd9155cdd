"""A message that names a setting is followed, and the result is then right."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from extraction import by_duration, extracted
from numpy.testing import assert_allclose
from samples import rain, read_csv, run, table

from rlargest import InputError
from rlargest.extract.completeness import why_no_year
from rlargest.readers.covariates import read_covariates
from rlargest.settings import advice
from rlargest.settings.checking import checked
from rlargest.settings.loading import load_config
from rlargest.settings.sections import Config, Covariates, Extract

RAIN = rain("1991-01-01", "2000-12-31")
MAXIMA = RAIN.resample("YE").max().to_numpy()
HOURS = pd.Series(np.repeat(RAIN["1991":"1992"].to_numpy() / 24, 24), pd.date_range("1991", periods=731 * 24, freq="h"))
DRY_DAYS = RAIN.index[RAIN == 0]


def with_code(series, code, days=DRY_DAYS[:1]):
    return series.mask(series.index.isin(days), code)


def by_year(header, row="{year},{mm}", years=range(1991, 2001)):
    return "\n".join([header, *(row.format(year=year, mm=mm) for year, mm in zip(years, MAXIMA, strict=True))])


TENTHS = (RAIN * 10).round()
# The file, the settings that it is tried with, the advice, and the settings that follow it.
CASES = {
    "inches": (table(RAIN / 25.4, "date,rain"), {}, "--set input.units=inches", {"units": "inches"}),
    "tenths": (table(TENTHS, "date,rain"), {}, "--set 'input.units=0.1 mm'", {"units": "0.1 mm"}),
    "metres": (table(RAIN / 1000, "date,rain"), {}, "--set input.units=m\n", {"units": "m"}),
    "flux": (table(RAIN / 86400, "date,rain"), {}, "--set 'input.units=kg m-2 s-1'", {"units": "kg m-2 s-1"}),
    "assumed": (table(RAIN / 2, "date,rain"), {}, "input.units if that is wrong", {"units": "2e-3 m"}),
    "unknown unit": (table(RAIN, "date,rain (Pt)"), {}, "Set input.units", {"units": "mm"}),
    "two units": (table(RAIN), {"units": "inches"}, "input.units is inches", {"units": "mm"}),
    "minus one": (table(with_code(TENTHS, -1), "date,rain (0.1 mm)"), {}, "input.missing=[-1]", {"missing": -1}),
    "9999 in tenths": (
        table(with_code(TENTHS, 9999), "date,rain (0.1 mm)"),
        {},
        "input.missing=[9999]",
        {"missing": 9999},
    ),
    "99.99 inches": (
        table(with_code(RAIN / 25.4, 99.99), "date,rain (in)"),
        {},
        "input.missing=[99.99]",
        {"missing": 99.99},
    ),
    "a plain code": (table(with_code(RAIN, 500, DRY_DAYS[::200])), {}, "input.missing=[500]", {"missing": 500}),
    "blanks": (table(RAIN.replace(0, "")), {}, "--set input.blank=dry", {"blank": "dry"}),
    "date order": (
        table(RAIN, row="{day:%d/%m/%Y},{mm}") + "01/13/2001,NA",
        {},
        "input.date_order",
        {"date_order": "dmy", "extract": {"years": [1991, 2000]}},
    ),
    "no day column": (
        table(RAIN, "year,month,jour,rain (mm)", "{day:%Y,%m,%d},{mm}"),
        {},
        "input.columns",
        {"columns": {"day": "jour"}},
    ),
    "not the date": (
        table(RAIN, "date,when,rain (mm)", "x,{day:%F},{mm}"),
        {},
        "date column in input.columns",
        {"columns": {"date": "when"}},
    ),
    "two rains": (
        table(RAIN, "date,rain,prcp", "{day:%F},0,{mm}"),
        {},
        "input.columns.value",
        {"columns": {"value": "prcp"}},
    ),
    "two values": (
        table(RAIN, "site,date,a,b", "1,{day:%F},0,{mm}"),
        {"columns": {"value": ["a", "b"]}},
        "just one column",
        {"columns": {"value": "b"}},
    ),
    "no ranks": (
        by_year("year,rank,b,a", "{year},1,5,{mm}"),
        {},
        "--set input.columns.value=a",
        {"columns": {"value": "a"}},
    ),
    "rising ranks": (
        by_year("year,low,high", "{year},1,{mm}"),
        {},
        "input.columns.value",
        {"columns": {"value": ["high", "low"]}},
    ),
    "a rate": (by_year("year,X1"), {"units": "mm/h"}, "--set input.units=mm", {"units": "mm"}),
    "a row of units": (
        by_year("site,year,X1\n,,mm", "a,{year},{mm}"),
        {"units": "cm"},
        "input.units is cm",
        {"units": "mm"},
    ),
    "no dates": (by_year("year,X1"), {"extract": {"months": [7]}}, "Unset them", {}),
    "one duration": (
        by_year("year,X1"),
        {"extract": {"durations": ["1h", "1d"]}},
        "extract.durations to that one",
        {"extract": {"durations": "1d"}},
    ),
    "its durations": (
        by_year("year,24h"),
        {"extract": {"durations": "1h"}},
        "only 24h",
        {"extract": {"durations": "24h"}},
    ),
    "a duration's unit": (by_year("year,24h (Pt)"), {}, "Set input.units", {"units": "mm"}),
    "a duration's two units": (by_year("year,24h (mm)"), {"units": "cm"}, "input.units is cm", {"units": "mm"}),
    "whose rows": (
        by_year("year,where,24h", "{year},a,{mm}\n{year},b,50"),
        {},
        "input.columns.site",
        {"columns": {"site": "where"}},
    ),
    "too short a duration": (
        table(RAIN),
        {"extract": {"durations": "1h"}},
        "multiples of 1d",
        {"extract": {"durations": "1d"}},
    ),
    "other years": (
        table(RAIN),
        {"extract": {"years": [1950, 1960]}},
        "extract.years. Widen",
        {"extract": {"years": [1950, 2000]}},
    ),
    "a stray year": (
        by_year("year,X1") + "\n2091,80",
        {},
        "extract.exclude={a: [2091]}",
        {"extract": {"years": [1991, 2000], "exclude": {"a": [2091]}}},
    ),
    "another box": (
        table(RAIN, "date,lat,lon,rain (mm)", "{day:%F},36,127,{mm}"),
        {"bbox": [30, 10, 40, 20]},
        "input.bbox",
        {"bbox": [120, 30, 130, 40]},
    ),
    "a season": (
        table(RAIN[RAIN.index.month.isin([6, 7])]),
        {},
        "months in extract.months",
        {"extract": {"months": [6, 7]}},
    ),
    "gaps": (
        table(RAIN.drop(DRY_DAYS[DRY_DAYS.day < 8])),
        {},
        "--set extract.max_missing_days=5",
        {"extract": {"max_missing_days": 70}},
    ),
    "dry blanks": (table(RAIN.mask(RAIN.index.isin(DRY_DAYS[5:]), "")), {}, "--set input.blank=dry", {"blank": "dry"}),
}


def said(path, **options):
    """All that the user is told."""
    try:
        found = extracted(path, **options)
    except InputError as error:
        return str(error)
    unusable = "" if found.n_years.any() else why_no_year(found.largest, Extract())
    return " ".join([found.notes, *found.problem, *found.remark, unusable])


@pytest.mark.parametrize("name", CASES)
def test_the_advice_works(tmp_path, name):
    content, tried, advice, followed = CASES[name]
    (path := tmp_path / "a.csv").write_text(content)
    assert advice in said(path, **tried)
    found = extracted(path, **followed)
    right = RAIN[RAIN.index.month.isin(followed.get("extract", {}).get("months", range(13)))].resample("YE").max()
    assert_allclose(found.value[0, :, 0], right, rtol=1e-5)


@pytest.mark.parametrize(("encoding", "name"), [("koi8-r", "Москва"), ("cp1253", "Αθήνα"), ("big5", "臺北")])
def test_a_wrong_guess_of_the_encoding(tmp_path, encoding, name):
    (path := tmp_path / "a.csv").write_text(table(RAIN, "site,date,rain (mm)", name + ",{day:%F},{mm}"), encoding)
    assert "set input.encoding" in said(path)
    assert extracted(path, encoding=encoding).site[0] == name


def test_stamps_that_start_their_hour(tmp_path):
    (path := tmp_path / "a.csv").write_text(table(HOURS, row="{day:%F %H:%M},{mm}"))
    assert "set input.stamp" in " ".join(by_duration(path)["1h"].formats)
    assert_allclose(extracted(path, stamp="start", extract={"durations": "1d"}).value[0, :, 0], MAXIMA[:2], rtol=1e-5)


def test_a_file_of_another_step_that_the_plan_did_not_see(tmp_path, monkeypatch):
    monkeypatch.setattr("rlargest.pipeline.timing.MOST_GLANCES", 1)
    (tmp_path / "a.csv").write_text(table(HOURS, row="{day:%F %H:%M},{mm}"))
    (tmp_path / "b.csv").write_text(table(RAIN))
    assert "--set 'extract.durations=[1d]'" in by_duration(tmp_path)["1h"].problem[1]
    assert_allclose(extracted(tmp_path, extract={"durations": ["1d"]}).value[1, 1:, 0], MAXIMA)


@pytest.mark.system
def test_a_run_with_no_usable_year_stops_and_each_piece_of_advice_leads_on(tmp_path):
    days = rain("1991-01-01", "2002-12-31")
    (tmp_path / "a.csv").write_text(table(days[days.index.day > 2], "site,date,rain (mm)", "7,{day:%F},{mm}"))
    (tmp_path / "s.csv").write_text("site,name,lat,lon\n7,A,36,127\n")
    arguments = ["run", "a.csv", "--set", "levels={periods: [10], resamples: 0}"]
    printed = run(*arguments, cwd=tmp_path, expect=1)
    assert "a.csv: No year can be used: even the fullest lacks 24 days" in printed
    arguments += ["--set", re.search(r"extract\.max_missing_days=\d+", printed)[0]]
    assert "Set input.stations" in run(*arguments, cwd=tmp_path)
    assert "Usable years: 12; extract.min_years" in read_csv(tmp_path / "results/summary.csv").warnings[0]
    run(*arguments, "--set", "input.stations=s.csv", "--set", "extract.min_years=12", cwd=tmp_path)
    assert read_csv(tmp_path / "results/summary.csv").status[0] == "ok"
    assert (tmp_path / "results/maps/design_10.png").exists()


@pytest.mark.parametrize(
    ("tried", "advice", "followed"),
    [
        ({"model": {"kind": "rgev11", "covariates": "c.csv"}}, "Remove it", {"model": {"covariates": "c.csv"}}),
        ({"model": {"family": "glo"}, "select": {"tests": "score_pb"}}, "Use gev", {"select": {"tests": "score_pb"}}),
        ({"levels": {"at": {"a": 1}}}, "Set both", {"levels": {"at": {"a": 1}}, "model": {"covariates": "c.csv"}}),
        (
            {"select": {"tests": "score_pb", "bootstrap": 5}},
            "Use 20 or more",
            {"select": {"tests": "score_pb", "bootstrap": 20}},
        ),
    ],
)
def test_settings_that_clash(tried, advice, followed):
    with pytest.raises(InputError, match=advice):
        checked(Config, **tried)
    stored = checked(Config, **followed).model_dump(exclude_defaults=True)
    assert {section: set(keys) for section, keys in stored.items()} == {own: set(followed[own]) for own in followed}


def test_a_covariate_that_lacks_years(tmp_path):
    (tmp_path / "c.csv").write_text("year,enso\n2001,1\n2002,3\n2003,2\n")
    covariates = read_covariates(Covariates(path=str(tmp_path / "c.csv")), None)
    with pytest.raises(InputError, match=r"no value for 2000\. Add them, or narrow extract\.years"):
        covariates.for_years(np.arange(2000, 2004), needed=np.ones(4, bool))
    assert covariates.for_years(np.arange(2001, 2004), needed=np.ones(3, bool))[:, 0].tolist() == [1, 3, 2]


@pytest.mark.parametrize("name", ["rain\x7f", "\x80강수", "a\x85b\u2028c", "a\ufffe"])
def test_advice_that_names_odd_characters_can_be_pasted(name):
    _, setting = shlex.split(advice.arguments({"input.columns.value": name}))
    assert load_config(None, [setting], ()).input.columns.value == [name]
