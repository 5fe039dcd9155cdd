"""Faults are planted in simulated networks of daily rain, and the checks must find them and nothing else."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from extraction import by_duration, extracted, pasted, refusal
from samples import read_csv, run, table

from rlargest import design_levels
from rlargest.records.results import BY_USER, OTHER_UNIT, USED

DAYS = pd.date_range("1981", "2020-12-31")
IDS = [str(101 + i) for i in range(10)]
LAT, LON = 36 + np.arange(10) % 3 / 8, 127 + np.arange(10) // 3 / 8


def storms(seed=0, sites=10, wet=0.3, between_years=0.0):
    """Neighbours share their wet days and part of each storm. `between_years` makes a desert's years unlike."""
    rng = np.random.default_rng(seed)
    shared = rng.gamma(0.7, 15, len(DAYS)) * (rng.random(len(DAYS)) < wet)
    shared *= np.exp(rng.normal(0, between_years, 40))[DAYS.year - 1981]
    return pd.DataFrame(shared[:, None] * rng.lognormal(0, 0.35, (len(DAYS), sites)), DAYS, IDS[:sites]).round(1)


def saved(folder, frame):
    frame.to_csv(folder / "rain.csv", index_label="date")
    pd.DataFrame({"site": IDS, "lat": LAT, "lon": LON}).to_csv(folder / "list.csv", index=False)
    return folder / "rain.csv"


def scaled(frame, site, first, last, factor):
    frame = frame.copy()
    frame.loc[str(first) : str(last), site] *= factor
    return frame


def left_out(found, reason=OTHER_UNIT):
    return [(found.site[site], int(found.years[year])) for site, year in np.argwhere(found.excluded == reason)]


@pytest.mark.parametrize("factor", [10, 25.4, 0.1, 1 / 25.4])
@pytest.mark.parametrize(
    ("sites", "first", "last"), [(5, 1990, 1992), (1, 2011, 2020), (5, 2000, 2000), (1, 1981, 2005)]
)
def test_years_in_another_unit_are_left_out(tmp_path, factor, sites, first, last):
    found = extracted(saved(tmp_path, scaled(storms(sites=sites), "101", first, last, factor)))
    assert left_out(found) == [("101", year) for year in range(first, last + 1)] and set(found.status) == {"ok"}
    (finding,) = found.findings
    assert (finding.first, finding.last, finding.is_kept) == (str(first), str(last), False)


@pytest.mark.parametrize("factor", [10, 1 / 25.4])
def test_they_are_found_in_tables_of_maxima_and_with_any_shards(tmp_path, factor):
    maxima = scaled(storms(), "103", 1990, 1992, factor).resample("YE").max().set_axis(range(1981, 2021))
    maxima.rename_axis(index="year", columns="site").stack().rename("24h (mm)").to_csv(tmp_path / "a.csv")
    for shards in (1, 4):
        assert left_out(by_duration(tmp_path / "a.csv", shards=shards)["24h"]) == [
            ("103", 1990),
            ("103", 1991),
            ("103", 1992),
        ]


@pytest.mark.parametrize("seed", range(4))
def test_a_deserts_years_are_kept(tmp_path, seed):
    desert = storms(seed, wet=0.04, between_years=0.8)
    assert not left_out(extracted(saved(tmp_path, desert), units="mm"))
    assert not left_out(extracted(saved(tmp_path, desert[["101"]]), units="mm"))


def test_a_drought_that_the_neighbours_share_is_kept(tmp_path):
    found = extracted(saved(tmp_path, scaled(storms(sites=4), IDS[:4], 1990, 1992, 0.1)))
    assert not left_out(found) and [finding.is_kept for finding in found.findings] == [True] * 4


def test_the_advice_overrules_the_check(tmp_path):
    path = saved(tmp_path, scaled(storms(sites=3), "102", 1990, 1992, 0.1))
    remedy = extracted(path).findings[0].remedy
    found = extracted(path, **pasted(shlex.split(remedy[remedy.index("--set") :])))
    assert (found.excluded == USED).all() and not found.findings


