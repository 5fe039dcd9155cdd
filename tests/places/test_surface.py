"""The surface between the gauges: exact at each, continuous, and rising with duration and period."""

import shutil
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from places.asking import ask, at_points
from samples import read_csv, run
from scipy import stats
from scipy.spatial.distance import cdist
from worlds import WORLDS, simulate

import rlargest
from rlargest.quantities.durations import Duration, Timing
from rlargest.stats.regional import interpolation
from rlargest.stats.regional.covariance import USUAL, Covariance
from rlargest.stats.regional.depths import Depths
from rlargest.stats.regional.formulas import fit_polynomials
from rlargest.stats.regional.idf import rising_between_gauges

KEYS, LEVELS = ["site", "duration_h", "period"], ["level", "low", "high", "level_sliding"]


@pytest.mark.parametrize("columns", [["lat", "lon"], ["lat", "lon", "elevation"]])
def test_at_each_gauge_the_answer_is_its_row_of_design_csv(gauges, listed, tmp_path, columns):
    found = at_points(gauges, tmp_path, listed.drop(["u", "few"])[columns]).set_index(KEYS)
    assert_allclose(found[LEVELS], read_csv(gauges / "design.csv").set_index(KEYS).loc[found.index, LEVELS], rtol=6e-4)
    assert len(found) == 23 * 5 * 3


def test_no_step_changes_a_level_across_the_border_or_beside_an_odd_gauge(gauges, listed, tmp_path):
    for lat in listed.lat[["m", "s", "u"]]:
        line = at_points(gauges, tmp_path, {"lat": lat, "lon": np.arange(126.95, 127.9, 0.00078)}, "--period", 100)
        assert np.abs(np.diff(np.log(line.level.to_numpy().reshape(-1, 5)), axis=0)).max() < 0.03


def test_a_higher_place_is_wetter_by_the_true_gradient(gauges):
    low, high = (ask("at", gauges, 36.33, 127.32, "--elevation", metres)[0].level for metres in (100, 800))
    assert (high / low).median() == pytest.approx(np.exp(700 / 2000), rel=0.15)
    assert "extrapolated" in ask("at", gauges, 36.33, 127.32, "--elevation", 2500)[1]


def test_odd_and_unused_gauges_are_named_for_the_durations_that_they_concern(gauges, listed):
    def near(site, north=0.01):
        return ask("at", gauges, listed.lat[site] + north, listed.lon[site], "--period", 100)

    table, said = near("s")
    assert "s [1 hour] has a say here" in said and "one wrong reading" in said and "s [Every" not in said
    for site, why in (("u", "Check its unit"), ("few", "no design level")):
        table, said = near(site)
        assert all(site in cell.split("; ") for cell in table.unused_gauges) and why in said
        assert (
            0.7
            < table.level.iloc[-1]
            / read_csv(gauges / "design.csv").query("duration_h == 24 and period == 100").level.median()
            < 1.4
        )
    assert "m" in "; ".join(near("m")[0].warned_gauges.dropna()).split("; ")
    table, said = near("m", 0.06)
    assert (
        "m [Every duration] is near, but counts little" in said
        and table.level.iloc[-1] < 0.7 * near("m", 0)[0].level.iloc[-1]
    )


def test_one_copied_file_still_names_an_odd_gauge(gauges, listed, tmp_path):
    shutil.copy(gauges / "results.nc", tmp_path)
    alone, whole = (ask("at", own, *listed.loc["m", ["lat", "lon"]])[0] for own in (tmp_path, gauges))
    assert alone.level.equals(whole.level) and set(alone.warned_gauges.dropna()) == {"m"}


def test_any_period_is_that_of_a_run_which_had_it(example):
    with rlargest.open_results(example[0]) as stored:
        wanted = rlargest.design_levels(stored.value, periods=[1.5, 30, 1000], at=[(36.2, 127.9)]).isel(site=0)
    table, said = ask("at", example[0], 36.2, 127.9, "--period", 1000, "--period", 30, "--period", 1.5)
    assert_allclose(table.level, wanted.level, rtol=1e-3)
    assert_allclose(table[["low", "high"]].T, wanted[["low", "high"]].to_array(), rtol=0.03)
    assert "interval is approximate" in said


def test_depth_rises_with_any_duration_and_period(gauges, tmp_path):
    points = dict(
        zip(["lat", "lon"], np.random.default_rng(1).uniform((36, 127), (36.8, 127.8), (40, 2)).T, strict=True)
    )
    minutes, periods = [60, 61, 100, 179, 180, 500, 1439, 1440], [1.1, 2, 2.5, 99, 100, 5000]
    asked = [*(f"--duration={own}min" for own in minutes), *(f"--period={own}" for own in periods)]
    table = at_points(gauges, tmp_path, points, *asked)
    depths = table[LEVELS].to_numpy().reshape(40, len(minutes), len(periods), -1)
    assert (np.diff(depths[..., [0, 3]], axis=1) >= 0).all() and (np.diff(depths, axis=2) >= 0).all()
    assert ((table.low < table.level) & (table.level < table.high) & (table.level <= table.level_sliding)).all()
    assert (table.level.astype(str).str.len() <= 6).all()


