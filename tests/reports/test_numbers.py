"""The numbers on the sites' pages and on the index, against SciPy's answers."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reports import known
from reports.known import FITTED, PERIODS, PLACES, VALUES, R
from reports.published import Page, numbers_in
from scipy import stats

from rlargest.extract.completeness import reason_text
from rlargest.records.results import OUTSIDE, REASONS
from rlargest.reports.filenames import page_stems
from rlargest.reports.pages import site_pages
from rlargest.reports.wording import number, why_left_out
from rlargest.store.opening import Results

each_site = pytest.mark.parametrize("site", ["steady", "rising", "falling"])


@pytest.fixture
def page(out, site):
    return Page(out / f"reports/{site}.html")


@pytest.fixture(scope="module")
def index(out):
    return Page(out / "index.html")


@pytest.fixture(scope="module")
def summary(out):
    """For what rests on random draws or on many refits, a page must agree with the table."""
    return pd.read_csv(out / "summary.csv", index_col="site")


def test_the_network_has_the_cases_that_these_tests_need():
    assert known.selected("steady") == 3
    assert known.fit("steady", 3).theta[-1] < -0.05
    assert known.joint_mann_kendall("faint")[1] < 0.05 < known.trend_q()["faint"]


@each_site
def test_the_cards(page, site, summary):
    r, row = known.selected(site), summary.loc[site]
    assert page.numbers("# usable years, #–# · latitude #°, longitude #°") == approx(
        [len(VALUES[site]), 1961, 2020, *PLACES[site]]
    )
    shown = page.numbers("100-year level at r = # # mm 95% interval # to # mm.")
    assert shown == approx([r, *known.fit(site, r).levels(100)], rel=1e-3)
    assert page.text.index("Selected r") < page.text.index("design rainfall") < page.text.index("level at r")
    shown = page.numbers("Selected r, by CCDF # of # spacings #, ED #, familywise CCDF #.")
    assert shown == [r, R, row.r_spacings, row.r_ed, known.familywise(site)]
    assert page.numbers("the same r in #% of reruns") == approx([100 * row.stability], abs=0.5)
    assert ("Applies to 2020, the last year." in page.text) == (site != "steady")
    assert ("Model stationary rGEV" if site == "steady" else "Model rGEV11") in page.text


@each_site
def test_the_table_of_levels(page, site):
    fit = known.fit(site, known.selected(site))
    level, low, high = fit.levels()
    _, first_low, first_high = known.fit(site, 1).levels()
    shown = np.array([numbers_in(row) for row in page.rows("levels")]).T
    assert shown[:4] == approx(np.array([PERIODS, level, low, high]), rel=1e-3)
    assert shown[4] == approx((high - low) / (first_high - first_low), rel=0.05)
    if site == "steady":
        assert len(shown) == 5
    else:
        change = fit.interval(lambda own: (own.gev(60).isf(1 / PERIODS) - own.gev(1).isf(1 / PERIODS)) / 5.9)
        assert shown[5:] == approx(np.array(change), rel=0.01)


@each_site
def test_the_parameters(page, site):
    r = known.selected(site)
    mu, sigma, k = known.fit(site, r).at(60)
    assert page.numbers("At r = #: μ = # mm, σ = # mm, k = # (ξ = #)") == approx([r, mu, sigma, k, -k], rel=5e-3)


@each_site
def test_the_record(page, site):
    maxima = VALUES[site][0]
    shown = page.numbers("The # largest values of each of # years. The record is # mm, in #.")
    assert shown == [R, len(maxima), approx(maxima.max(), abs=0.05), maxima.idxmax()]
    assert ("The input has nothing for 2 years in between." in page.text) == (site == "rising")


@pytest.mark.parametrize("site", ["steady", "rising", "falling", "faint"])
def test_the_trend(page, site):
    def written(p):
        return "p < 0.001" if p < 0.001 else f"p = {p:#.2g}"

    (s, p), maxima = known.joint_mann_kendall(site), VALUES[site][0]
    assert f"finds {'no' if site == 'steady' else 'a'} trend ({written(p)})" in page.text
    assert f"gives S = {s:.0f}, {written(p)}." in page.text
    slope = page.numbers(f"alone give {written(known.mann_kendall(site)[1][0])}, and a Sen’s slope of # mm a year")
    assert slope == approx([stats.theilslopes(maxima, maxima.index).slope], rel=5e-3)
    if site == "steady":
        assert "false-discovery" not in page.text and "likelihood-ratio" not in page.text
        return
    verdict = "does not survive" if site == "faint" else "survives"
    q = page.numbers(f"The trend {verdict} false-discovery control across the sites of this run (q = #)")
    assert q == approx([known.trend_q()[site]], rel=0.05, abs=1e-12)
    r = known.selected(site)
    gain = known.fit(site, r).loglik - known.fit(site, r, stationary=True).loglik
    assert f"at r = {r}, the likelihood-ratio test gives {written(stats.chi2.sf(2 * gain, 2))}." in page.text


@pytest.mark.parametrize("site", ["short"])
def test_a_site_that_was_not_fitted_says_why_and_shows_no_r(page, index):
    reason = "Usable years: 10; extract.min_years asks for 20."
    assert reason in page.text and "Selected r" not in page.text and "level at r" not in page.text
    assert list(page.data["charts"]) == ["design_levels", "time_series", "scatter_matrix"]
    assert index.table("unfitted") == {"short": {"Site": "short", "Status": "too_few_years", "Reason": reason}}


@pytest.mark.parametrize("site", ["steady", "rising", "falling", "faint", "plain"])
def test_a_row_of_the_index(index, page, site, summary, design):
    r, own = known.selected(site), design.sel(site=site, period=100)
    regional, low, high = (summary[f"r_regional{end}"][site] for end in ("", "_low", "_high"))
    assert index.table("sites")[site] == {
        "Regional r": approx(regional, nan_ok=True),
        "As good": f"{low:g}–{high:g}" if regional > 0 else "–",
        "Site": site,
        "Years": len(VALUES[site]),
        "Model": "stationary" if site in ("steady", "plain") else "rgev11",
        "r, CCDF": r,
        "r, spacings": summary.r_spacings[site],
        "r, ED": summary.r_ed[site],
        "r, familywise": known.familywise(site),
        "Shape k": approx(known.fit(site, r).theta[-1], abs=1e-3),
        "100-year design (mm)": approx(own.design.item(), abs=0.1),
        "95% low": approx(own.design_low.item(), abs=0.1),
        "95% high": approx(own.design_high.item(), abs=0.1),
        "Basis": "pooled",
        "100-year at r (mm)": approx(known.fit(site, r).levels(100)[0], abs=0.1),
        "Warnings": page.html.partition('<ul id="warnings">')[2].partition("</ul>")[0].count("<li>"),
    }


def test_the_counts_on_the_index(index, summary):
    fitted = summary[summary.status == "ok"]
    trends = sum(known.joint_mann_kendall(site)[1] < 0.05 for site in FITTED)
    surviving = sum(q < 0.05 for q in known.trend_q().values())
    assert list(index.table("sites")) == summary.index.tolist()
    assert index.numbers("# sites, #–#") == [len(VALUES), 1961, 2020]
    assert index.numbers("Fitted # of #") == [len(FITTED), len(VALUES)]
    assert index.numbers("# rGEV11") + index.numbers("# stationary rGEV") == [trends, len(FITTED) - trends]
    assert index.numbers("Sites with a trend # Surviving false-discovery control at 5%: #.") == [trends, surviving]
    median, r_max, *middle = index.numbers("by CCDF # of # The middle half of the sites select # to #.")
    assert (median, r_max) == (fitted.r.median(), R)
    assert middle == fitted.r.quantile([0.25, 0.75], interpolation="nearest").tolist()


def test_how_the_methods_agree(index, summary):
    columns = {"CCDF": "r_ccdf", "spacings": "r_spacings", "ED": "r_ed", "CCDF, familywise": "r_familywise"}
    chosen = {title: summary.loc[FITTED, column] for title, column in columns.items()}
    bars = {panel["title"]: panel["layers"][0]["y"] for panel in index.panels("distribution")}
    assert bars == {title: [(own == r).sum() for r in range(R + 1)] for title, own in chosen.items()}
    assert len(index.rows("agreement")) == 6
    for row in index.rows("agreement"):
        methods, same, near = row.rsplit(" ", 2)
        one, other = methods.split(" and ")
        apart = (chosen[one] - chosen[other]).abs()
        assert (same, near) == (f"{(apart == 0).mean():.0%}", f"{(apart <= 2).mean():.0%}")


@pytest.mark.parametrize("wanted", ["stations", ["short", "rising", "plain", "rising"]])
def test_shards_share_out_each_page_once(out, wanted):
    with Results(out) as results:
        stems = page_stems(results, wanted)
        pages = [page for shard in range(5) for page in site_pages(results, stems, shard, 5)]
    sites = VALUES if wanted == "stations" else set(wanted)
    assert sorted(name for name, _ in pages) == sorted(f"reports/{site}.html" for site in sites)
    assert all(html == (out / name).read_text(encoding="utf-8") for name, html in pages)


@pytest.mark.parametrize("count", [0, 1, 40])
def test_a_page_gives_the_reasons_of_excluded_csv(count):
    codes = range(OUTSIDE + 1, len(REASONS))
    assert [why_left_out(code, count) for code in codes] == [reason_text(code, count) for code in codes]


def test_how_numbers_are_written():
    values = [123456.7, 293.14, -0.012345, 0, np.nan, np.inf]
    assert [number(value) for value in values] == ["123457", "293.1", "−0.01235", "0.000", "–", "∞"]
    values = [9.9996, 999.96, 9999.6, 1234.4, -1.23456e-5, 1e-15, -np.inf]
    assert list(map(number, values)) == ["10.00", "1000", "10000", "1234", "−0.00001235", "0.000000000000", "−∞"]