def test_values_are_excluded_by_year_or_by_date(tmp_path):
    frame = storms(sites=2)
    frame.loc["1995-07-01", "101"], frame.loc["1981-03-03", "102"] = 900, -7
    (tmp_path / "x.csv").write_text("site,year,date\n101,,1995-07-01\n102,1981,\n102,2000-2001,\n")
    for exclude in (str(tmp_path / "x.csv"), {101: "1995-07-01", "102": [1981, "2000-2001"]}):
        found = extracted(saved(tmp_path, frame), extract={"exclude": exclude})
        assert found.value[0, 14, 0] == frame["101"]["1995"].nlargest(2).iloc[1] and found.first_year[1] == 1982
        assert left_out(found, BY_USER) == [("102", 1981), ("102", 2000), ("102", 2001)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"exclude": {"1O1": [1990]}}, "extract.exclude: the input has no site 1O1"),
        ({"keep": {"101": ["01/02/1990"]}}, "'01/02/1990' is no year or date"),
        ({"keep": {"101": [1990]}, "exclude": {"101": ["1989-1991"]}}, "both list 1990"),
        ({"exclude": "absent.csv"}, "there is no file"),
    ],
)
def test_entries_that_cannot_apply_are_refused(tmp_path, settings, message):
    assert message in refusal(saved(tmp_path, storms(sites=1)[:800]), extract=settings)


def test_maxima_that_repeat_by_rounding_are_no_warning(tmp_path):
    depths = [2.5] * 7 + [1.3, 1.8, 2.0, 2.2, 3.0, 3.3, 3.8, 4.1, 4.6, 5.1, 6.0]
    (tmp_path / "a.csv").write_text("year,5min (mm)\n" + "".join(f"{1990 + i},{mm}\n" for i, mm in enumerate(depths)))
    assert extracted(tmp_path / "a.csv").remark[0] == ""


def test_a_maximum_that_looks_like_a_code_can_be_kept(tmp_path):
    (path := tmp_path / "a.csv").write_text("year,24h (mm)\n2001,99.9\n2002,99.9\n2003,80\n2004,99.9\n2005,120\n")
    assert extracted(path).n_years[0] == 2
    assert extracted(path, extract={"keep": {"a": ["2001-2004"]}}).n_years[0] == 5


def test_a_few_slight_clashes_are_missing_steps(tmp_path):
    steps = pd.Series(
        np.random.default_rng(1).choice([0, 0.1, 0.2, 3], 60_000, p=[0.9, 0.05, 0.04, 0.01]),
        pd.date_range("2000", periods=60_000, freq="10min"),
    )
    again = table(steps["2000-01-05 01:00":"2000-01-05 01:50"] * 0 + 0.1, "", "1,{day:%Y%m%d%H%M},{mm}")
    (tmp_path / "a.txt").write_text(
        table(steps, "STATIONS_ID,MESS_DATUM,RS_05", "1,{day:%Y%m%d%H%M},{mm}") + again.lstrip()
    )
    found = by_duration(tmp_path / "a.txt")["1h"]
    assert found.status[0] == "ok" and "from 2000-01-05 on, have two values, and count as missing" in found.remark[0]


@pytest.mark.parametrize(("first", "factor"), [(2018, 10), (2011, 25.4), (2011, 0.1)])
def test_the_design_level_survives_years_in_another_unit(tmp_path, first, factor):
    def level(frame):
        return design_levels(extracted(saved(tmp_path, frame)).value, LAT, LON, periods=[100]).level[0].item()

    assert level(scaled(storms(), "101", first, 2020, factor)) == pytest.approx(level(storms()), rel=0.08)


def test_clean_networks_have_no_finding(tmp_path):
    for seed in range(3):
        arguments = (saved(tmp_path, storms(seed)), "--set", f"input.stations={tmp_path / 'list.csv'}")
        assert "warning:" not in run("inspect", *arguments)


