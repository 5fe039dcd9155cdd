"""The pages in a real browser, with names that would do harm if they were not kept as text."""

import re
import shutil
import subprocess
import unicodedata

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from reports.browsing import chromium
from samples import network, read_csv, run

from rlargest import InputError, plots
from rlargest.reports.filenames import file_stems
from rlargest.reports.printing import encoded, print_style

NAMES = [
    "산청",
    "Zürich",
    "St. John's A/B",
    "../x",
    "<script>alert(1)</script>",
    "=1+1",
    "ab",
    "AB",
    "$\\frac$",
    "constructor",
]


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    days = pd.read_csv(network(folder / "강수.csv", NAMES))
    days.loc[800:, "ab"] = np.nan
    days.to_csv(folder / "강수.csv", index=False)
    stations = pd.DataFrame({"site": NAMES, "name": NAMES, "lat": np.arange(10) - 20.0, "lon": np.arange(10) + 175.0})
    stations[:-1].to_csv(folder / "list.csv", index=False)
    settings = [
        f"input.stations={folder / 'list.csv'}",
        "extract.r_max=5",
        "levels.periods=[100]",
        "levels.resamples=0",
    ]
    printed = run("run", folder / "강수.csv", "--out", folder / "결과", *(f"--set={setting}" for setting in settings))
    assert "coordinates: constructor" in printed
    return folder / "결과"


@pytest.fixture(scope="module")
def browser(example, out, odd, several):
    with chromium() as started:
        yield started


@pytest.fixture
def visit(tab):
    """Opens a page once all is drawn."""

    def go(path, width=1100):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(path.as_uri())
        tab.wait_for_selector("body[data-drawn]")
        marks = "panels => panels.map(panel => panel.querySelectorAll('.point, .js-line').length)"
        assert all(tab.eval_on_selector_all(".panels > div", marks))
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth)")
        return tab

    return go


def column(page, number, table="sites"):
    return page.locator(f"[data-table={table}] td:nth-child({number})").all_inner_texts()


def test_a_station_page_equals_the_summary(example, visit):
    row = read_csv(example[0] / "summary.csv").query("model == 'rgev11'").iloc[0]
    page = visit(example[0] / f"reports/{row.site}.html")
    ids = ["r", "level", "low", "high", "sliding-depth", "sliding-low", "sliding-high"]
    columns = ["r", *(f"{name}_100{limit}" for name in ("level", "design") for limit in ("", "_low", "_high"))]
    expected = (row[columns] * [1, 1, 1, 1, 1.136, 1.136, 1.136]).tolist()
    assert [float(page.inner_text(f"#{name}")) for name in ids] == pytest.approx(expected, rel=5e-4)
    assert float(page.inner_text("#design")) == pytest.approx(row.design_100, rel=5e-4)
    levels = page.locator("#levels td:nth-child(2)").all_inner_texts()
    assert list(map(float, levels)) == pytest.approx(row.filter(regex=r"^level_\d+$").tolist(), rel=5e-4)
    assert " ".join(page.locator("#warnings li").all_inner_texts()) == ("" if pd.isna(row.warnings) else row.warnings)
    assert "Simulated" in page.inner_text(".banner")
    assert page.locator("[data-chart]").count() == 12
    assert page.locator("[data-chart=ccdf_probabilities] > div").count() == min(row.r + 1, 20)
    drawn = page.evaluate("document.querySelector('[data-chart=p_values] > div').data[0].y")
    p = read_csv(example[0] / "tests.csv").query("site == @row.site and test == 'ccdf'").p
    assert drawn == pytest.approx(p.clip(1e-4).tolist(), rel=1e-4)
    by_r = read_csv(example[0] / "levels.csv").query("site == @row.site and period == 100")
    levels = page.evaluate("document.querySelector('[data-chart=return_levels] > div').data[1]")
    at = levels["x"].index(100)
    level, bars = levels["y"][at], levels["error_y"]
    drawn = [level, level - bars["arrayminus"][at], level + bars["array"][at]]
    assert drawn == pytest.approx([row.level_100, row.level_100_low, row.level_100_high], rel=1e-4)
    band = page.evaluate("document.querySelector('[data-chart=levels_against_r] > div').data[0].y")
    assert band == pytest.approx([*by_r.low, *by_r.high[::-1]], rel=1e-4)


def sections(page):
    """From the top down."""
    tops = page.eval_on_selector_all("main > :is(section, details)", "all => all.map(own => [own.offsetTop, own.id])")
    return [name for _, name in sorted(tops)]


def widths_filled(page):
    """The share of the page's width that each figure's drawn panels reach across."""
    reach = """holders => holders.map(holder => {
        const edges = [...holder.querySelectorAll('.main-svg')].map(svg => svg.getBoundingClientRect().right);
        return (Math.max(...edges) - holder.getBoundingClientRect().left) / document.querySelector('h1').clientWidth;
    })"""
    return page.eval_on_selector_all("[data-chart]", reach)


def test_a_page_follows_the_readers_questions(out, several, visit):
    page = visit(several / "reports/b.html")
    assert sections(page) == ["answer", "beware", "curves", "evidence", "record", "method"]
    assert not page.is_visible("#answer #r") and page.is_visible("#answer #sliding")
    assert "far beyond" in page.inner_text("#depth-notes") and "far beyond" not in page.inner_text("#beware")
    assert not page.is_visible(".settings")
    page.click("#method summary")
    assert page.is_visible(".settings")

    page = visit(out / "reports/plain.html")
    assert sections(page) == ["answer", "curves", "evidence", "record", "method"]
    assert "far beyond the 60-year record" in page.inner_text("#answer #design-notes")
    assert "No r was rejected up to R = 5" in page.inner_text("figure:has([data-chart=p_values]) figcaption")