def test_a_level_that_falls_with_duration_is_moved_where_its_gauge_is_farther():
    moved = rising_between_gauges(np.array([[[110.0], [100.0]]] * 2), np.array([[5.0, 5.0], [30.0, 0.0]]))
    assert_allclose(moved[..., 0], [[np.sqrt(11000)] * 2, [100, 100]], rtol=1e-4)


def hourly(hours, level):
    levels = np.array(level, float)[:, None]
    return Depths.of(Timing(tuple(Duration.of(60 * own) for own in hours), 60), False, levels, levels, levels)


def test_a_sliding_depth_never_falls_though_its_factor_does():
    assert_allclose(hourly([1, 2], [100, 101]).sliding[:, 0], 113.6)


def test_between_durations_a_power_law_is_kept_and_increments_fall():
    hours, minutes = np.array([1, 2, 6, 24]), np.arange(60.0, 1441, 10)
    assert_allclose(hourly(hours, 40 * hours**0.4).at(minutes).level[:, 0], 40 * (minutes / 60) ** 0.4, rtol=0.01)
    kinked = hourly([1, 6, 12, 24], [118, 249, 302, 401]).at(minutes).level[:, 0]
    assert (np.diff(kinked) > 0).all() and (np.diff(kinked, 2) < 1e-9).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--duration", "30min"], "1h to 24h, and depths are not extrapolated"),
        (["--duration", "2d"], "not extrapolated to 2d"),
        (["--duration", "6"], "with its unit"),
        (["--period", "1"], "above 1"),
        (["--period", "nan"], "above 1"),
        (["--areal-factor", "90"], "such as 0.9"),
        (["--elevation", "-9999"], "metres above the sea"),
        (["--perod", "5"], "--perod is no option"),
        (["--points", "p.csv"], "Give one of these"),
        (["--out", "x", "--language", "fr"], "Use en or ko"),
    ],
)
def test_questions_that_are_refused(gauges, arguments, words):
    assert words in ask("at", gauges, 36.3, 127.3, *arguments, expect=1)[1]


def test_the_surface_file_holds_the_same_levels(gauges, tmp_path):
    with xr.open_dataset(gauges / "surface.nc") as surface:
        cells = surface[["level", "level_sliding"]].isel(lat=slice(20, None, 40), lon=slice(20, None, 40)).load()
    places = cells.level.isel(duration=0, period=0).to_dataframe().reset_index()[["lat", "lon"]]
    found = at_points(gauges, tmp_path, places)
    for name in cells:
        assert_allclose(cells[name].transpose("lat", "lon", ...).values.ravel(), found[name], rtol=6e-4)


@pytest.mark.parametrize("name", ["stations", "durations", "grid"])
def test_results_of_format_2_answer(name):
    path = Path(__file__).parents[1] / f"data/format-2/{name}.nc"
    with rlargest.open_results(path) as stored:
        level = stored.design.sel(period=100)
        site = level.isel(level.argmax(...))
        lat, lon, hours = site.lat.item(), site.lon.item(), stored.duration.values if "duration" in stored else [24]
    table = ask("at", path, lat, lon, "--period", 100, "--duration", "24h")[0]
    assert table.level[0] == pytest.approx(site.item(), rel=6e-4)
    if len(hours) > 1:
        longest = ["--period", 100, "--duration", f"{hours[-1]:g}h"]
        storm = ask("storm", path, lat, lon, *longest, "--step", f"{hours[0]:g}h")[0]
        assert storm.depth.sum() == pytest.approx(ask("at", path, lat, lon, *longest)[0].level_sliding[0], rel=6e-4)


def field(count, seed=1, side=300):
    """Points, elevations and values that follow a known covariance."""
    random, true = np.random.default_rng(seed), Covariance(0.2, 80, 2, 0.3, 0.05)
    points, z = random.uniform(0, side, (count, 3)) * [1, 1, 0], random.normal(0, 0.4, count)
    return points, z, np.linalg.cholesky(true.between(cdist(points, points), z, z)) @ random.normal(size=count)


def covariance_by_the_formula(constants, points, z):
    s, reach, height, b, n = constants
    d = cdist(points, points)
    return (
        s**2 * np.exp(-np.hypot(d / reach, (z[:, None] - z) / height))
        + b**2 * np.outer(z, z)
        + n**2 * np.exp(-d / 2)
        + 1
    )


def test_the_covariance_has_the_greatest_penalised_likelihood_by_scipys_density():
    points, z, value = field(90)

    def height(constants):
        density = stats.multivariate_normal(cov=covariance_by_the_formula(constants, points, z))
        return density.logpdf(value - value.mean()) + stats.norm.logpdf(np.log(constants / [value.std(), *USUAL])).sum()

    best = np.array(astuple(Covariance.fitted(points, z, value)))
    assert max(height(best * np.exp(step)) for step in np.vstack([np.eye(5), -np.eye(5)]) / 5) < height(best) + 0.01


