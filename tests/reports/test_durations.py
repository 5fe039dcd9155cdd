"""What a run of several durations shows, against its CSV files and the table that it read."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reports.by_duration import HOURS, MAXIMA, PERIODS
from reports.published import Page, evaluated, numbers_in
from samples import read_csv, run

from rlargest import InputError, plots
from rlargest.example import SIMULATED, hourly_files
from rlargest.records.analysis import Origin
from rlargest.reports import wording

each_site = pytest.mark.parametrize("site", ["a", "crossing"])


@pytest.fixture
def page(several, site):
    return Page(several / f"reports/{site}.html")


@pytest.fixture
def design(several, site):
    """Each column of design.csv, by duration and period."""
    return read_csv(several / "design.csv").query("site == @site").pivot(index="duration_h", columns="period")


def shown(page, table, count):
    """The first numbers after each row's duration."""
    return np.array([numbers_in(row)[1 : 1 + count] for row in page.rows(table)])


@each_site
def test_the_depth_table_equals_the_csv_files(several, page, design, site):
    level, hours = design.level.to_numpy(), np.array(HOURS)[:, None]
    assert [row.split()[0] for row in page.rows("depths")] == list(map(str, HOURS))
    assert shown(page, "depths", 3) == approx(level, rel=5e-4)
    sliding = np.maximum.accumulate(level * (0.1346 * hours**-1.417 + 1.0014))
    limits = np.stack([design.low, design.high], -1) * (sliding / level)[..., None]
    assert shown(page, "sliding", 3) == approx(sliding, rel=5e-4) and design.level_sliding.to_numpy() == approx(sliding)
    assert shown(page, "limits", 6) == approx(limits.reshape(-1, 6), rel=5e-4)
    assert shown(page, "intensities", 3) == approx(sliding / hours, rel=5e-4)
    years, trends = zip(*(row.split()[5:7] for row in page.rows("sliding")), strict=True)
    assert list(map(int, years)) == MAXIMA.loc[site].count().tolist()
    summaries = [read_csv(several / f"durations/{own}h/summary.csv").set_index("site") for own in HOURS]
    assert [trend == "yes" for trend in trends] == [summary.trend_p[site] < 0.05 for summary in summaries]
    assert "1 hour is assumed, the longest step that divides" in page.text and "calendar day" not in page.text
    assert "The rest of this page is for 24 hours" in page.text
    assert page.numbers("100-year design rainfall # mm") == approx([sliding[-1, -1]], rel=5e-4)
    assert page.numbers("as recorded: # mm") == approx([level[-1, -1]], rel=5e-4)


@each_site
def test_the_curves_and_their_bands(several, page, design, site):
    (panel,) = page.panels("idf_curves")
    assert panel["x"]["log"] and panel["y"]["log"] and panel["x"]["label"] == "Duration (hours)"
    drawn = {
        line.get_label(): line.get_xydata() for line in plots.site_figure(several, site, "idf_curves").axes[0].lines
    }
    for period in PERIODS:
        band, line = (layer for layer in panel["layers"] if layer["group"] == f"{period} years")
        expected = np.array([design[f"{column}_sliding"][period] / HOURS for column in ("level", "low", "high")])
        assert line["x"] == HOURS and np.array([line["y"], band["low"], band["high"]]) == approx(expected, rel=1e-4)
        assert approx(np.array([HOURS, expected[0]]), rel=1e-4) == drawn[f"{period} years"].T


@pytest.mark.parametrize("site", ["a"])
def test_each_formula_as_written_has_the_error_beside_it(page, design):
    rows = [re.search(r"(\d+) (i = .*) (\S+)%", row).groups() for row in page.rows("formulas")]
    for period, formula, error in rows:
        worst = np.abs(evaluated(formula, HOURS) / design.intensity_sliding[int(period)] - 1).max()
        assert 100 * worst == approx(float(error), abs=0.15)
    assert (np.diff(np.array([float(error) for _, _, error in rows]).reshape(4, len(PERIODS)).max(axis=1)) >= 0).all()


@pytest.mark.parametrize("site", ["crossing"])
def test_the_design_curve_passes_through_levels_that_were_moved(page, design):
    assert "*" in page.rows("depths")[-1] and "Moved by up to" in page.text
    (curve,) = (layer for layer in page.panels("design_levels")[0]["layers"] if layer["kind"] == "line")
    assert np.interp(np.log(PERIODS), np.log(curve["x"]), curve["y"]) == approx(
        design.level.loc[24].to_numpy(), rel=2e-3
    )


