"""Every column of every table, and every variable of results.nc, against values worked out apart from the code."""

import numpy as np
import pandas as pd
import pytest
import worked_out
import worked_out_design
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from samples import read_csv, run
from scipy import stats
from worked_out import PARAMETERS, PERIODS, RESAMPLES, TESTS, R

import rlargest

YEARS = np.arange(1981, 2021)
STATIONS = pd.DataFrame(
    {
        "name": ["Falling", "Rising", "Rounded", "Short"],
        "lat": [35.1, 37.5, 33.4, 36.2],
        "lon": [129.0, 126.9, 126.5, 127.7],
        "region": ["South"] * 4,
        "elevation": [69.5, 85.0, 20.0, 310.0],
    },
    pd.Index(["101", "102", "103", "104"], dtype=object, name="site"),
)
FITTED, SHORT = ["101", "102", "103"], "104"
STEPS = {"101": 0.01, "102": 0.01, "103": 4.0, "104": 0.01}
OUTAGE = slice("1995-03-01", "1995-04-09")  # 40 days, at station 102.
OF_THE_SITE = {"level_drifts", "years_left_out", "unstable_r"}  # The others are flags alone.
WARNING_WORDS = {
    "level_drifts": "outside the interval from annual maxima",
    "years_left_out": "1 year was left out",
    "ties": "Ties from rounding",
    "unstable_r": "unstable",
    "reached_r_max": f"up to R = {R}",
    "ed_short_record": "needs 50 years",
    "far_beyond_record": "100 years or more",
}

LIMITS = ("", "_low", "_high")
# Three fitted sites have no regional r and no agreement. tests/reports/test_findings.py has those of seven.
TOO_FEW_SITES = (
    {f"r_regional{limit}": ("site", [np.nan] * 4) for limit in LIMITS}
    | {f"agreement{limit}": ("test", [np.nan] * len(TESTS)) for limit in LIMITS}
    | {f"agreement_familywise{limit}": np.nan for limit in LIMITS}
    | {"agreement_sites": 0, "r_error": (("site", "r"), np.full((4, R), np.nan))}
)


def daily_rain():
    """Simulated: one station falls and starts late, one rises and has an outage, one is rounded, one is short."""
    days, rng = pd.date_range("1981-01-01", "2020-12-31"), np.random.default_rng(15)
    rain = pd.DataFrame(rng.gamma(0.7, 25, (len(days), 4)) * (rng.random((len(days), 4)) < 0.33), days, STATIONS.index)
    rain["101"] *= np.linspace(1.3, 0.8, len(days))
    rain["102"] *= np.linspace(0.9, 1.2, len(days))
    rain = {site: ((rain[site] / step).round() * step).round(2) for site, step in STEPS.items()}
    rain["102"][OUTAGE] = np.nan
    return rain | {"101": rain["101"]["1989":], SHORT: rain[SHORT]["2011":"2018"]}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    rows = pd.concat(daily_rain(), names=["site", "date"]).dropna()
    rows.rename("rain (mm)").to_csv(folder / "rain.csv")
    STATIONS.to_csv(folder / "stations.csv")
    settings = [
        f"input.stations={folder / 'stations.csv'}",
        f"extract.r_max={R}",
        f"levels={{periods: {PERIODS.tolist()}, resamples: {RESAMPLES}}}",
        "report.sites=none",
    ]
    run("run", folder / "rain.csv", "--out", folder / "out", *(f"--set={setting}" for setting in settings))
    return folder / "out"


def with_design(known, out):
    """Retraced from the stored weights. Those, the limits and the discordance must be what the function gives."""
    chosen = ["pool_weight", "pool_bandwidth", "prior_weight", "discordance"]
    with rlargest.open_results(out) as results:
        stored = results[[*chosen, "value"]].load()
    values = {site: known.value.sel(site=site).dropna("year").to_numpy() for site in STATIONS.index}
    retraced = worked_out_design.network(values, STATIONS[["lat", "lon"]].to_numpy(), stored, PERIODS)
    direct = rlargest.design_levels(known.value.to_numpy(), STATIONS.lat, STATIONS.lon, PERIODS)
    taken = {name: direct[name].variable for name in chosen}
    limits = {f"design_{side}": direct[side].variable for side in ("low", "high")}
    basis = {"design_basis": ("site", [1] * 4)}  # Pooled.
    return known.merge(retraced, join="exact", compat="equals").assign(taken | limits | basis)


