"""Maps and pages say what is known of r, and no more than the run did."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from reports import known
from reports.published import Page, numbers_in
from samples import read_csv, run

import rlargest
from rlargest import InputError, plots
from rlargest.reports.findings_on_r import _verdict
from rlargest.reports.legends import Grading, graded


@pytest.fixture(scope="module")
def stored(out):
    with rlargest.open_results(out) as results:
        return results.load()


def legend_of(figure, axes=0):
    return [text.get_text() for text in figure.axes[axes].get_legend().get_texts()]


def notes_of(figure):
    return figure.axes[0].texts[0].get_text().replace("\n", " ").replace("−", "-")


def test_the_run_stores_the_regional_r_of_stationary_fits(out, stored):
    expected, summary = rlargest.regional_r(stored.value), read_csv(out / "summary.csv")
    assert "rgev11" in stored.model and summary.r_regional.isna().tolist() == list(summary.site == "short")
    assert_allclose(stored.r_error, expected.error, rtol=1e-6)
    for end in ("", "_low", "_high"):
        assert_allclose(summary[f"r_regional{end}"].fillna(-1), expected[f"selected{end}"])


def test_pages_draw_the_error_against_r(out, stored):
    page, own = Page(out / "reports/plain.html"), stored.sel(site="plain")
    assert_allclose(page.panels("error_against_r")[0]["layers"][1]["y"], 100 * own.r_error, rtol=1e-4)
    assert page.numbers("Regional r: # (as good: # to #)") == [own.r_regional, own.r_regional_low, own.r_regional_high]
    index = Page(out / "index.html")
    assert_allclose(
        index.panels("error_against_r")[0]["layers"][1]["y"], 100 * stored.r_error.median("site"), rtol=1e-4
    )
    (layer,) = (layer for layer in index.data["layers"] if layer["kind"] == "r_regional")
    assert layer["numbers"] == [r if r > 0 else None for r in stored.r_regional.values]
    assert numbers_in(layer["ranges"][0]).tolist() == [stored.r_regional_low[0], stored.r_regional_high[0]]


def test_each_map_of_r_and_the_index_give_its_own_agreement(out, stored):
    index = Page(out / "index.html").text
    for name, prefix, own in [
        ("ed", "agreement", stored.sel(test="ed")),
        ("familywise", "agreement_familywise", stored),
    ]:
        source, sentence = notes_of(plots.region_map(out, f"r_{name}")).split(" sites ", 1)
        assert source == "1961–2020 · R = 5 · 7" and sentence in index
        expected = [own[prefix], 95, own[f"{prefix}_low"], own[f"{prefix}_high"], 0, 1]
        assert_allclose(numbers_in(sentence), expected, atol=0.005)
    assert notes_of(plots.region_map(out, "design_100")).endswith("8 sites")


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ((0.05, -0.1, 0.2), "mostly chance"),
        ((0.5, -0.1, 1), "cannot be told from chance"),
        ((0.2, 0.1, 0.3), "only weakly"),
        ((0.6, 0.4, 0.8), "more than chance"),
        ((np.nan,) * 3, "not measured"),
    ],
)
def test_the_verdict_follows_the_interval(numbers, words):
    assert words in _verdict(*numbers)


def test_the_trend_map_tells_what_survives_from_what_may_be_chance(out):
    figure, q = plots.region_map(out, "model"), known.trend_q()
    found = [site for site in known.FITTED if known.joint_mann_kendall(site)[1] < 0.05]
    assert numbers_in(notes_of(figure))[-2:].tolist() == [len(found), sum(q[site] < 0.05 for site in found)]
    assert legend_of(figure)[:3] == ["Rising, survives FDR", "Rising, may be chance", "No trend"]


def test_a_legend_has_no_holes():
    theme = graded("", "", "", Grading(np.array([10.0] * 9 + [90] * 9), "YlGnBu"))
    assert theme.listed(np.ones(18, bool)) == list(range(1, len(theme.classes))) and len(theme.classes) > 5


def test_pdfs_embed_truetype_fonts(out, tmp_path):
    plots.region_map(out, "shape", "ko").savefig(tmp_path / "map.pdf")
    plots.site_figure(out, "plain").savefig(tmp_path / "site.pdf")
    for path in [*out.glob("maps/*.pdf"), *tmp_path.glob("*.pdf")]:
        assert b"/FontFile2" in path.read_bytes() and b"/Type3" not in path.read_bytes(), path


def test_two_maps_share_a_scale_and_a_frame(out, stored):
    figure = Figure()
    for axes, period in zip(figure.subplots(1, 2), (2, 200), strict=True):
        assert plots.region_map(out, f"level_{period}", ax=axes, breaks=[200, 300], extent=[125, 33, 130, 39]) is figure
        assert axes.axis() == (125, 130, 33, 39)
        counts = np.histogram(stored.level.sel(period=period).dropna("site"), [0, 200, 300, 9999])[0]
        assert [len(points.get_offsets()) for points in axes.collections] == [1, *counts[counts > 0]]
    assert legend_of(figure, 0) == legend_of(figure, 1) == ["300 or more", "200 to 300", "below 200", "No result"]
    for options, message in [
        ({"name": "shape", "breaks": [2, 1]}, "rising numbers"),
        ({"name": "model", "breaks": [1]}, "categories"),
        ({"extent": [125, 130, 33, 39]}, "west, south, east, north"),
    ]:
        with pytest.raises(InputError, match=message):
            plots.region_map(out, **options)


def test_the_plot_command_follows_the_runs_language(several, tmp_path):
    shutil.copytree(several / "durations", tmp_path / "durations")
    (tmp_path / "index.html").write_text('<!doctype html>\n<html lang="ko">')
    folder = next((tmp_path / "durations").iterdir())
    site = read_csv(folder / "summary.csv").site[0]
    run("plot", folder, site, "--format", "svg", "--out", tmp_path / "figures")
    assert "재현기간" in next(tmp_path.glob("figures/*design_levels.svg")).read_text(encoding="utf-8")


def test_the_geojson_is_the_summary_as_points(out):
    text, summary = (out / "sites.geojson").read_text(encoding="utf-8"), read_csv(out / "summary.csv")
    features = json.loads(text, parse_constant=pytest.fail)["features"]
    assert [own["geometry"]["coordinates"][::-1] for own in features] == [
        list(known.PLACES[site]) for site in summary.site
    ]
    properties = pd.DataFrame([own["properties"] for own in features])
    assert list(properties) == list(summary) and properties.site.equals(summary.site)
    assert_allclose(properties[["r", "design_100"]].astype(float), summary[["r", "design_100"]])


def test_the_test_at_r_1_is_not_shown_as_passed(out):
    page = Page(out / "reports/plain.html")
    assert (
        page.panels("ccdf_probabilities")[0]["title"] == "r = 1"
        and "p =" in page.panels("ccdf_probabilities")[1]["title"]
    )
    assert "no evidence of fit" in page.data["charts"]["p_values"]["caption"]


def test_annual_maxima_get_no_r_and_a_true_method(several):
    assert not list(several.glob("maps/r_*"))
    index = Page(several / "index.html")
    assert index.html.partition("<template")[0].count("no r to select") == 1
    assert not [layer for layer in index.data["layers"] if layer["kind"].startswith("r_")]
    for page in (index, Page(next(several.glob("reports/*.html")))):
        said = page.text.partition("Settings and versions")[0]
        assert "The annual maxima were used." in said
        assert not re.findall(r".{0,30}r = \d|[Ss]elected r|Up to \d|every r|over all ranks|each year's largest", said)


def test_the_method_names_the_ranks_that_there_were(out):
    text = Page(out / "index.html").text
    assert "Up to 5 of the largest" in text and "regional r is" in text and "AIC" not in text


def test_families_are_compared_on_request(out, tmp_path):
    assert "best_family" not in read_csv(out / "summary.csv") and not (out / "families.csv").exists()
    compared = known.publish(tmp_path, "model={kind: stationary, compare: [gumbel, gev, glo]}", "levels.periods=100")
    with rlargest.open_results(compared) as results:
        expected = rlargest.compare_families(
            results.value.sel(site=sorted(known.FITTED)), families=["gumbel", "gev", "glo"]
        )
    table = read_csv(compared / "families.csv")
    assert_allclose(table[["r", "aic"]], expected[["selected", "aic"]].to_dataframe()[["selected", "aic"]])
    assert table.family[table.best].tolist() == read_csv(compared / "summary.csv").best_family.dropna().tolist()
    assert table.family[table.best].tolist() == expected.best.values.tolist()
    own, page = table[table.site == "plain"].sort_values("aic"), Page(compared / "reports/plain.html")
    assert_allclose([numbers_in(row) for row in page.rows("families")], own[["r", "aic", "delta_aic"]], atol=0.051)
    assert ("by a clear margin" in page.text) == (own.delta_aic.iloc[1] >= 2)
    close = (table[~table.best].groupby("site").delta_aic.min() < 2).any()
    assert any("not clearly" in label for label in legend_of(plots.region_map(compared, "family"))) == close
    assert (compared / "maps/family.png").exists()