def analysed(folder, frame, *settings):
    arguments = ["--set", "input.stations=list.csv", "--set", "report.sites=none", "--set", "extract.r_max=6"]
    arguments += ["--set", "levels={periods: [100], resamples: 0, interval: delta}", "--set", "select.stability=false"]
    printed = run("run", saved(folder, frame), *arguments, *settings, cwd=folder)
    levels = read_csv(folder / "results/design.csv").set_index("site").level
    return printed, read_csv(folder / "results/checks.csv").set_index("site"), levels


@pytest.mark.system
def test_a_run_lists_each_planted_fault_with_its_effect(tmp_path):
    clean = storms()
    frame = scaled(scaled(scaled(clean, "101", 1990, 1999, 10), "102", 2001, 2003, 1 / 25.4), "103", 2006, 2020, 1.6)
    frame["105"] = frame["104"]
    frame.loc["1995-07-01", "106"] = 700
    frame.loc["2010-08-01", ["107", "108", "109"]] = 700, 420, 350  # A real storm.
    printed, checks, levels = analysed(tmp_path, frame)
    assert checks.check.to_dict() == {
        "101": "other_unit", "102": "other_unit", "103": "step",
        "104": "same_series", "105": "same_series", "106": "lone_spike"
    }  # fmt: skip
    assert checks.loc[["101", "103", "106"], "first"].tolist() == ["1990", "2006", "1995-07-01"]
    assert checks.action.tolist() == ["left out"] * 2 + ["kept"] * 4
    assert checks.level.tolist() == pytest.approx(levels[checks.index].tolist())
    in_order = checks.effect_percent.abs().sort_values(ascending=False).index
    assert re.findall(r"Warning: site (\d+)", printed) == in_order[:5].tolist()
    kept = extracted(tmp_path / "rain.csv", extract={"keep": {"101": ["1990-1999"]}}).value
    had_they_been_kept = design_levels(kept, LAT, LON, periods=[100]).level[0].item()
    assert checks.effect_percent["101"] == pytest.approx(100 * (had_they_been_kept / levels["101"] - 1), abs=0.1)
    assert "no neighbour had" in read_csv(tmp_path / "results/summary.csv").warnings[5]

    remedy = checks.remedy["106"]
    _, after, lower = analysed(
        tmp_path, frame, *shlex.split(remedy[remedy.index("--set") :]), "--set", "extract.keep={103: [2006-2020]}"
    )
    assert checks.effect_percent["106"] == pytest.approx(100 * (levels["106"] / lower["106"] - 1), abs=0.1)
    assert after.check["106"] == "excluded" and "103" not in after.index


def test_a_spike_with_one_depth_at_several_durations(tmp_path):
    rng = np.random.default_rng(1)
    depths = rng.gumbel(35, 9, (3, 30, 1)) * np.cumprod(rng.uniform(1.1, 1.5, (3, 30, 4)), axis=2)
    depths[1, 7, :] = 290, 290, 290, 310
    index = pd.MultiIndex.from_product([["a", "b", "c"], range(1991, 2021)], names=["site", "year"])
    pd.DataFrame(depths.reshape(-1, 4).round(1), index, ["1h", "2h", "3h", "24h"]).to_csv(tmp_path / "a.csv")
    (warning,) = (line for line in run("inspect", tmp_path / "a.csv").splitlines() if "warning:" in line)
    assert "290 in 1998" in warning and "same for 1h, 2h, 3h." in warning and "extract.exclude={b: [1998]}" in warning


def test_real_storms_stay_and_a_false_one_is_named(data):
    printed = run(
        "inspect", data / "kma/network/daily_1976_2024.csv", "--set", f"input.stations={data}/kma/ASOS_stations.csv"
    )
    assert "record 870.5" in printed and "record 481" in printed and "warning:" not in printed
    assert "377 in 2021 is 9.4 times" in run("inspect", data / "durations/korea_annual_maxima.csv")
