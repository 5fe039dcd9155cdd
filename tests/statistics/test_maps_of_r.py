"""Repeatability, the regional r and the comparison of families, against plain formulas, SciPy and known truths."""

import numpy as np
import pytest
from maps import CLIMATES, spoiled, two_climates
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rlargest
from rlargest.records.arrays import at_r
from rlargest.stats.regional import best_r
from rlargest.stats.selection import repeatability


def exact(sites=80, ranks=8, seed=1):
    return rlargest.sample_rgev(60, ranks, 120, 40, -0.1, sites=sites, seed=seed)


def test_the_agreement_is_the_mean_of_spearmans_correlations():
    random = np.random.default_rng(1)
    one = random.integers(0, 6, (10, 40))
    other = one + random.integers(0, 6, one.shape)
    one[3, :7] = -1
    expected = np.mean([stats.spearmanr(a[a >= 0], b[a >= 0]).statistic for a, b in zip(one, other, strict=True)])
    value, low, high = repeatability.agreement(one, other)
    assert value == pytest.approx(expected) and 0 < low < value < high < 1
    assert repeatability.agreement(np.full((10, 40), 20), other)[0] == 0


def test_chance_does_not_repeat_and_a_real_pattern_does():
    chance, pattern = (rlargest.repeatability(x, tests="ccdf").squeeze() for x in (exact(), spoiled(exact())))
    assert abs(chance.agreement) < 0.15 and chance.agreement_low < 0 < chance.agreement_high
    assert pattern.agreement > 0.4 and pattern.agreement_low > 0.2 and pattern.agreement_sites == 80


def test_copies_of_a_site_do_not_narrow_the_interval():
    few, copied = (rlargest.repeatability(exact(15).repeat(n, axis=0), tests="ccdf").squeeze() for n in (1, 12))
    assert copied.agreement == pytest.approx(few.agreement)
    assert copied.agreement_high - copied.agreement_low > 0.6 * (few.agreement_high - few.agreement_low)


def test_sites_that_differ_only_in_their_r_max_show_no_pattern():
    x = exact()
    x[::2, :, 6:] = np.nan
    assert abs(rlargest.repeatability(x, tests="ccdf").agreement_familywise) < 0.15


def test_a_large_network_is_sampled_evenly():
    eligible = np.arange(9000) % 3 > 0
    sample = repeatability.even_sample(eligible)
    assert len(sample) == 500 and eligible[sample].all() and np.ptp(np.histogram(sample, 5)[0]) <= 2
    assert len(repeatability.even_sample(eligible[:3000])) == 2000


def great_circles(lat, lon):
    phi, lam = np.radians(lat), np.radians(lon)
    a = (
        np.sin((phi[:, None] - phi) / 2) ** 2
        + np.outer(np.cos(phi), np.cos(phi)) * np.sin((lam[:, None] - lam) / 2) ** 2
    )
    return 2 * 6371 * np.arcsin(np.sqrt(a))


@pytest.fixture(scope="module")
def climates():
    return [two_climates(*CLIMATES["Weibull 0.65 and Pareto 0.15"], seed) for seed in range(8)]


def test_the_regional_r_follows_its_formula(climates):
    own = climates[0]
    fits, found = rlargest.fit(own.x), rlargest.regional_r(own.x, own.lat, own.lon, 50)
    level = stats.genextreme.isf(1 / 50, fits.k, fits.mu0, np.exp(fits.sigma0))
    design = rlargest.design_levels(own.x, own.lat, own.lon, [50]).level.values
    loss = np.nan_to_num(np.minimum(np.log(level / design) ** 2, 1), nan=1)
    for site, distance in enumerate(great_circles(own.lat, own.lon)):
        others = np.arange(len(distance)) != site
        weights = np.exp(-((distance[others] / np.sort(distance)[30]) ** 2))
        error = np.sqrt(np.average(loss[others], axis=0, weights=weights))
        good = 1 + np.flatnonzero(error <= 1.1 * error.min())
        assert_allclose(found.error[site], error, rtol=1e-6)
        assert [found[f"selected{end}"][site] for end in ("", "_low", "_high")] == [error.argmin() + 1, *good[[0, -1]]]


def test_in_two_climates_the_regional_r_beats_the_papers_rule(climates):
    paper, regional, west, east = [], [], [], []
    for own in climates:
        levels = rlargest.return_levels(own.x, periods=[100], interval="delta", resamples=0).squeeze("period")
        error, r = (
            levels.level_by_r.values / own.truth[:, None] - 1,
            rlargest.regional_r(own.x, own.lat, own.lon).selected,
        )
        paper += list(at_r(error, levels.r_selected.values))
        regional += list(at_r(error, r.values))
        west += list(r.values[own.lon < 127])
        east += list(r.values[own.lon > 128.5])
    assert np.linalg.norm(regional) < 0.87 * np.linalg.norm(paper) and np.median(west) + 5 < np.median(east)


