import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import rlargest
from rlargest.discovery import false_discovery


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
    alarms = {rule: rlargest.check_trend(x, rule=rule).trend.mean() for rule in ("joint", "first", "any")}
    assert 0.035 < alarms["joint"] < 0.065 and 0.035 < alarms["first"] < 0.065 and alarms["any"] > 0.15
    assert rlargest.check_trend(x).trend_fdr.sum() <= 1
    assert rlargest.check_trend(x[:100] + 0.02 * np.arange(50)[:, None]).trend_fdr.mean() > 0.95


def test_false_discovery_matches_scipy():
    p = np.random.default_rng(1).random(50) ** 3
    q = false_discovery(np.insert(p, 7, np.nan))
    assert np.isnan(q[7])
    assert_allclose(np.delete(q, 7), stats.false_discovery_control(p))
