"""Every layer of a site's charts, on its page and in print, against SciPy's answers."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reports import known
from reports.known import VALUES, R
from reports.published import Page
from scipy import stats

from rlargest import plots

RANKS = list(range(1, R + 1))
pytestmark = pytest.mark.parametrize("site", ["steady", "rising", "falling"])


@pytest.fixture
def page(out, site):
    return Page(out / f"reports/{site}.html")


def close(expected):
    return approx(np.asarray(expected, dtype=float), rel=1e-3, abs=1e-5, nan_ok=True)


def positions(site):
    n = len(VALUES[site])
    return (np.arange(1, n + 1) - 0.35) / n


def test_return_levels(page, site):
    fit = known.fit(site, known.selected(site))
    ((curve, levels, maxima),) = (panel["layers"] for panel in page.panels("return_levels"))
    assert curve["label"] == f"Fit at r = {known.selected(site)}"
    assert (curve["x"][0], curve["x"][-1]) == close([1 / (1 - positions(site)[0]), 200])
    assert curve["y"] == close(fit.gev().isf(1 / np.array(curve["x"])))
    assert levels["x"] == [2, 100, 200]
    assert np.array([levels["y"], levels["low"], levels["high"]]) == close(fit.levels())
    assert maxima["x"] == close(1 / (1 - positions(site)))
    assert maxima["y"] == close(np.sort(fit.gev().ppf(fit.gev(fit.t).cdf(VALUES[site][0]))))


def test_levels_against_r(page, site):
    (panel,) = page.panels("levels_against_r")
    band, line = panel["layers"]
    assert band["x"] == line["x"] == RANKS
    assert np.transpose([line["y"], band["low"], band["high"]]) == close(
        [known.fit(site, r).levels(100) for r in RANKS]
    )
    assert (panel["x"]["mark"], panel["y"]["label"]) == (known.selected(site), "100-year level (mm)")


def test_levels_through_time(page, site):
    if site == "steady":
        assert "levels_through_time" not in page.data["charts"]
        return
    fit = known.fit(site, known.selected(site))
    maxima, *layers = page.panels("levels_through_time")[0]["layers"]
    assert maxima["y"] == close(VALUES[site][0])
    for period, band, line in zip((100, 2), layers[::2], layers[1::2], strict=True):
        assert line["label"] == f"{period}-year level"
        assert maxima["x"] == band["x"] == line["x"] == VALUES[site].index.tolist()
        assert np.array([line["y"], band["low"], band["high"]]) == close(fit.levels(period, fit.t))
        assert (line["y"][-1] > line["y"][0]) == (site == "rising")


def test_parameters(page, site):
    labels = ["Location μ0 (mm)", "Location μ1 (mm a year)", "Log scale σ0 (log mm)", "Log scale σ1 (change a year)"]
    labels = [*(labels[::2] if site == "steady" else labels), "Shape k (below 0: heavy tail)"]
    expected = np.array([known.fit(site, r).interval(lambda fit: fit.theta) for r in RANKS])
    assert [panel["y"]["label"] for panel in page.panels("parameters")] == labels
    for panel, own in zip(page.panels("parameters"), expected.T, strict=True):
        band, line = panel["layers"]
        assert np.array([line["y"], band["low"], band["high"]]) == close(own)
        assert panel["x"]["mark"] == known.selected(site)


@pytest.mark.parametrize(("test", "first"), [("ccdf", 1), ("spacings", 2)])
def test_probability_plots(out, page, site, test, first):
    chosen = int(pd.read_csv(out / "summary.csv", index_col="site").loc[site, f"r_{test}"])
    for r, panel in zip(range(first, min(chosen + 1, R) + 1), page.panels(f"{test}_probabilities"), strict=True):
        diagonal, points = panel["layers"]
        assert diagonal["x"] == diagonal["y"] == [0, 1]
        assert points["x"] == close(positions(site))
        assert points["y"] == close(np.sort(known.probabilities(site, r, test)))
        assert points["colour"] == ("#d55e00" if r > chosen else "#0072b2")
        title, *p = panel["title"].split(", p = ")
        assert title == f"r = {r}"
        assert list(map(float, p)) == approx([known.p_value(site, r, test)] if r > 1 else [], abs=0.01)


def test_p_values(out, page, site):
    tests = pd.read_csv(out / "tests.csv").query("site == @site")
    summary = pd.read_csv(out / "summary.csv", index_col="site").loc[site]
    for title, panel in zip(["CCDF", "spacings", "ED"], page.panels("p_values"), strict=True):
        test = title.lower()
        r = int(summary[f"r_{test}"])
        assert (panel["title"], panel["x"]["mark"], panel["y"]["mark"]) == (f"{title}: r = {r}", r, 0.05)
        drawn = {layer["label"]: np.array(layer["y"], dtype=float) for layer in panel["layers"]}
        table = tests.query("test == @test").set_index("r").reindex(RANKS)
        for label, column in (("p", "p"), ("ForwardStop", "forward_stop"), ("StrongStop", "strong_stop")):
            assert drawn[label] == close(table[column].clip(1e-4, 3.5))
        if test != "ed":
            assert drawn["p"][1:] == approx([known.p_value(site, r, test) for r in RANKS[1:]], abs=0.005)


def test_time_series_break_where_a_year_is_missing(page, site):
    every_year = VALUES[site].reindex(known.YEARS)
    for rank, layer in zip(range(R), page.panels("time_series")[0]["layers"], strict=True):
        assert (layer["label"], layer["x"]) == (f"x{rank + 1}", known.YEARS.tolist())
        assert np.array(layer["y"], dtype=float) == close(every_year[rank])


def test_scatter_matrix(page, site):
    for (row, column), panel in zip(np.ndindex(R, R), page.panels("scatter_matrix"), strict=True):
        (layer,) = panel["layers"]
        assert panel["x"]["label"] == f"x{column + 1} (mm)"
        if row == column:
            counts = pd.cut(VALUES[site][row], 10).value_counts(sort=False)
            assert layer["y"] == counts.tolist()
            assert layer["x"] == close(np.linspace(VALUES[site][row].min(), VALUES[site][row].max(), 21)[1::2])
        else:
            assert panel["y"]["label"] == f"x{row + 1} (mm)"
            assert np.array([layer["x"], layer["y"]]) == close(VALUES[site][[column, row]].T)


def test_trend_tests(page, site):
    (p,), (slopes,) = (panel["layers"] for panel in page.panels("trend_tests"))
    assert p["x"] == slopes["x"] == RANKS
    assert p["y"] == close(known.mann_kendall(site)[1].clip(1e-4))
    assert slopes["y"] == close([stats.theilslopes(x, x.index).slope for _, x in VALUES[site].items()])


def test_the_printed_return_levels(out, site):
    fit = known.fit(site, known.selected(site))
    (axes,) = plots.site_figure(out, site).axes
    curve, maxima = axes.lines[0], axes.lines[-1]
    levels, _, (bars,) = axes.containers[0]
    assert (axes.get_xscale(), axes.get_ylabel()) == ("log", "Return level (mm)")
    assert np.array(curve.get_ydata()) == close(fit.gev().isf(1 / np.array(curve.get_xdata())))
    assert np.array(maxima.get_xdata()) == close(1 / (1 - positions(site)))
    low, high = np.array(bars.get_segments())[:, :, 1].T
    assert np.array([levels.get_ydata(), low, high], dtype=float) == close(fit.levels())


def test_printed_bands_and_bars(out, site):
    (axes,) = plots.site_figure(out, site, "levels_against_r").axes
    x, y = axes.collections[0].get_paths()[0].vertices.T
    for r in RANKS:
        assert (y[x == r].min(), y[x == r].max()) == close(known.fit(site, r).levels(100)[1:])
    bars = plots.site_figure(out, site, "trend_tests").axes[1].patches
    slopes = [stats.theilslopes(x, x.index).slope for _, x in VALUES[site].items()]
    assert [bar.get_height() for bar in bars] == close(slopes)
