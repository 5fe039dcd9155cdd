"""The index: its map's layers and pickers in a real browser, and what it says once for the whole run."""

import re

import numpy as np
import pandas as pd
import pytest
from places.asking import at_points
from pytest import approx
from reports.browsing import chromium
from reports.known import FITTED, PLACES, R
from reports.published import Page, numbers_in
from reports.test_themes import holds
from samples import read_csv

from rlargest.reports.filenames import page_stems
from rlargest.reports.language import speaking
from rlargest.reports.overview import index_page
from rlargest.reports.pages import assets
from rlargest.stats.regional.ungauged import Network
from rlargest.store.gauges import gauges_of
from rlargest.store.opening import Results

METHODS = {"CCDF": "r_ccdf", "spacings": "r_spacings", "ED": "r_ed", "CCDF, familywise": "r_familywise"}
POINTS = """() => document.getElementById('map').data.filter((trace) => trace.marker).flatMap((trace) =>
    trace.customdata.map((site, i) => [site, trace.y[i], trace.x[i], trace.marker.color, trace.text[i]]))"""
LEGEND = """entries => entries.map((entry) => [entry.firstChild.style.background, entry.textContent])"""


@pytest.fixture(scope="module")
def browser(out, several):
    with chromium() as started:
        yield started


@pytest.fixture
def visit(tab):
    """Opens a folder's index."""

    def go(folder, width=1100):
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto((folder / "index.html").as_uri())
        tab.wait_for_selector("#map .point")
        return tab

    return go


def legend(page):
    """Each entry's label, by its colour."""
    entries = page.eval_on_selector_all("#map-legend li", LEGEND)
    return {"#" + bytes(map(int, numbers_in(colour))).hex(): label for colour, label in entries}


def points(page):
    """Each site's place, its entry in the legend, and what hovering says of it."""
    table = pd.DataFrame(page.evaluate(POINTS), columns=["site", "lat", "lon", "colour", "text"]).set_index("site")
    return table.assign(label=table.colour.map(legend(page)), said=table.text.str.partition("<br>")[2])


def check_numbers(page, expected):
    shown = points(page)
    assert set(shown.index[shown.label != "No result"]) == set(expected.index)
    for site, value in expected.items():
        assert holds(shown.label[site], value) and numbers_in(shown.said[site]) == approx([value], rel=6e-4)


def test_each_layer_equals_the_summary(out, visit):
    page, summary = visit(out), read_csv(out / "summary.csv").set_index("site")
    assert page.inner_text("#map-title").startswith("100-year design rainfall")
    assert points(page).loc[list(PLACES), ["lat", "lon"]].to_numpy() == approx(np.array(list(PLACES.values())))
    for period in (2, 200, 100):
        page.select_option("#map-period", f"{period} years")
        check_numbers(page, summary[f"design_{period}"])
    labels = ["0 (none fits)", "1", "2", "3", "4", "R (none rejected)"]
    for method, column in METHODS.items():
        page.select_option("#map-layer", label=f"Selected r: {method}")
        shown, chosen = points(page), summary.loc[FITTED, column].astype(int)
        assert shown.label.to_dict() == {site: labels[r] for site, r in chosen.items()} | {"short": "No result"}
        assert shown.said[FITTED].tolist() == [f"r = {r}" for r in chosen]
        assert set(legend(page).values()) == {*labels[chosen.min() : chosen.max() + 1], "No result"}
        assert "agreement of" in page.inner_text("#map-note")
    assert not page.is_visible("#map-period") and not page.locator("#map .hm").count()
    page.select_option("#map-layer", label="Trend")
    expected = ["No trend", "Rising, may be chance", "Falling, survives FDR", "No result"]
    assert points(page).label[["steady", "faint", "falling", "short"]].tolist() == expected
    page.select_option("#map-layer", label="Record length")
    shown = points(page)
    assert shown.said.to_dict() == {site: f"{years} years" for site, years in summary.n_years.items()}
    assert holds(shown.label["short"], 10) and shown.label["short"] != shown.label["steady"]

    page.locator("#map .point").first.hover(force=True)
    page.wait_for_selector("#map .hovertext")
    page.mouse.down()
    page.mouse.up()
    page.wait_for_url("**/reports/short.html")


def test_the_duration_switches_the_map_the_table_and_the_links_and_keeps_the_choices(several, visit):
    page = visit(several)
    assert page.input_value(".picker :checked") == "24h"
    page.select_option("#map-period", "10 years")
    page.click("th:has-text('100-year design')")
    for label, name in (("1h", "1 hour"), ("6h", "6 hours"), ("24h", "24 hours")):
        page.click(f"[for=pick-{label}]")
        own = read_csv(several / f"durations/{label}/summary.csv").set_index("site").dropna(subset="design_100")
        assert page.inner_text("#map-title").endswith(name)
        check_numbers(page, own.design_10)
        sites, levels = (page.locator(f"[data-table=sites] td:nth-child({n})").all_inner_texts() for n in (1, 2))
        assert sites == own.sort_values("design_100").index.tolist()
        assert list(map(float, levels)) == approx(sorted(own.design_100), abs=0.051)
        assert page.inner_text(".card.leading h2").endswith(name)
        assert numbers_in(page.inner_text(".card.leading .big")) == approx([own.design_100.median()], rel=5e-4)
        links = [link.get_attribute("href") for link in page.locator("#own-files a").all()]
        assert f"durations/{label}/summary.csv" in links and all((several / link).is_file() for link in links)