@pytest.fixture(scope="module")
def expected(out):
    """Under the names of results.nc. What a station lacks is NaN."""
    rain = daily_rain()
    sites = [worked_out.station(site, rain[site]) for site in FITTED]
    short = worked_out.largest(rain[SHORT])
    fitted = xr.concat(sites, xr.DataArray(FITTED, dims="site", name="site"), join="outer")
    known = fitted.merge(short.expand_dims(site=[SHORT]), join="outer", compat="no_conflicts")
    known = known.assign({name: ("site", list(column)) for name, column in STATIONS.items()})
    known["status"] = "site", ["ok", "ok", "ok", "too_few_years"]
    known["trend_q"] = fitted.trend_p.copy(data=stats.false_discovery_control(fitted.trend_p))
    known["trend_fdr"] = known.trend_q.dropna("site") < 0.05
    used, outage = known.value.notnull().all("rank"), (known.site == "102") & (known.year == 1995)
    known["excluded"] = xr.where(used, 0, xr.where(outage, 2, 1))
    known["record"] = known.value.max(["year", "rank"])
    known["depth_falls"] = xr.zeros_like(used)
    known["excluded_count"] = xr.where(outage, 40, 0)
    known["resolution"] = xr.DataArray(list(STEPS.values()), dims="site").where(used & (known.status == "ok"))
    known["covariates"] = (known.year - fitted.first_year + 1).expand_dims(covariate=["t"])
    return with_design(known, out).assign(TOO_FEW_SITES)


def warnings_of(site):
    level, annual = site.level.sel(period=100), site.sel(period=100, r=1)
    applies = {
        "level_drifts": not annual.level_by_r_low <= level <= annual.level_by_r_high,
        "years_left_out": site.years_left_out > 0,
        "ties": site.ties_matter,
        "unstable_r": site.stability < 0.5,
        "reached_r_max": site.r_selected == R,
        "ed_short_record": site.n_years < 50,
        "far_beyond_record": 3 * site.n_years < 100,
    }
    return {name for name, holds in applies.items() if holds}


def assert_same(found, known, name):
    found, known = np.asarray(found).ravel(), np.asarray(known).ravel()
    if any(isinstance(value, str) for value in known):
        assert list(pd.Series(found, dtype=object).fillna("")) == list(pd.Series(known, dtype=object).fillna("")), name
    else:
        # A change is the difference of two levels, so its error goes with their size and not with its own.
        slack = 2e-4 if name.startswith("change") else 2e-6
        assert_allclose(found.astype(float), known.astype(float), rtol=2e-4, atol=slack, err_msg=name)


def assert_table(path, known):
    found = read_csv(path)
    assert sorted(found) == sorted(known)
    for column in known:
        assert_same(found[column], known[column], f"{path.name}: {column}")


def rows(expected, dims, columns):
    """The long table of some variables, by their headers, wherever the first has a value."""
    frame = expected[list(columns.values())].to_dataframe(["site", *dims]).set_axis(list(columns), axis=1)
    return frame.dropna(subset=next(iter(columns))).reset_index()


def test_the_stations_differ_enough_to_show_a_mix_up(expected):
    fitted = expected.sel(site=FITTED)
    assert list(fitted.model.values) == ["rgev11", "rgev11", "stationary"]
    assert fitted.change[0, 0] < 0 < fitted.change[1, 0]
    assert (abs(fitted.k_selected) > 0.005).all()
    assert (fitted.r_selected != fitted.r_familywise).any()
    assert (fitted.selected.min("test") < fitted.selected.max("test")).any()
    assert (fitted.stability_low < fitted.stability_high).any()
    assert list(fitted.ties_matter.values) == [False, False, True]
    assert ((expected.pool_weight > 0.05) & (expected.pool_weight < 0.95)).any()
    assert (expected.prior_weight > 0.05).all()


def test_every_table_has_a_test(out):
    assert {path.stem for path in out.glob("*.csv")} == {
        "summary", "largest", "excluded", "trends", "fits", "tests", "levels", "design", "pooling", "checks"
    }  # fmt: skip


