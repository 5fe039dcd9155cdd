"""The index of a run with too many sites to list."""

import re
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from reports.published import Page
from samples import read_csv

from rlargest.reports import layers, overview, scanning
from rlargest.store.opening import Results


@pytest.fixture
def bounded(monkeypatch, tmp_path):
    """Writes a folder's index as if a few sites were many."""
    monkeypatch.setattr(overview, "MOST_ROWS", 3)
    monkeypatch.setattr(overview, "EXTREMES", 2)
    monkeypatch.setattr(overview, "MOST_PAGES", 2)
    monkeypatch.setattr(layers, "MOST_SITES", 3)
    for module in (overview, scanning):
        monkeypatch.setattr(module, "SITES_AT_ONCE", 3)

    def write(folder, pages=()):
        with Results(folder) as results:
            html = overview.index_page(results, {site: site for site in pages}, [], {})
        (tmp_path / "index.html").write_text(html, encoding="utf-8")
        return Page(tmp_path / "index.html")

    return write


def ranked(folder):
    return read_csv(folder / "summary.csv").dropna(subset="design_100").sort_values("design_100").site.tolist()


def test_it_lists_the_extremes_and_sums_up_every_site(out, bounded):
    page, whole, sites = bounded(out), Page(out / "index.html"), ranked(out)
    table = page.table("sites")
    assert list(table) == [*sites[:2], *sites[-2:]][::-1] and len(sites) > 4
    summary = read_csv(out / "summary.csv").set_index("site")
    for site, row in table.items():
        assert row["100-year design (mm)"] == pytest.approx(summary.design_100[site], abs=0.051)
        assert row["Years"] == summary.n_years[site]
    assert not any(site in page.html for site in ("steady", "faint", "others_lead", "maxima_lead") if site not in table)
    cards = [own.text.partition("Median")[2].partition("may be chance")[0] for own in (page, whole)]
    assert cards[0] == cards[1] != "" and page.rows("counts") == whole.rows("counts")
    assert (
        re.findall("<li>At .*", page.html) == re.findall("<li>At .*", whole.html) != []
        and page.data["charts"] == whole.data["charts"]
    )
    assert page.rows("statuses") == ["too_few_years 1"] and "unfitted" not in page.data["tables"]
    assert "rlargest at RESULTS LAT LON" in page.text


def test_it_leads_to_a_few_pages_but_does_not_grow_with_many(out, bounded):
    sites = ranked(out)
    page = bounded(out, [sites[3]])
    assert sites[3] in page.table("sites") and page.data["places"]["site"] == list(page.data["pages"]) == [sites[3]]
    page = bounded(out, sites)
    assert set(page.data["pages"]) == {*sites[:2], *sites[-2:]} and page.data["places"] is None


def test_a_grid_without_design_levels_lists_its_levels_at_r(bounded, tmp_path):
    shutil.copy(Path(__file__).parents[1] / "data/format-1/grid.nc", tmp_path / "results.nc")
    with netCDF4.Dataset(tmp_path / "results.nc", "a") as stored:
        ids = stored["site"][:]
        levels = 100.0 + np.random.default_rng(0).permutation(ids.size).reshape(ids.shape)
        stored["level"][:] = levels
    rising = ids.ravel()[levels.argsort(axis=None)]
    shown = {site: row["100-year at r (mm)"] for site, row in bounded(tmp_path).table("sites").items()}
    assert shown == {site: levels[ids == site].item() for site in (*rising[:2], *rising[-2:])}
    with netCDF4.Dataset(tmp_path / "results.nc", "a") as stored:
        stored["level"][:] = np.nan
    assert bounded(tmp_path).table("sites") == {}