def kriged(points, z, value):
    spacing = np.sort(cdist(points, points), axis=1)[:, 1]
    return interpolation.Kriging(
        interpolation.Samples(points, z, value[:, None], value, np.zeros(len(z), bool), spacing)
    )


def test_kriging_is_the_conditional_mean(monkeypatch):
    monkeypatch.setattr(interpolation, "USUAL_MISS", 100)
    points, z, value = field(60)
    kriging = kriged(points[10:], z[10:], value[10:])
    matrix, mean = covariance_by_the_formula(astuple(kriging.covariance), points, z), value[10:].mean()
    expected = mean + matrix[:10, 10:] @ np.linalg.solve(matrix[10:, 10:], value[10:] - mean)
    assert_allclose(kriging.estimate(points[:10], z[:10]).value[:, 0], expected)


def test_a_large_network_is_kriged_in_patches_without_edges(monkeypatch):
    points, z, value = field(900, side=900)
    patched, line = kriged(points, 0 * z, value), np.linspace((0, 100, 0), (900, 800, 0), 16_000)
    assert patched.centres.n > 6
    assert_allclose(patched.values(points, 0 * z)[:, 0], value, atol=1e-6)
    monkeypatch.setattr(interpolation, "ONE_PATCH", 1000)
    monkeypatch.setattr(interpolation, "PATCH", 1000)
    ours, whole = (own.values(line, np.zeros(len(line)))[:, 0] for own in (patched, kriged(points, 0 * z, value)))
    assert np.abs(ours - whole).max() < 0.03 and np.abs(np.diff(ours - whole)).max() < 0.001


def test_gauges_that_share_a_place_are_averaged_and_order_does_not_matter():
    own = simulate(WORLDS["Sites alike"], 3, 20)
    own.lat[1], own.lon[1] = own.lat[0], own.lon[0]
    places, levels = [(own.lat[0], own.lon[0]), (36, 127.5)], rlargest.design_levels(own.x, own.lat, own.lon).level
    found = rlargest.design_levels(own.x, own.lat, own.lon, at=places).level
    assert_allclose(found[0], np.sqrt(levels[0] * levels[1]))
    assert_allclose(rlargest.design_levels(own.x[::-1], own.lat[::-1], own.lon[::-1], at=places).level, found)


def test_the_function_takes_elevations(gauges, listed):
    with rlargest.open_results(gauges) as stored, pytest.warns(UserWarning, match="count little or nothing: u"):
        place = listed.loc["u", ["lat", "lon", "elevation"]].astype(float).tolist()
        bare = stored.value.drop_vars("elevation")
        found = rlargest.design_levels(bare, periods=[100], at=[place], elevation=listed.elevation).level.item()
    table = ask("at", gauges, *place[:2], "--elevation", place[2], "--period", 100, "--duration", "24h")[0]
    assert found == pytest.approx(table.level[0], rel=1e-3)


def test_a_polynomial_is_recovered_and_one_that_would_swing_is_lowered():
    hours, true = np.array([1.0, 2, 3, 6, 12, 24, 48, 72]), [4.5, -0.35, -0.08, 0.009]
    coefficients, error = fit_polynomials(hours, np.exp(np.polyval(true[::-1], np.log(hours)))[None])
    assert error < 0.01 and (coefficients[0, 4:] == 0).all()
    rough = np.sort(50 * hours**0.4 * np.exp(np.random.default_rng(1).normal(0, 0.08, (200, 8)))) / hours
    coefficients, error = fit_polynomials(hours, rough)
    fine = np.geomspace(1, 72, 60)
    assert (np.diff(np.exp(coefficients @ np.vander(np.log(fine), 7, increasing=True).T) * fine) > 0).all()
    assert_allclose(
        error, np.abs(np.exp(coefficients @ np.vander(np.log(hours), 7, increasing=True).T) / rough - 1).max(1)
    )


def test_maxima_that_are_sliding_already_get_no_factor(tmp_path):
    table = pd.DataFrame({"1h": [30, 42, 35, 51, 38, 33], "6h": [70, 95, 81, 120, 77, 90]}, range(2001, 2007))
    table.to_csv(tmp_path / "a.csv", index_label="year")
    assert "clock steps" not in run("run", "a.csv", "--set", "input.sliding=true", cwd=tmp_path)
    design = read_csv(tmp_path / "results/design.csv")
    assert (
        design.level_sliding.equals(design.level)
        and "clock steps" not in (tmp_path / "results/reports/a.html").read_text()
    )
    (tmp_path / "daily.csv").write_text("date,rain (mm)\n2001-01-01,3\n2001-01-02,0\n2001-01-03,1\n")
    assert "for a table of maxima" in run("run", "daily.csv", "--set", "input.sliding=true", cwd=tmp_path, expect=1)


def test_a_spike_is_a_warning_only_at_the_durations_that_show_it(gauges):
    warnings = {
        label: read_csv(gauges / f"durations/{label}/summary.csv").set_index("site").warnings["s"]
        for label in ("1h", "24h")
    }
    assert "one wrong reading" in warnings["1h"] and "one wrong reading" not in warnings["24h"]