def test_the_shading_is_what_rlargest_at_gives(several, visit, tmp_path):
    page = visit(several)
    for label, period in (("1h", 2), ("24h", 100)):
        page.click(f"[for=pick-{label}]")
        page.select_option("#map-period", f"{period} years")
        drawn, labels = page.evaluate("document.getElementById('map').data[0]"), legend(page)
        z = np.array(drawn["z"], float)
        pixels = {f"{i} {j}": (i, j) for i, j in np.argwhere(~np.isnan(z))[::37]}
        places = pd.DataFrame(
            [(drawn["y"][i], drawn["x"][j]) for i, j in pixels.values()], list(pixels), ["lat", "lon"]
        )
        levels = at_points(several, tmp_path, places, "--duration", label, "--period", period).set_index("site").level
        assert len(levels) == len(pixels) > 100
        for name, pixel in pixels.items():
            shown = labels[drawn["colorscale"][2 * int(z[pixel])][1]]
            assert any(holds(shown, levels[name] * rounding) for rounding in (0.9995, 1.0005))  # It prints 4 digits.


def test_the_shading_stops_out_at_sea(out):
    surface = Page(out / "index.html").data["places"]["surface"]
    row = surface["filled"][np.searchsorted(surface["y"], 35.6)]
    assert [row[column] for column in np.searchsorted(surface["x"], [125.95, 127])] == ["a", "b"]


def test_the_shading_stops_far_from_any_gauge(out):
    """The gauges lie 85 km apart, and the second place is 180 km from the nearest."""
    with Results(out) as results:
        network = Network(*gauges_of(results))
    lat, lon = np.array([35.5, 36.5]), np.array([127, 129.4])
    (near, far), asked = network.levels_near(lat, lon)[0], network.at(lat, lon, lat * np.nan).level
    assert near == approx(asked[0]) and np.isnan(far).all() and np.isfinite(asked).all()


def test_how_many_sites_got_each_r(out):
    summary, page = read_csv(out / "summary.csv"), Page(out / "index.html")
    counts = {name: [*((summary[own] == r).sum() for r in range(R + 1)), len(FITTED)] for name, own in METHODS.items()}
    assert page.rows("counts") == [" ".join(map(str, [name, *row])) for name, row in counts.items()]


def test_what_holds_for_the_run_is_said_once_and_is_no_warning(out):
    summary, page = read_csv(out / "summary.csv"), Page(out / "index.html")
    assert re.findall(r"At (\d+) sites?, no r was rejected up to R", page.text) == [str((summary.r == R).sum())]
    assert page.numbers("At # sites, the longest return period is over # times") == [
        (3 * summary.n_years < 200).sum(),
        3,
    ]
    assert summary.query("status == 'ok'").warnings.isna().all() and 'id="cautions"' not in page.html
    assert 'href="results.xlsx"' in page.html and (out / "results.xlsx").is_file()


def test_annual_maxima_alone_get_no_account_of_choosing_r(several):
    page = Page(several / "index.html")
    assert "there is no r to select" in page.text and "Median r" not in page.text and not page.data["charts"]
    assert "Sites with a trend" in page.text


def test_in_korean_no_english_is_left_and_it_fits_a_phone(out, visit, tmp_path):
    (tmp_path / "assets").mkdir()
    for name, content in assets().items():
        (tmp_path / name).write_text(content, "utf-8")
    with speaking("ko"), Results(out) as results:
        (tmp_path / "index.html").write_text(index_page(results, page_stems(results, "stations"), [], {}), "utf-8")
    page = visit(tmp_path, width=375)
    assert page.inner_text("#map-title").startswith("100년 빈도 확률강우량")
    names = {
        *PLACES,
        "rlargest",
        "summary",
        "select",
        "ties",
        "jitter",
        "extract",
        "min_years",
        "spacings",
        "essel",
        "mith",
    }
    names |= {"early", "late", "change", "compare", "years", "largest"}  # In the commands that compare two periods.
    for option in range(page.locator("#map-layer option").count()):
        page.select_option("#map-layer", index=option)
        text = page.inner_text("#view") + " ".join(points(page).said)
        assert set(re.findall("[a-z_]{4,}", text)) <= names
    assert option == 7 and page.evaluate("document.documentElement.scrollWidth") == 375
