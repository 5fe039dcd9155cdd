"""Labelled arguments give what plain arrays in the right order give, and the options mean what they do in a run."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rlargest
from rlargest import InputError
from rlargest.stats.seeds import site_seeds, stream

SITES = ["seoul", "jeju", "busan"]
YEARS = np.r_[1950:1970, 2000:2020]
QUICK = {"periods": [100], "interval": "delta", "resamples": 0}


@pytest.fixture(scope="module")
def x():
    """Three sites with a trend and a gap, which select different r."""
    values = rlargest.sample_rgev11(YEARS - 1950, 7, 100, 0.5, 3, 0, -0.1, sites=3, seed=2)
    values[0, :, 2] = values[0, :, 3] + 0.01
    values[1, :, 4] = values[1, :, 5] + 0.01
    return xr.DataArray(values, {"site": SITES, "year": YEARS}, ("site", "year", "rank"))


@pytest.fixture(scope="module")
def enso(x):
    return x.isel(rank=0).copy(data=np.random.default_rng(1).normal(size=x.shape[:2]))


def shuffled(labelled):
    rng = np.random.default_rng(3)
    return labelled.isel({dim: np.roll(rng.permutation(n), 1) for dim, n in labelled.sizes.items() if dim != "rank"})


def test_a_selection_is_lined_up_by_site(x):
    chosen = rlargest.select_r(x)
    assert len(set(chosen.r_selected.values)) == 3
    fits = rlargest.fit(x).sel(r=chosen.r_selected)
    expected = stats.genextreme.isf(0.01, fits.k, fits.mu0, np.exp(fits.sigma0))
    backwards = chosen.isel(site=[2, 1, 0])
    for selection in (backwards, backwards.drop_vars("value_sum"), backwards.drop_vars("value_sum").assign(value=x)):
        assert_allclose(rlargest.return_levels(x, selection=selection, **QUICK).level[:, 0], expected)
    for selection in (chosen, chosen.sel(site="jeju")):
        assert_allclose(rlargest.return_levels(x.sel(site="jeju"), selection=selection, **QUICK).level, expected[1])
    for values, selection, order in (
        (x.values, rlargest.select_r(x.values).isel(site=[2, 1, 0]), [0, 1, 2]),
        (x.values[::-1], backwards, [2, 1, 0]),
    ):
        assert_allclose(rlargest.return_levels(values, selection=selection, **QUICK).level[:, 0], expected[order])


@pytest.mark.parametrize(
    ("select", "message"),
    [
        (lambda x: rlargest.select_r(x[:2]), "lacks site busan"),
        (lambda x: rlargest.select_r(x[:, 1:]), "other values than x has at site seoul"),
        (lambda x: rlargest.select_r(x.copy(data=x.values[[0, 2, 1]])), "other values than x has at site jeju"),
        (lambda x: rlargest.select_r(x).drop_vars("value_sum").assign(value=x + 1), "other values"),
        (lambda x: rlargest.select_r(x[..., :5]), "other sites or ranks"),
        (lambda x: rlargest.select_r(x[[0, 0, 1, 2]]), "seoul twice"),
        (lambda x: rlargest.select_r(x).assign(r_selected=("site", [1, 8, 1])), "no whole number up to 7"),
        (lambda x: rlargest.fit(x), "no r_selected"),
        (lambda x: 5, "no r_selected"),
    ],
)
def test_a_selection_for_other_data_is_refused(x, select, message):
    with pytest.raises(InputError, match=message):
        rlargest.return_levels(x, selection=select(x), **QUICK)


def test_plain_arrays_in_another_order_than_their_selection_are_refused(x):
    with pytest.raises(InputError, match="other values"):
        rlargest.return_levels(x.values[::-1], selection=rlargest.select_r(x.values), **QUICK)


DATES = pd.to_datetime(YEARS.astype(str))
ONE_SITE = {
    "coordinate": lambda own: own,
    "shuffled": lambda own: shuffled(own).T,
    "dates": lambda own: own.rename(year="time").assign_coords(time=DATES),
    "along time": lambda own: own.swap_dims(year="time"),
    "frame": lambda own: pd.DataFrame(own.values, YEARS),
    "frame of text": lambda own: pd.DataFrame(own.values, pd.Index(YEARS.astype(str), name="Year"))[::-1],
    "frame of periods": lambda own: pd.DataFrame(own.values, DATES.to_period("Y")),
    "two levels": lambda own: pd.concat({"seoul": own.to_pandas()}, names=["site"]),
}


@pytest.mark.parametrize("form", ONE_SITE)
def test_year_labels_give_the_slope_and_label_the_results(x, form):
    given = ONE_SITE[form](x[0])
    assert rlargest.check_trend(given).rank_slope[0, 0] == pytest.approx(stats.theilslopes(x[0, :, 0], YEARS).slope)
    assert_array_equal(rlargest.recording_step(given).year, YEARS)
    levels = rlargest.return_levels(given, pd.Series(YEARS - 1950.0, YEARS), **QUICK)
    assert_array_equal(levels.year, YEARS)
    assert_allclose(levels.level_by_year.sel(year=2019), levels.level)


def test_row_numbers_are_not_years(x):
    frame = pd.DataFrame(x.values[0], np.random.default_rng(1).permutation(40))
    assert rlargest.check_trend(frame).rank_slope[0, 0] == pytest.approx(stats.theilslopes(x[0, :, 0]).slope)


def test_given_years_are_lined_up_and_come_before_the_labels(x):
    expected = stats.theilslopes(x[0, :, 0], 2 * YEARS).slope
    assert rlargest.check_trend(x, shuffled(2 * x.year)).rank_slope[0, 0] == pytest.approx(expected)
    assert rlargest.check_trend(x[:, ::-1], 2 * YEARS[::-1]).rank_slope[0, 0] == pytest.approx(expected)


BY_SITE_AND_YEAR = {
    "shuffled": shuffled,
    "transposed": lambda own: shuffled(own).T,
    "wider": lambda own: own.reindex(year=np.arange(1940, 2030), site=["ulsan", *SITES], fill_value=9.0),
    "frame": lambda own: shuffled(own).to_pandas(),
    "frame without names": lambda own: shuffled(own).T.to_pandas().rename_axis(index=None, columns=None),
    "series": lambda own: shuffled(own).T.to_series(),
}


@pytest.mark.parametrize("form", BY_SITE_AND_YEAR)
def test_times_and_covariates_are_lined_up(x, enso, form):
    given = BY_SITE_AND_YEAR[form](enso)
    expected = rlargest.fit(x.values, enso.values).loglik
    assert_allclose(rlargest.fit(x.transpose("rank", "site", "year"), given).loglik, expected)
    assert_allclose(rlargest.fit(x, location={"enso": given}, scale={"enso": enso}).loglik, expected)


def test_as_many_sites_as_years_are_told_apart_by_name():
    x = xr.DataArray(rlargest.sample_rgev(20, 3, sites=20, seed=1), dims=("station", "time", "rank"))
    t = xr.DataArray(np.random.default_rng(1).normal(size=(20, 20)), dims=("station", "time"))
    assert_allclose(rlargest.fit(x, t.T).loglik, rlargest.fit(x.values, t.values).loglik)
    with pytest.raises(InputError, match="t runs over site"):
        rlargest.fit(x, t[:, 0])


def test_covariates_line_up_with_each_other_where_x_has_no_labels(x, enso):
    given = rlargest.fit(x.values, location={"a": enso[0]}, scale={"b": shuffled(enso[1])})
    expected = rlargest.fit(x.values, location={"a": enso.values[0]}, scale={"b": enso.values[1]})
    assert_allclose(given.loglik, expected.loglik)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x, t: rlargest.fit(x, t.assign_coords(year=YEARS + 1)), "Site seoul, year 1950: t has no value"),
        (lambda x, t: rlargest.fit(x, t.assign_coords(site=["seoul", "jeju", "x"])), "Site busan, year 1950: t has no"),
        (lambda x, t: rlargest.fit(x, t[:, [0, *range(40)]]), "t has the label 1950 twice"),
        (lambda x, t: rlargest.fit(x[0].to_pandas().reset_index()), "column of years"),
        (lambda x, t: rlargest.fit(x[:, :, 0]), "x runs over site and year"),
        (lambda x, t: rlargest.check_trend(x[:, [0, *range(40)]]), "not 41 different numbers"),
        (lambda x, t: rlargest.check_trend(x, YEARS[::-1]), "40 rising numbers"),
        (lambda x, t: rlargest.check_trend(x, x.year[1:]), "40 rising numbers"),
        (lambda x, t: rlargest.select_r(x, stability="sometimes"), "stability cannot be"),
    ],
)
def test_arguments_that_do_not_line_up_are_refused(x, enso, call, message):
    with pytest.raises(InputError, match=message):
        call(x, enso)


def test_auto_means_what_it_does_for_stations(x):
    automatic = rlargest.return_levels(x[0], periods=[100], interval="auto", resamples="auto")
    xr.testing.assert_identical(
        automatic, rlargest.return_levels(x[0], periods=[100], interval="profile", resamples=500)
    )
    assert "stability" in rlargest.select_r(x[0], stability="auto")
    assert "stability" not in rlargest.select_r(x[0], tests="score_pb", bootstrap=20, stability="auto")


def test_resampling_in_batches_draws_what_one_batch_would():
    x = rlargest.sample_rgev(31, 1, 100, 30, seed=1)
    picks = stream(site_seeds(1, [0])[0], "resample").choice(31, (601, 31))
    fits = rlargest.fit(x[picks]).sel(r=1)
    expected = np.nanquantile(stats.genextreme.isf(0.01, fits.k, fits.mu0, np.exp(fits.sigma0)), [0.025, 0.975])
    levels = rlargest.return_levels(x, **QUICK | {"resamples": 601})
    assert_allclose([levels.averaged_low.item(), levels.averaged_high.item()], expected)


@pytest.mark.parametrize(
    "work",
    [
        lambda x, scale: rlargest.return_levels(x, **QUICK | {"resamples": 500 * scale}),
        lambda x, scale: rlargest.select_r(x, tests="score_mult", bootstrap=500 * scale),
    ],
    ids=["resamples", "bootstrap"],
)
def test_memory_hardly_grows_with_the_draws(work):
    x, peaks = rlargest.sample_rgev(100, 5, 100, 30, seed=1), []
    work(x, 1)
    for scale in (1, 8):
        tracemalloc.start()
        work(x, scale)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 2 * peaks[0]


@pytest.mark.parametrize("test", ["score_pb", "score_mult"])
@pytest.mark.parametrize(("options", "needed"), [({}, 20), ({"alpha": 0.01}, 100), ({"rule": "familywise"}, 60)])
def test_a_bootstrap_must_be_able_to_reject(test, options, needed):
    x = rlargest.sample_rgev(50, 3, 10, 2, seed=1)
    x[:, 2] -= 5
    with pytest.raises(InputError, match=f"bootstrap is too small.*Use {needed} or more"):
        rlargest.select_r(x, tests=["ccdf", test], bootstrap=needed - 1, **options)
    assert rlargest.select_r(x, tests=test, bootstrap=needed, **options).r_selected == 2
