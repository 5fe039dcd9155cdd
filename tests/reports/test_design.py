"""The design level on pages, charts and maps, against levels that are retraced with SciPy."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import worked_out_design as retraced
from pytest import approx
from reports import known
from reports.known import PERIODS, PLACES, VALUES
from reports.published import Page, numbers_in
from samples import read_csv, run
from scipy import stats

import rlargest
from rlargest import InputError, plots

each_site = pytest.mark.parametrize("site", ["steady", "rising", "short"])
ORDINARY = [f"usual{i}" for i in range(12)]
SPECIAL = ["lone", "nowhere", "inches", "signed", "flood", "wild", "flat"]


@pytest.fixture
def page(out, site):
    return Page(out / f"reports/{site}.html")


@pytest.fixture
def own(design, site):
    return design.sel(site=site)


def planted():
    values = {site: known.largest(100 + i) for i, site in enumerate(ORDINARY + SPECIAL)}
    values["inches"] /= 25.4
    values["signed"] -= 150
    values["flood"].loc[1990, 0] = 2000
    values["wild"] = 150 * (values["wild"] / 150) ** 2.5
    values["flat"].loc[:] = [50.0, 40.0, 30.0, 20.0, 10.0]
    return values


def publish_planted(folder, sites, *settings):
    """No site has the years to be fitted, which keeps the run quick."""
    table = pd.concat(planted(), names=["site", "year"]).rename(columns=lambda rank: f"X{rank + 1}")
    table.loc[sites].to_csv(folder / "largest.csv")
    places = pd.DataFrame({"site": sites, "lat": 35 + np.arange(len(sites)) // 4 * 0.3})
    places["lon"] = 127 + np.arange(len(sites)) % 4 * 0.3
    places["region"] = np.where(places.site == "lone", "<i>Isle</i>", "Main")
    places[places.site != "nowhere"].to_csv(folder / "places.csv", index=False)
    settings = [f"input.stations={folder / 'places.csv'}", "extract={r_max: 5, min_years: 70}", *settings]
    settings = [f"--set={setting}" for setting in ["levels.periods=[10, 100]", *settings]]
    run("run", folder / "largest.csv", "--out", folder / "out", *settings)
    return folder / "out"


@pytest.fixture(scope="module")
def unitless(tmp_path_factory):
    return publish_planted(tmp_path_factory.mktemp("planted"), ORDINARY + SPECIAL)


@each_site
def test_the_card_and_the_table(page, own, site):
    levels = np.array([own.design, own.design_low, own.design_high])
    assert page.numbers("100-year design rainfall # mm 95% interval # to # mm.") == approx(levels[:, 1], rel=1e-3)
    at_r = [] if site == "short" else [known.fit(site, known.selected(site)).levels()[0]]
    shown = np.array([numbers_in(row) for row in page.rows("design-levels")]).T
    assert shown == approx(np.array([PERIODS, *levels, *at_r]), rel=1e-3)
    assert "averaged" not in page.html.lower() and "calendar day" not in page.text


@each_site
def test_the_shares(page, own, site):
    prior = own.prior_weight.item() * np.array([0, 0, 0, 1])
    shares = 100 * np.array([own.pool_share * (1 - prior), (1 - own.pool_share) * (1 - prior), prior]).T
    shown = page.numbers("values comes #% from this site’s # years and #% from its neighbours.")
    assert shown == approx([shares[0, 0], len(VALUES[site]), shares[0, 1]], abs=0.51)
    shown = page.numbers("comes #% from the site, #% from its neighbours and #% from the prior")
    assert shown == approx(shares[3], abs=0.51)
    # The prior has a share in the tail, and moves the other statistics. The first of those is a logarithm.
    final, before = own.pool_final.values, (own.pool_final - own.pool_shift).values
    moved = 100 * np.array([np.exp(final[0] - before[0]), *(final / before)[1:3]]) - 100
    assert [numbers_in(row)[2] for row in page.rows("shares")[:3]] == approx(moved, rel=0.06) and moved.all()
    assert numbers_in(page.rows("shares")[3])[2] == approx(shares[3, 2], abs=0.51)
    for row, share, km in zip(page.rows("shares"), shares, own.pool_bandwidth.values, strict=True):
        assert numbers_in(row)[:2] == approx(share[:2], abs=0.51)
        assert row.endswith("any distance" if np.isinf(km) else f"% {km:.0f} km")


@each_site
def test_a_trend_stands_beside_the_design_level(page, site):
    assert ("The record has a trend" in page.text) == ("leaves out the record’s trend" in page.text)
    if site == "rising":
        slope = stats.theilslopes(VALUES[site][0], VALUES[site].index).slope
        assert page.numbers("the annual maxima change by # mm per decade") == approx([10 * slope], rel=5e-3)
    else:
        assert "The record has a trend" not in page.text


@each_site
def test_the_chart(out, page, own, site):
    gev, observed = retraced.curve(own.pool_final), np.sort(VALUES[site][0])
    band, curve, levels, maxima = page.panels("design_levels")[0]["layers"]
    assert curve["y"] == approx(gev.isf(1 / np.array(curve["x"])), rel=1e-3)
    assert (curve["x"][0], curve["x"][-1]) == (maxima["x"][0], 200)
    assert maxima["y"] == approx(observed, rel=1e-4)
    assert maxima["x"] == approx(len(observed) / (np.arange(len(observed))[::-1] + 0.35), rel=1e-4)
    stored = [band["x"].index(period) for period in PERIODS]
    for side in ("low", "high"):
        assert np.array(band[side])[stored] == approx(own[f"design_{side}"].values, rel=1e-3)
        assert levels[side] == approx(own[f"design_{side}"].values, rel=1e-3)
    middle = gev.isf(1 / np.array(band["x"]))
    assert (band["x"][0], band["x"][-1]) == (2, 200) and ((band["low"] < middle) & (middle < band["high"])).all()
    (axes,) = plots.site_figure(out, site, "design_levels").axes
    assert axes.get_ylabel() == "Design rainfall (mm)"
    assert np.array(axes.lines[0].get_ydata()) == approx(gev.isf(1 / np.array(axes.lines[0].get_xdata())), rel=1e-3)


def test_the_index(out, design):
    index, level = Page(out / "index.html"), design.design.sel(period=100).to_series()
    shown = index.numbers("Median 100-year design rainfall # mm From # to # mm, at # of # sites.")
    assert shown == approx([level.median(), level.min(), level.max(), len(PLACES), len(PLACES)], rel=1e-3)
    short = index.table("sites")["short"]
    assert list(short)[:2] == ["Site", "100-year design (mm)"]
    assert short["100-year design (mm)"] == approx(level["short"], abs=0.1)
    assert np.isnan([short["r, CCDF"], short["r, familywise"], short["100-year at r (mm)"]]).all()
    assert index.text.count("depend on the other sites of the run") == 1 and "averaged" not in index.html.lower()
    for link in ('href="design.csv"', 'href="pooling.csv"'):
        assert link in index.html


def test_daily_rain_is_for_the_calendar_day(example):
    text = Page(example[0] / "reports/9001.html").text
    assert "to design with, for any 24 hours" in text and "The clock step here is the calendar day" in text


@pytest.mark.parametrize(
    ("site", "words"),
    [
        ("usual0", "from its neighbours in the region Main."),
        ("lone", "no neighbour to pool this site with in the region <i>Isle</i>. The level rests on its own 60"),
        ("nowhere", "no coordinates to find neighbours by (set input.stations). The level rests on its own 60"),
        ("inches", "far larger or smaller than its neighbours’. The level rests on its own 60 years alone."),
        ("signed", "negative values, which are not pooled. The level rests on its own 60 years alone."),
    ],
)
def test_each_kind_of_site_says_what_was_used(unitless, site, words):
    page = Page(unitless / f"reports/{site}.html")
    assert words in page.text and "No prior was used" in page.text
    assert ("input.units: mm turns the prior on" in page.text) == (site != "signed")
    assert "design rainfall" not in page.html.lower() and "100-year design level" in page.text
    assert ('id="shares"' in page.html) == (site == "usual0")


def test_a_table_of_unknown_values_is_not_called_rainfall(unitless):
    assert "rainfall" not in Page(unitless / "index.html").text.lower()
    assert plots.region_map(unitless, "design_100").axes[0].get_title("left") == "100-year design level"


def test_negative_values_are_drawn_through_the_stored_periods(unitless):
    def l_moments(x):
        return stats.lmoment(x[:, 0], [1, 2, 3])

    gev = retraced.gev(*retraced.jackknifed(planted()["signed"].to_numpy(), l_moments))
    band, curve, _, _ = Page(unitless / "reports/signed.html").panels("design_levels")[0]["layers"]
    assert band["x"] == curve["x"] == [10, 100]
    assert curve["y"] == approx(gev.isf([0.1, 0.01]), rel=1e-3)


def test_a_constant_site_shows_no_design_level(unitless):
    page = Page(unitless / "reports/flat.html")
    assert "design_levels" not in page.data["charts"] and "100-year" not in page.text
    assert "flat" not in Page(unitless / "index.html").table("sites")


def test_the_warnings_fire_on_planted_sites_alone(unitless):
    sentences = read_csv(unitless / "summary.csv").set_index("site").warnings
    assert set(sentences.index[sentences.str.contains("reach this site's record")]) == {"flood", "wild"}
    assert set(sentences.index[sentences.str.contains("neighbours'")]) == {"inches", "flood", "wild"}
    assert "60 years reach this site's record of 2000" in Page(unitless / "reports/flood.html").text
    assert "Check its unit" in Page(unitless / "reports/inches.html").text
    assert (
        Page(unitless / "index.html").table("sites")["flood"]["Warnings"] == 3
        and "no neighbour had" in sentences["flood"]
    )
    assert "Unlike its neighbours 3" in Page(unitless / "index.html").rows("cautions")


@pytest.mark.system
def test_without_pooling_the_site_and_the_prior_are_named(tmp_path):
    out = publish_planted(tmp_path, ORDINARY[:3], "design.pool=none", "input.units=mm", "levels.periods=[100]")
    page = Page(out / "reports/usual0.html")
    assert "Pooling is off (design.pool: none). The level rests on its own 60 years and the worldwide" in page.text
    with rlargest.open_results(out) as results:
        prior = results.prior_weight.sel(site="usual0").item()
    shown = page.numbers("comes #% from the site and #% from the prior")
    assert shown == approx([100 * (1 - prior), 100 * prior], abs=0.51)
    x = planted()["usual0"].to_numpy()
    final, psi = retraced.jackknifed(x), retraced.influences(x, np.ones(len(x), bool))
    gain = np.append(psi[:3] @ psi[3] / 2 * (1 - prior) / 0.04**2, prior)  # The others move with the L-skewness.
    final += gain * (retraced.PRIOR_T3 - final[3])
    assert page.numbers("100-year design rainfall # mm") == approx([retraced.curve(final).isf(0.01)], rel=1e-3)
    assert "depend on the other sites" not in Page(out / "index.html").text


@pytest.mark.parametrize("name", ["stations.nc", "grid.nc"])
def test_results_from_before_the_design_level_say_what_they_have(name):
    path = Path(__file__).parents[1] / "data/format-1" / name
    with pytest.raises(InputError, match=r"There is no map 'design_100'.*level_100"):
        plots.region_map(path, "design_100")
    with rlargest.open_results(path) as results:
        site = results.site.values[results.status.values == "ok"][0]
    with pytest.raises(InputError, match=r"no figure 'design_levels'.*return_levels"):
        plots.site_figure(path, site, "design_levels")