def test_warnings_name_their_durations(several):
    text = Page(several / "reports/b.html").text
    assert "Every duration: A value is beyond the world record" in text and "as incomplete or implausible" in text
    text = Page(several / "reports/crossing.html").text
    assert "1 hour, 6 hours: Levels for 100 years or more lie far beyond the 30-year record" in text
    assert "24 hours: Levels for 100 years or more lie far beyond the 24-year record" in text
    page = Page(several / "reports/hourless.html")
    assert "1 hour: There is no design level" in page.text and page.rows("depths")[0].startswith("1 hour – – –")
    assert page.panels("idf_curves")[0]["layers"][-1]["x"] == HOURS[1:]


def test_annual_maxima_alone_get_no_figures_of_one_point_and_their_gaps_are_counted(several):
    page = Page(several / "reports/a.html")
    assert "Selected r" not in page.text and "The annual maxima of 30 years." in page.text
    assert not {"p_values", "parameters", "levels_against_r", "scatter_matrix"} & set(page.data["charts"])
    assert "The input has nothing" not in page.text and "Sen’s slope" in page.text
    years, page = MAXIMA.loc["crossing"][24].dropna().index, Page(several / "reports/crossing.html")
    spells = re.findall(r"<li><b>(\d{4})–?(\d{4})?</b>", page.html)
    listed = [year for first, last in spells for year in range(int(first), int(last or first) + 1)]
    assert listed == read_csv(several / "durations/24h/excluded.csv").query("site == 'crossing'").year.tolist()
    absent = set(range(years[0], years[-1])) - {*years, *listed}
    assert re.findall(r"nothing for (\d+) year", page.text) == ([str(len(absent))] if absent else [])


def test_maps_and_figures_name_their_duration(several, tmp_path):
    for name in ("design_100", "r_ccdf", "model", "shape", "level_100"):
        assert "or 24 hours" in plots.region_map(several, name).axes[0].get_title("left")
    assert plots.site_figure(several / "durations/6h", "a", "design_levels").get_suptitle().startswith("a, 6 hours")
    run("plot", several / "durations/6h", "hourless", "--format", "svg", "--out", tmp_path)
    assert {"hourless_6h_idf_curves.svg", "hourless_6h_design_levels.svg"} <= {path.name for path in tmp_path.iterdir()}


def test_one_duration_has_no_curves_and_no_picker(out):
    assert "picker" not in Page(out / "index.html").html and "by duration" not in Page(out / "reports/steady.html").text
    with pytest.raises(InputError, match="no figure 'idf_curves'"):
        plots.site_figure(out, "steady", "idf_curves")


@pytest.mark.parametrize(
    ("series", "label", "step", "name"),
    [
        (True, "1d", 1440, "the calendar day"),
        (True, "24h", 1440, "the calendar day"),
        (True, "3d", 1440, "3 calendar days"),
        (True, "24h", 60, "24 hours"),
        (True, "1d", 180, "1 day"),
        (True, "10min", 5, "10 minutes"),
        (False, "1d", 1440, "1 day"),
        (False, "table", 0, ""),
    ],
)
def test_only_daily_totals_are_called_calendar_days(series, label, step, name):
    assert wording.duration_name(Origin(False, series, {}, [], label, (label,), step)) == name


def test_the_simulated_hours_are_whole_and_look_like_monsoon_rain():
    files = hourly_files()
    listed = pd.read_csv(io.BytesIO(files.pop("hourly_stations.csv")), encoding="cp949")
    assert len(listed) == len(files) == 4 and all(SIMULATED in name for name in listed.지점명)
    hours = pd.read_csv(io.BytesIO(files[min(files)]), encoding="cp949", compression="gzip", parse_dates=["일시"])
    assert (hours.일시 == pd.date_range("2000-01-01 01:00", "2025-01-01 00:00", freq="h")).all()
    rain, year = hours["강수량(mm)"].fillna(0), (hours.일시 - pd.Timedelta(hours=1)).dt.year
    assert 900 < rain.sum() / 25 < 1800 and 0.03 < (rain > 0).mean() < 0.12
    assert 30 < rain.groupby(year).max().mean() < 60 and 110 < rain.rolling(24).sum().groupby(year).max().mean() < 230