def test_a_mesh_gives_nearly_the_exact_errors(monkeypatch):
    random = np.random.default_rng(1)
    lat, lon = random.uniform((34, 126), (38, 130), (900, 2)).T
    loss = (0.1 + 0.01 * np.abs(np.arange(10) - 2 * (lon[:, None] - 126)) + random.uniform(0, 0.05, (900, 10))) ** 2
    loss[0] = 1  # A site has no say in its own r.
    exact_error = best_r.regional_r(loss, np.full(900, 10), lat, lon).r_error
    monkeypatch.setattr(best_r, "MOST_PAIRWISE", 10)
    meshed = best_r.regional_r(loss, np.full(900, 10), lat, lon).r_error
    assert np.median(np.abs(meshed / exact_error - 1)) < 0.02 and meshed[0] == pytest.approx(exact_error[0], rel=0.05)


def test_sites_that_lack_ranks_years_or_a_place_do_not_stop_the_others(climates):
    x, lat = climates[0].x[:30].copy(), climates[0].lat[:30].copy()
    x[0, :, 4:], x[1, 10:], x[2], x[3, :, 1:], lat[4] = np.nan, np.nan, np.nan, np.nan, np.nan
    found = rlargest.regional_r(x, lat, climates[0].lon[:30])
    assert 1 <= found.selected_high[0] <= 4 and np.isnan(found.error[0, 4:]).all()
    assert_array_equal(found.selected[1:5], -1)
    assert (found.selected[5:] >= found.selected_low[5:]).all() and found.error[5:].max() < 0.5


@pytest.mark.parametrize("function", [rlargest.regional_r, lambda x, lat, lon: rlargest.repeatability(x)])
@pytest.mark.parametrize("x", [exact(1), exact(20, 1)], ids=["a lone site", "annual maxima"])
def test_what_cannot_be_had_is_refused_with_the_reason(function, x):
    with pytest.raises(rlargest.InputError, match=r"needs 5 sites.*two or more"):
        function(x, np.linspace(35, 36, len(x)), np.full(len(x), 127))


@pytest.mark.parametrize(("family", "scipys"), [("gumbel", stats.gumbel_r), ("logistic", stats.logistic)])
def test_gumbel_and_logistic_fits_of_annual_maxima_are_scipys(family, scipys):
    x = exact(4, 3)
    fits = rlargest.fit(x, family=family).sel(r=1)
    levels = rlargest.return_levels(x, periods=[100], family=family, resamples=0).sel(r=1, period=100)
    for site, maxima in enumerate(x[:, :, 0]):
        theirs = scipys(*scipys.fit(maxima))
        assert (fits.mu0[site], np.exp(fits.sigma0[site])) == pytest.approx(theirs.args, rel=1e-6)
        assert fits.loglik[site] == pytest.approx(theirs.logpdf(maxima).sum())
        assert levels.level_by_r_low[site] < theirs.isf(0.01) == pytest.approx(levels.level_by_r[site].item(), rel=1e-6)


def test_families_are_compared_by_aic_at_the_median_r():
    x, t = spoiled(exact(12)), np.arange(60.0)
    parameters = {"gev": 5, "kappa": 6, "gumbel": 4, "logistic": 4}
    found = rlargest.compare_families(x, t, list(parameters))
    selected = np.array([rlargest.select_r(x, t, "ccdf", family=family).r_selected for family in parameters])
    common = np.maximum(np.median(selected, axis=0).astype(int), 1)
    aic = [
        2 * n - 2 * at_r(rlargest.fit(x, t, family=family).loglik.values, common) for family, n in parameters.items()
    ]
    assert_array_equal(found.selected.T, selected)
    assert_allclose(found.aic.T, aic)
    assert found.best.values.tolist() == [list(parameters)[j] for j in np.nanargmin(aic, axis=0)]


@pytest.mark.parametrize(
    ("family", "k", "h"), [("gev", -0.15, 0), ("glo", -0.15, -1), ("gumbel", 0, 0), ("logistic", 0, -1)]
)
def test_the_true_family_is_mostly_chosen(family, k, h):
    found = rlargest.compare_families(rlargest.sample_rgev(50, 10, 120, 40, k, h=h, sites=60, seed=3))
    assert (found.best == family).mean() > 0.55
