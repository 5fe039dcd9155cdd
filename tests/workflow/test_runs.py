"""Runs from input to report."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from manual import documented
from numpy.testing import assert_allclose
from samples import assert_same_results, network, rain, rainy_grid, read_csv, run, table, visible_files

import rlargest as library

COLUMNS = {
    "summary": "site name lat lon status warnings n_years first_year last_year r_max trend_p model r r_ccdf r_spacings "
    "r_ed r_familywise mu sigma k xi level_100 level_100_low level_100_high averaged_100",
    "largest": "site year rank value date",
    "excluded": "site year reason",
    "trends": "site rank s p slope",
    "fits": "site r mu0 mu1 sigma0 sigma1 k loglik converged penalised",
    "tests": "site test r statistic p forward_stop strong_stop",
    "levels": "site r period level se low high",
}


def test_the_example(example):
    out, printed = example
    lines = printed.splitlines()
    assert "simulated" in printed and lines[-1] == f"Report: {out / 'index.html'}" and len(lines) < 8
    for name, columns in COLUMNS.items():
        assert (out / f"{name}.csv").read_bytes().startswith(b"\xef\xbb\xbf")
        assert set(columns.split()) <= set(read_csv(out / f"{name}.csv").columns)
    summary = read_csv(out / "summary.csv")
    assert set(summary.status) == {"ok"} and set(summary.model) == {"stationary", "rgev11"}
    assert read_csv(out / "excluded.csv").year.tolist() == [1982, 1983, 1991, 2001]
    maps = {
        f"maps/{name}.{kind}"
        for name in ("r_ccdf", "r_ed", "r_familywise", "model", "shape", "level_100")
        for kind in ("png", "pdf")
    }
    assert maps | {f"reports/{site}.html" for site in summary.site} <= visible_files(out)
    for rule in ("extract_largest", "check_trend", "fit_models", "select_r", "write_reports"):
        assert "Finished" in next(out.glob(f"work/logs/{rule}/**/0.log")).read_text()


def test_the_pipeline_equals_the_library(example):
    summary, largest = (read_csv(example[0] / f"{name}.csv") for name in ("summary", "largest"))
    for row in summary.itertuples():
        x = largest[largest.site == row.site].pivot(index="year", columns="rank", values="value")
        t = x.index - x.index[0] + 1 if row.model == "rgev11" else None
        assert (row.model == "rgev11") == library.check_trend(x, x.index).trend.item()
        chosen = library.select_r(x, t, stability=True)
        assert [row.r_ccdf, row.r_spacings, row.r_ed, row.stability] == [
            *chosen.selected.values[0],
            chosen.stability.item(),
        ]
        levels = library.return_levels(x, t, [100], selection=chosen, resamples=0)
        ours = [row.level_100, row.level_100_low, row.level_100_high, row.averaged_100]
        assert_allclose(
            ours, [levels[name].item() for name in ("level", "level_low", "level_high", "averaged")], rtol=1e-6
        )


@pytest.mark.system
def test_random_draws_do_not_depend_on_cores_or_shards(tmp_path):
    common = ["run", network(tmp_path / "a.csv"), "--set", "extract.r_max=5", "--set", "report.sites=none"]
    common += ["--set", "select={tests: [score_pb, score_mult, ccdf], ties: jitter, bootstrap: 99, gof: ad}"]
    run(*common, "--out", tmp_path / "one", "--cores", 1, "--set", "run.shards=1")
    run(*common, "--out", tmp_path / "many", "--cores", 2, "--set", "run.shards=4")
    assert_same_results(tmp_path / "one", tmp_path / "many")
    assert read_csv(tmp_path / "one/tests.csv").query("test == 'score_pb'").p.nunique() > 5


@pytest.mark.system
def test_a_grid_with_an_empty_a_short_a_dry_and_an_ordinary_cell(tmp_path):
    own = rainy_grid(2, 2, years=25, lat=[10.5, 10.0], lon=[359.5, 0.0])
    own.pr[:, 0, 0] = own.pr[365:, 0, 1] = np.nan
    own.pr[:, 1, 0] = 0
    own.to_netcdf(tmp_path / "a.nc")
    run("run", tmp_path / "a.nc", "--out", tmp_path / "one", "--set", "report.sites=[10N_0E, 10.5N_0.5W]")
    summary = read_csv(tmp_path / "one/summary.csv")
    assert summary.status.tolist() == ["no_data", "too_few_years", "too_few_years", "ok"]
    assert summary.lon.tolist() == [-0.5, 0, -0.5, 0] and summary.warnings.notna().all()
    assert summary.r.notna().tolist() == [False, False, False, True]
    assert {"reports/10N_0E.html", "reports/10.5N_0.5W.html", "maps/r_ccdf.png"} <= visible_files(tmp_path / "one")
    with library.open_results(tmp_path / "one") as results:
        xr.testing.assert_equal(results.lon, own.lon)
        assert results.level.dims == ("period", "lat", "lon")
        assert results.level.sel(period=100, lat=10, lon=0) == pytest.approx(summary.level_100[3], rel=1e-12)
    run(
        "run",
        tmp_path / "a.nc",
        "--out",
        tmp_path / "two",
        "--set",
        "report.sites=[10N_0E, 10.5N_0.5W]",
        "--set",
        "run.shards=2",
    )
    assert_same_results(tmp_path / "one", tmp_path / "two")


def test_covariates_and_another_family(tmp_path):
    years = np.arange(1971, 2021)
    enso = np.random.default_rng(1).normal(size=50).round(2)
    x = library.sample_rgev(50, 5, 100 + 8 * enso, 20, -0.1, -1, seed=1)
    rows = [pd.DataFrame(values, years, [f"X{r}" for r in range(1, 6)]) for values in (x, x * 0 + 7)]
    pd.concat(rows, keys=["varied", "constant"], names=["site", "year"]).to_csv(tmp_path / "a.csv")
    pd.DataFrame({"year": years, "enso": enso})[1:].to_csv(tmp_path / "c.csv", index=False)
    arguments = [
        "run",
        "a.csv",
        "--set",
        "model={family: glo, covariates: {path: c.csv, location: enso}}",
        "--set",
        "levels.at={enso: 2}",
    ]
    assert "c.csv: enso has no value for 1971" in run(*arguments, cwd=tmp_path, expect=1)
    pd.DataFrame({"year": years, "enso": enso}).to_csv(tmp_path / "c.csv", index=False)
    assert "no maps. Set input.stations" in run(*arguments, cwd=tmp_path)
    summary = read_csv(tmp_path / "results/summary.csv").set_index("site")
    assert (
        summary.status.to_dict() == {"constant": "fit_failed", "varied": "ok"}
        and summary.model["varied"] == "covariates"
    )
    expected = library.return_levels(
        x, periods=[100], family="glo", location={"enso": enso}, at={"enso": 2}, resamples=0
    )
    assert summary.level_100["varied"] == pytest.approx(expected.level.item())
    assert "at enso = 2" in (tmp_path / "results/reports/varied.html").read_text(encoding="utf-8")


def test_a_run_in_which_no_site_is_long_enough_still_finishes(tmp_path):
    assert "Fitted 0 of 3" in run("run", network(tmp_path / "a {b}.csv", years=2), "--out", tmp_path / "out {c}")
    assert len(read_csv(tmp_path / "out {c}/largest.csv")) == 3 * 2 * 20
    assert set(COLUMNS["summary"].split()) <= set(read_csv(tmp_path / "out {c}/summary.csv").columns)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,rain\n2001-01-01,x\n", "a.csv, line 2: 'x'"),
        ("date,rain\n2001-01-01,NA\n", "No site has any data"),
        (table(rain()) + "2001-01-01,777\n", "has two values for 2001-01-01"),
    ],
    ids=["unreadable", "empty", "conflict"],
)
def test_bad_input_ends_in_one_message(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    printed = run("run", "a.csv", cwd=tmp_path, expect=1)
    assert message in printed.splitlines()[0] and all("--set " in line for line in printed.splitlines()[1:])


def test_a_bad_key_stops_before_any_job(tmp_path):
    assert "select.alfa is not a known key" in run("run", "--set", "select.alfa=1", cwd=tmp_path, expect=1)
    assert not any(tmp_path.iterdir())


def test_init_and_inspect(tmp_path):
    run(*documented("rlargest init project"), cwd=tmp_path)
    printed = run("inspect", "--config", tmp_path / "project/config.yaml")
    assert (
        "12 × KMA portal, column 일강수량(mm); unit mm; blank is dry" in printed
        and "left out 1991: a dry run" in printed
    )
    (tmp_path / "project/config.yaml").write_text("seed: 2\n")
    assert "will not be replaced" in run("init", tmp_path / "project", expect=1)
    rainy_grid(2, 3).drop_isel(time=range(40)).to_netcdf(tmp_path / "a.nc")
    assert "left out 1991: 6 cells for missing days" in run("inspect", tmp_path / "a.nc")


@pytest.mark.system
def test_the_study(tmp_path):
    small = (
        "study={samples: 120, years: [50], shapes: [0], slopes: [0.1], wakeby: {WA-1: [16, 4, 0.2]}, "
        "bootstrap: 39, costly_samples: 5, experiments: [A, B, C]}"
    )
    run(*documented("rlargest study --out study"), "--set", small, "--set", "run.shards=1", cwd=tmp_path)
    run("study", "--out", tmp_path / "3", "--set", small, "--set", "run.shards=3")
    assert (tmp_path / "study/selection.csv").read_bytes() == (tmp_path / "3/selection.csv").read_bytes()
    assert {f"experiment_{name}.png" for name in "ABC"} <= visible_files(tmp_path / "study")
    shares = read_csv(tmp_path / "study/selection.csv").query("r == true_r").set_index(["method", "experiment"]).share
    assert_allclose(shares["ccdf"], 0.88, atol=0.08)
    assert {("score_pb", "A"), ("score_mult", "B")} <= set(shares.index)
    run(
        "study",
        "--out",
        tmp_path / "study",
        "--set",
        "study={samples: 3, years: [30], bootstrap: 39, experiments: [calibration, accuracy]}",
    )
    assert visible_files(tmp_path / "study") == {"calibration.csv", "accuracy.csv"}
    accuracy = read_csv(tmp_path / "study/accuracy.csv")
    for _, rows in accuracy.groupby("population"):
        best = rows.rmse[rows.method == "fixed"].min()
        assert_allclose(rows.rmse_over_best_fixed, rows.rmse / best, rtol=2e-3)
        assert (rows.rmse >= rows.bias.abs() * 0.999).all() and 0.001 < best < 1
