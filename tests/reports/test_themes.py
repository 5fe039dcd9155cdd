"""What the published maps say at each site's place, read from their pixels and their legends."""

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from pytest import approx
from reports import known
from reports.known import PLACES
from reports.published import Page, numbers_in
from samples import grid, rain, run

from rlargest import plots

MODELLED = ["steady", "rising", "falling", "faint", "plain"]


def read_map(out, name, places=PLACES):
    """The legend's entry for the colour at each place."""
    (axes,) = plots.region_map(out, name).axes
    legend = axes.get_legend()
    entries = zip(legend.legend_handles, legend.get_texts(), strict=True)
    labels = {to_hex(handle.get_color()): text.get_text().replace("−", "-") for handle, text in entries}
    pixels = matplotlib.image.imread(out / f"maps/{name}.png")[::-1]
    to_pixels = len(pixels) / axes.figure.bbox.height
    found = {}
    for site, (lat, lon) in places.items():
        x, y = (axes.transData.transform((lon, lat)) * to_pixels).astype(int)
        found[site] = labels[to_hex(pixels[y, x])]
    return found


def holds(label, value):
    limits = numbers_in(label)
    if label.startswith("below"):
        return value < limits[0]
    return value >= limits[0] if label.endswith("or more") else limits[0] <= value < limits[1]


@pytest.mark.parametrize("name", ["shape", "level_2", "level_100"])
def test_each_site_lies_in_the_class_of_its_value(out, name):
    shown = read_map(out, name)
    assert shown["short"] == "No result"
    assert len({shown[site] for site in MODELLED}) >= 3
    for site in MODELLED:
        fit = known.fit(site, known.selected(site))
        value = fit.theta[-1] if name == "shape" else fit.gev().isf(1 / int(name.removeprefix("level_")))
        assert holds(shown[site], value), (site, shown[site], value)


@pytest.mark.parametrize("period", [2, 100])
def test_each_site_lies_in_the_class_of_its_design_level(out, design, period):
    shown = read_map(out, f"design_{period}")
    assert len(set(shown.values())) >= 3
    for site, label in shown.items():
        assert holds(label, design.design.sel(site=site, period=period).item()), (site, label)


@pytest.mark.parametrize("method", ["ccdf", "spacings", "ed", "familywise"])
def test_the_maps_of_r(out, method):
    labels = ["0 (none fits)", "1", "2", "3", "4", "R (none rejected)"]
    chosen = pd.read_csv(out / "summary.csv", index_col="site").loc[known.FITTED, f"r_{method}"]
    assert read_map(out, f"r_{method}") == {site: labels[int(r)] for site, r in chosen.items()} | {"short": "No result"}


def test_a_legend_runs_from_the_lowest_class_on_the_map_to_the_highest(out):
    for name in ("r_ccdf", "shape"):
        legend = plots.region_map(out, name).axes[0].get_legend()
        *labels, last = (text.get_text().replace("−", "-") for text in legend.get_texts())
        assert {labels[0], labels[-1], last} <= set(read_map(out, name).values()) <= {*labels, last}


def test_the_trend_map(out):
    assert read_map(out, "model") == {
        "steady": "No trend",
        "plain": "No trend",
        "rising": "Rising, survives FDR",
        "falling": "Falling, survives FDR",
        "faint": "Rising, may be chance",
        "others_lead": "Rising, survives FDR",
        "maxima_lead": "Rising, survives FDR",
        "short": "No result",
    }
    title = plots.region_map(out, "model").axes[0].get_title("left")
    assert "rGEV11 where there is a trend, otherwise stationary rGEV" in title


@pytest.mark.parametrize(("rule", "others_lead"), [("first", "Falling"), ("any", "Rising")])
def test_a_trend_points_the_way_of_the_test_that_found_it(tmp_path, rule, others_lead):
    """At two sites the annual maxima fall, while all ranks together rise."""
    quick = ["model.kind=stationary", "report.sites=none", "select.tests=[ccdf]", "levels.periods=[100]"]
    out = known.publish(tmp_path, f"trend.rule={rule}", *quick)
    shown = {site: label.partition(",")[0] for site, label in read_map(out, "model").items()}
    expected = {"rising": "Rising", "falling": "Falling", "maxima_lead": "Falling", "others_lead": others_lead}
    assert {site: shown[site] for site in expected} == expected


def test_each_cell_of_a_grid_shows_its_own_level(tmp_path):
    """Every cell has the same rain times its own factor, so its level is in that proportion too."""
    series, factors = rain("1991-01-01", "2020-12-31"), np.array([[1, 4, 2], [np.nan, 3, 1.5]])
    lat, lon = np.array([21.0, 20.0]), np.array([140.0, 141.0, 142.0])
    grid(series.to_numpy()[:, None, None] * factors, series.index, lat, lon).to_netcdf(tmp_path / "rain.nc")
    settings = ["extract.r_max=1", "model.kind=rgev11", "select.tests=[ccdf]", "levels.periods=[100]"]
    out = tmp_path / "out"
    run("run", tmp_path / "rain.nc", "--out", out, *(f"--set={setting}" for setting in settings))
    summary = pd.read_csv(out / "summary.csv").set_index(["lat", "lon"])
    shown = read_map(out, "level_100", {cell: (lat[cell[0]], lon[cell[1]]) for cell in np.ndindex(2, 3)})
    assert shown.pop((1, 0)) == "No result"
    for cell, label in shown.items():
        assert holds(label, factors[cell] * summary.level_100[21, 140]), (cell, label)
    cells = {(north, east): (north, east) for north in lat for east in lon}
    shown = read_map(out, "design_100", cells)
    assert shown.pop((20, 140)) == "No result" and len(set(shown.values())) >= 4
    assert all(holds(label, summary.design_100[cell]) for cell, label in shown.items())
    index = Page(out / "index.html").data
    (layer,), drawn = (own for own in index["layers"] if own["kind"] == "design"), index["places"]["cells"]
    for north, east in set(cells) - {(20, 140)}:
        site = drawn["site"][np.searchsorted(drawn["y"], north) - 1][np.searchsorted(drawn["x"], east) - 1]
        assert layer["numbers"][site] == approx(summary.design_100[north, east], rel=1e-4)
    assert list(Page(out / "index.html").table("sites")[summary.site[20, 141]])[1] == "100-year design (mm)"
    assert not list(out.glob("reports/*")) and Page(out / "index.html").data["pages"] == {}
    (axes,) = plots.site_figure(out, summary.site[20, 141], "time_series").axes
    assert np.array(axes.lines[0].get_ydata()) == approx(3 * series.groupby(series.index.year).max(), rel=1e-5)
    assert "rGEV11 everywhere" in plots.region_map(out, "model").axes[0].get_title("left")