def test_summary(out, expected):
    plain = ["site", "name", "lat", "lon", "status", "n_years", "first_year", "last_year", "r_max", "model", "lr_p"]
    plain += ["trend_p", "trend_q", "trend_fdr", "r_familywise", "tie_share"]
    plain += ["stability", "stability_low", "stability_high", "r_regional", "r_regional_low", "r_regional_high"]
    plain += ["region", "elevation", "prior_weight", "record_chance", "discordance"]
    known = {name: expected[name] for name in plain} | {"design_basis": ["pooled"] * 4}
    known |= {name: expected[f"{name}_selected"] for name in ("r", "mu", "sigma", "k", "xi", "h")}
    known |= {f"r_{test}": expected.selected.sel(test=test) for test in TESTS}
    for period in PERIODS:
        own = expected.sel(period=period)
        known[f"width_ratio_{period:g}"] = own.width_ratio
        for name in ("design", "level", "averaged", "change"):
            known |= {f"{name}_{period:g}{limit}": own[name + limit] for limit in ("", "_low", "_high")}
    found = read_csv(out / "summary.csv")
    assert sorted(found) == sorted([*known, "warnings"])
    for column, values in known.items():
        assert_same(found[column], values, column)


def test_warnings(out, expected):
    sentences = read_csv(out / "summary.csv").set_index("site").warnings.fillna("")
    with rlargest.open_results(out) as results:
        flags = results.warnings.load()
    masks = dict(zip(flags.flag_meanings.split(), flags.flag_masks, strict=True))
    for site in FITTED:
        known = warnings_of(expected.sel(site=site))
        assert {name for name, mask in masks.items() if int(flags.sel(site=site)) & mask} == known
        assert {name for name, words in WARNING_WORDS.items() if words in sentences[site]} == known & OF_THE_SITE
    assert flags.sel(site=SHORT) == masks["far_beyond_record"]
    assert "8" in sentences[SHORT] and "min_years" in sentences[SHORT]


def test_largest(out, expected):
    known = rows(expected, ["year", "rank"], {"value": "value", "date": "date"})
    dates = pd.to_datetime(known.date.astype(int).astype(str)).dt.strftime("%Y-%m-%d")
    assert_table(out / "largest.csv", known.assign(date=dates))


def test_excluded(out):
    assert_table(out / "excluded.csv", {"site": ["102"], "year": [1995], "reason": ["40 missing days"]})


def test_trends(out, expected):
    columns = {name: f"rank_{name}" for name in ("s", "p", "slope", "variance")}
    assert_table(out / "trends.csv", rows(expected, ["rank"], columns))


def test_fits(out, expected):
    names = [*PARAMETERS, "xi", "loglik", "converged", "penalised", "irregular", "at_bound"]
    names += [f"{name}_se" for name in PARAMETERS]
    assert_table(out / "fits.csv", rows(expected, ["r"], {name: name for name in names}))


def test_tests(out, expected):
    names = ["p", "statistic", "forward_stop", "strong_stop", "jittered"]
    assert_table(out / "tests.csv", rows(expected, ["test", "r"], {name: name for name in names}))


def test_levels(out, expected):
    columns = {"level": "level_by_r"} | {name: f"level_by_r_{name}" for name in ("se", "low", "high")}
    assert_table(out / "levels.csv", rows(expected, ["r", "period"], columns))


def test_design(out, expected):
    known = rows(expected, ["period"], {"level": "design", "low": "design_low", "high": "design_high"})
    known = known.assign(duration_h=24, intensity=known.level / 24)
    known = known.join(1.136 * known[["level", "low", "high", "intensity"]], rsuffix="_sliding")
    assert_table(out / "design.csv", known)
    found = read_csv(out / "design.csv")
    assert ((found.low < found.level) & (found.level < found.high)).all()
    assert_same(np.sqrt(found.low * found.high), known.level, "the middle of the limits")


def test_pooling(out, expected):
    columns = {name: f"pool_{name}" for name in ("own", "regional", "weight", "final")}
    columns |= {"bandwidth_km": "pool_bandwidth", "own_share": "pool_share", "prior_shift": "pool_shift"}
    assert_table(out / "pooling.csv", rows(expected, ["quantity"], columns))


def test_results_nc(out, expected):
    with rlargest.open_results(out) as results:
        assert set(results.variables) == {*expected.variables, "warnings", "problem", "remark"}
        assert_array_equal(results.year, YEARS)
        assert list(results.problem.values) == [""] * 4
        for name in expected.variables:
            found, known = results[name], expected[name].transpose(*results[name].dims)
            if name == "date" or found.dtype == bool or found.dtype == np.int8:  # These have no NaN.
                found, known = found.fillna(0), known.astype(float).fillna(0)
            if name == "date":
                assert_array_equal(found, known)
            assert_same(found, known, name)


def test_a_run_serves_as_a_selection(out, expected):
    with rlargest.open_results(out) as results:
        x = results.value.sel(site=["103"])
        levels = rlargest.return_levels(x, periods=PERIODS, selection=results, resamples=0)
    assert_same(levels.level, expected.level.sel(site="103"), "level")
