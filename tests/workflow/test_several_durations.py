"""A whole run with several durations."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import network, read_csv, run

import rlargest

PLACES = "site,lat,lon\n101,36,127\n102,36.3,127.2\n103,36.1,127.5\n"


@pytest.fixture(scope="module")
def several(tmp_path_factory):
    folder = tmp_path_factory.mktemp("durations")
    (folder / "list.csv").write_text(PLACES)
    settings = "{input: {stations: list.csv}, levels: {periods: [10, 100], resamples: 0}, report: {sites: none}}"
    (folder / "config.yaml").write_text(settings)
    arguments = ("run", network(folder / "a.csv"), "--config", "config.yaml")
    run(*arguments, "--set", "extract={durations: [3d, 1d, 2d], r_max: 6}", cwd=folder)
    return folder / "results", arguments


def test_each_duration_has_the_whole_analysis(several):
    out, _ = several
    assert (out / "summary.csv").read_bytes() == (out / "durations/1d/summary.csv").read_bytes()
    days = pd.read_csv(out.parent / "a.csv", index_col="date", parse_dates=True)
    for length in (1, 2, 3):
        summary = read_csv(out / f"durations/{length}d/summary.csv")
        with rlargest.open_results(out / f"durations/{length}d") as stored:
            x = stored.value.load()
        assert_allclose(x.max(["year", "rank"]), days.rolling(length).sum().max(), rtol=1e-6)
        assert_allclose(summary.design_100, rlargest.design_levels(x, periods=[100]).level[:, 0], rtol=0.03)
        still = (summary.model == "stationary").to_numpy()
        assert still.any() and (summary.r[still] == rlargest.select_r(x).r_selected.values[still]).all()


def test_the_design_table_and_the_formulas(several):
    out, _ = several
    design, formulas = read_csv(out / "design.csv"), read_csv(out / "idf.csv")
    assert list(design)[:8] == ["site", "duration_h", "period", "level", "low", "high", "level_sliding", "intensity"]
    for hours, own in design.groupby("duration_h"):
        summary = read_csv(out / f"durations/{hours // 24}d/summary.csv")
        assert_allclose(own[own.period == 100][["level", "low"]], summary[["design_100", "design_100_low"]])
        scaled = design.level * (0.1346 * (design.duration_h / 24) ** -1.417 + 1.0014)
        assert_allclose(own.level_sliding, scaled.groupby([design.site, design.period]).cummax()[own.index])
        assert_allclose(own.intensity * hours, own.level)
    assert list(formulas)[:7] == ["site", "period", "formula", "a", "b", "n", "max_error"] and len(formulas) == 24
    both = formulas.merge(design)
    for kind in ("", "_sliding"):
        a, b, n, error, intensity = (both[name + kind] for name in ("a", "b", "n", "max_error", "intensity"))
        missed = (a / ((60 * both.duration_h) ** n + b) / intensity - 1).abs()
        assert_allclose(missed.groupby([both.site, both.period, both.formula]).transform("max"), error, atol=1e-9)


def test_a_place_gets_every_duration(several):
    out, _ = several
    table = pd.read_csv(io.StringIO(run("at", out / "results.nc", 36, 127)), nrows=6)
    gauge = read_csv(out / "design.csv").query("site == '101'")
    assert_allclose(table[["duration_h", "period", "level"]], gauge[["duration_h", "period", "level"]], rtol=0.01)
    assert (np.diff(table.level.to_numpy().reshape(3, 2), axis=0) >= 0).all()


def test_other_durations_reread_nothing_and_a_bad_one_starts_no_job(several):
    out, arguments = several
    due = run(*arguments, "--set", "extract={durations: [1d, 5d], r_max: 6}", "--", "-n", cwd=out.parent)
    assert "rule extract_largest" in due and "rule read_input" not in due
    refused = run(*arguments, "--set", "extract.durations=[1h]", "--out", "other", cwd=out.parent, expect=1)
    assert "shorter than" in refused and not (out.parent / "other").exists()


def test_a_comparison_covers_every_duration(several, tmp_path):
    run("compare", several[0], several[0], "--out", tmp_path)
    both = read_csv(several[0] / "design.csv").merge(
        read_csv(tmp_path / "change.csv"), "left", ["site", "duration_h", "period"]
    )
    assert_allclose(both.after, both.level, rtol=1e-5)