def test_figures_fill_a_desktop_and_then_a_phone(out, visit):
    page = visit(out / "reports/rising.html")
    assert widths_filled(page) == pytest.approx([1] * 12, abs=0.02)
    page.set_viewport_size({"width": 375, "height": 800})
    page.wait_for_function("document.body.dataset.drawn && document.querySelector('.panels > div').clientWidth < 375")
    assert widths_filled(page) == pytest.approx([1] * 12, abs=0.02)
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_page_prints_whole_on_a4(several, visit, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on the PATH")
    page = visit(several / "reports/a.html")
    figures = [
        (own.locator("h3").inner_text(), own.locator("figcaption").inner_text()) for own in page.locator("figure").all()
    ]
    page.pdf(path=tmp_path / "a.pdf", prefer_css_page_size=True)
    printed = subprocess.run(["pdftotext", "-raw", tmp_path / "a.pdf", "-"], capture_output=True, check=True).stdout
    sheets = [" ".join(unicodedata.normalize("NFKC", sheet).split()) for sheet in printed.decode().split("\f")[:-1]]
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", (tmp_path / "a.pdf").read_bytes()).groups()
    assert list(map(float, size)) == pytest.approx([595, 842], abs=1.5) and all(sheets)
    assert all(any(title in sheet and caption[:30] in sheet for sheet in sheets) for title, caption in figures)
    # The folded parts, a table that was not picked, and the legend at the right edge of the widest figure.
    for words in ("Talbot", "Computed with rlargest", "as recorded (mm)", "100 years 10 years 2 years"):
        assert words in " ".join(sheets)
    assert not page.is_visible(".settings")


def test_the_index_sorts_searches_and_opens_a_site(example, visit):
    summary = read_csv(example[0] / "summary.csv")
    page = visit(example[0] / "index.html")
    assert column(page, 1) == summary.site.tolist()
    assert list(map(float, column(page, 3))) == pytest.approx(summary.design_100.tolist(), abs=0.051)
    for ascending in (True, False):
        page.click("th:has-text('100-year design')")
        assert column(page, 1) == summary.sort_values("design_100", ascending=ascending).site.tolist()
    page.fill("[data-table=sites] input", "모의 12")
    assert column(page, 1) == ["9012"]
    point = page.locator("#map .point").first
    point.scroll_into_view_if_needed()
    box, site = point.bounding_box(), point.evaluate("point => point.__data__.data")
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    page.wait_for_selector("#map .hovertext")
    page.mouse.click(box["x"] + 5, box["y"] + 5)
    page.wait_for_url(f"**/reports/{site}.html")


def test_the_depth_table_shows_one_view_at_a_time_and_fits_a_phone(several, visit):
    page = visit(several / "reports/a.html", width=375)
    for name in ("limits", "intensities", "depths", "sliding"):
        page.click(f"[for=show-{name}]")
        assert [table.get_attribute("id") for table in page.locator(".tabs table:visible").all()] == [name]
        assert page.locator(f"#{name} tbody tr").count() == 3
    page.keyboard.press("ArrowRight")
    assert page.is_visible("#limits") and not page.is_visible("#depths")
    assert not page.is_visible("#formulas") and page.locator("[data-chart=idf_curves] .js-fill").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_odd_names_stay_text_in_pages(odd, visit):
    page = visit(odd / "index.html")
    assert sorted(column(page, 2) + column(page, 2, "unfitted")) == sorted([*NAMES[:-1], ""])
    assert "Usable years: 2" in column(page, 4, "unfitted")[0]
    page.fill("[data-table=sites] input", "zurich")
    assert column(page, 1) == ["Zürich"]
    for name in ("<script>alert(1)</script>", "ab"):
        assert visit(odd / f"reports/{file_stems(NAMES)[name]}.html").inner_text("h1") == f"{name} ({name})"
    assert "Not fitted" in page.inner_text(".warnings")


def test_odd_names_stay_text_in_files_and_cells(odd):
    pages = [path.name for path in (odd / "reports").iterdir()]
    assert len({name.lower() for name in pages}) == len(NAMES) and all(
        re.fullmatch(r"[\w~-]+\.html", name, re.ASCII) for name in pages
    )
    for table in ("summary", "largest"):
        assert set(read_csv(odd / f"{table}.csv").site) == {name.replace("=", "'=") for name in NAMES}


@pytest.mark.parametrize("name", ["산청", "$\\frac$"])
def test_odd_names_render_in_figures(odd, name, recwarn, tmp_path):
    figure = plots.site_figure(odd, name)
    assert any(name in text.get_text() for text in figure.findobj(Text))
    figure.savefig(tmp_path / "figure.png")  # As a notebook would, outside our style.
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_figures_for_a_paper(odd, tmp_path):
    written = run("plot", odd, "ab", "--out", tmp_path).splitlines()
    assert len(written) == 2 and {str(path) for path in tmp_path.glob("*.p*")} == set(written)
    written = plots.save_figures(odd, "../x", tmp_path, ["svg"])
    assert len(written) >= 9 and set(tmp_path.glob("*.svg")) == set(written)
    with pytest.raises(InputError, match="There is no site 'ac'"):
        plots.save_figures(odd, "ac", tmp_path)
    with pytest.raises(InputError, match="It has: time_series"):
        plots.site_figure(odd, "ab", "return_levels")


def test_a_map_across_180_degrees(odd):
    figure = plots.region_map(odd, "r_ccdf")
    west, east = figure.axes[0].get_xlim()
    assert 170 < west < 175 and 183 < east < 188
    with print_style():
        assert encoded(figure, "pdf").startswith(b"%PDF")
