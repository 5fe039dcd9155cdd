import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rlargest


def test_sen_slope_counts_gaps():
    assert rlargest.check_trend([[10], [11], [20], [21]], [2000, 2001, 2010, 2011]).rank_slope.item() == 1


def test_ties_lower_the_variance():
    trend = rlargest.check_trend([[1], [2], [2], [3], [3], [3]])
    assert trend.rank_s.item() == 11
    assert trend.rank_variance.item() == pytest.approx(426 / 18)
    assert trend.rank_p.item() == pytest.approx(2 * stats.norm.sf(10 / np.sqrt(426 / 18)))


@given(st.integers(0, 10**6), st.integers(8, 40))
def test_against_scipy_with_absent_years_and_ties(seed, n):
    x = np.round(rlargest.sample_rgev(n, 3, 20, 5, sites=2, seed=seed))
    x[0, seed % n] = x[1, :, 2] = np.nan
    years = np.cumsum(np.random.default_rng(seed).integers(1, 4, n))
    trend = rlargest.check_trend(x, years)
    assert np.isnan([trend.rank_p[1, 2], trend.rank_slope[1, 2]]).all()
    for site, rank in [(0, 0), (0, 2), (1, 1)]:
        has = ~np.isnan(x[site, :, rank])
        values, ours = x[site, has, rank], trend.isel(site=site, rank=rank)
        assert ours.rank_slope == pytest.approx(stats.theilslopes(values, years[has]).slope)
        uncorrected = 2 * stats.norm.sf(abs(ours.rank_s) / np.sqrt(ours.rank_variance))
        assert uncorrected == pytest.approx(stats.kendalltau(years[has], values, method="asymptotic").pvalue)


def test_the_rules_false_alarms_and_power():
    x = rlargest.sample_rgev(50, 20, sites=3000, seed=1)
    trends = {rule: rlargest.check_trend(x, rule=rule) for rule in ("joint", "first", "any")}
    alarms = {rule: own.trend.mean() for rule, own in trends.items()}
    assert 0.035 < alarms["joint"] < 0.065 and 0.035 < alarms["first"] < 0.065 and alarms["any"] > 0.15
    assert trends["joint"].trend_fdr.sum() <= 1
    assert rlargest.check_trend(x[:100] + 0.02 * np.arange(50)[:, None]).trend_fdr.mean() > 0.95


@pytest.mark.parametrize(("rule", "controlled"), [("joint", "joint_p"), ("first", "trend_p"), ("any", "joint_p")])
def test_false_discovery_counts_only_the_sites_that_were_tested(rule, controlled):
    x = rlargest.sample_rgev(30, 3, sites=41, seed=1) + np.linspace(0, 0.05, 41)[:, None, None] * np.arange(30)[:, None]
    x[7] = np.nan
    trend = rlargest.check_trend(x, rule=rule)
    assert np.isnan(trend.trend_q[7]) and not trend.trend_fdr[7]
    tested = trend.drop_isel(site=7)
    p = tested[controlled].values
    scaled = 40 * p / stats.rankdata(p, "max")
    q = np.array([scaled[p >= own].min() for own in p])
    assert_allclose(tested.trend_q, q)
    assert_array_equal(tested.trend_fdr, (q < 0.05) & tested.trend)
    assert 0 < tested.trend_fdr.sum() < tested.trend.sum()


@pytest.mark.parametrize("n", [2, 3, 4, 9, 50, 51, 120])
def test_sen_slope_is_the_median_whatever_the_spread_of_the_slopes(n):
    rng, years = np.random.default_rng(n), np.arange(n)
    noise = rng.normal(size=(40, n))
    x = np.vstack([noise, noise.round(), 1 / noise**3, years + 1e-9 * noise, noise > 1.5, 0 * noise, [-0.1 * years]])
    i, j = np.triu_indices(n, 1)
    slopes = rlargest.check_trend(x[..., None]).rank_slope.values[:, 0]
    assert_array_equal(slopes, np.median((x[:, j] - x[:, i]) / (j - i), axis=1))
    assert not np.signbit(slopes[slopes == 0]).any()
