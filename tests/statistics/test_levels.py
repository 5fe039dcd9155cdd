import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import rlargest
from rlargest.stats.levels import averaged
from rlargest.stats.seeds import site_seeds, stream

T = np.arange(1.0, 61)


@pytest.mark.parametrize("family", ["gev", "kappa", "glo", "ggumbel"])
def test_levels_and_profile_limits_against_scipy(family):
    x = rlargest.sample_rgev(60, 3, 100, 30, -0.1, -0.2, seed=2)
    fit = rlargest.fit(x, family=family).sel(site=0, r=3)
    levels = rlargest.return_levels(x, periods=[50], family=family, resamples=0).sel(site=0, r=3, period=50)
    k, h = fit.k.item() or 1e-9, fit.h.item()  # SciPy gives NaN for k = 0 with h < 0.
    assert levels.level_by_r == pytest.approx(stats.kappa4.ppf(0.98, h, k, fit.mu0, np.exp(fit.sigma0)))

    def cost(p, level):
        own_k, own_h = p[1] if fit.k_se else k, p[2] if fit.h_se else h
        mu = level - np.exp(p[0]) * stats.kappa4.ppf(0.98, own_h, own_k)
        with np.errstate(all="ignore"):
            return np.nan_to_num(-oracle.loglik(x, mu, p[0], own_k, own_h).sum(), nan=1e9, posinf=1e9)

    for limit in (levels.level_by_r_low.item(), levels.level_by_r_high.item()):
        point = [fit.sigma0, k, h]
        for level in np.linspace(levels.level_by_r.item(), limit, 4)[1:]:
            point = optimize.minimize(cost, point, (level,), method="Nelder-Mead").x
        assert 2 * (fit.loglik + cost(point, limit)) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=2e-3)


def test_profiles_exist_and_cover_on_short_records():
    x = rlargest.sample_rgev(25, 5, 100, 30, -0.15, sites=400, seed=1)
    levels = rlargest.return_levels(x, periods=[2, 100], resamples=0)
    truth = stats.genextreme.ppf([0.5, 0.99], -0.15, 100, 30)
    low, high = levels.level_by_r_low.values, levels.level_by_r_high.values
    assert np.isnan(low + high).mean() < 0.005
    assert 0.92 < ((low < truth) & (truth < high)).mean() < 0.97


def test_the_average_runs_up_to_the_familywise_choice():
    x = rlargest.sample_wakeby(80, 20, 1, 10, 0.04, sites=20, seed=1)
    x[:10, :, 5] = x[:10, :, 6]
    levels = rlargest.return_levels(x, periods=[100], interval="delta", resamples=100)
    assert levels.r_familywise.min() < 7
    assert_allclose(levels.averaged, levels.level_by_r.where(levels.r <= levels.r_familywise.clip(1)).mean("r"))
    assert ((levels.averaged_low < levels.averaged) & (levels.averaged < levels.averaged_high)).all()
    assert levels.width_ratio.median() < 0.8
    weighted = rlargest.return_levels(x, periods=[100], interval="delta", resamples=0, weights="variance")
    weights = (levels.level_by_r_se**-2).where(levels.r <= levels.r_familywise.clip(1), 0)
    assert_allclose(weighted.averaged, levels.level_by_r.weighted(weights).mean("r"))


def test_change_per_decade_and_the_likelihood_ratio():
    x = rlargest.sample_rgev11(T, 4, 100, 0.5, 3, 0.005, -0.1, sites=400, seed=1)
    levels = rlargest.return_levels(x, T, [100], interval="delta", resamples=0)
    first, last = stats.genextreme.ppf(0.99, -0.1, 100 + 0.5 * T[[0, -1]], np.exp(3 + 0.005 * T[[0, -1]]))
    truth = (last - first) / 5.9
    assert 0.91 < ((levels.change_low < truth) & (truth < levels.change_high)).mean() < 0.99
    assert_allclose(levels.level_by_year.isel(year=-1), levels.level)
    gain = (rlargest.fit(x, T).loglik - rlargest.fit(x).loglik).sel(r=levels.r_selected.clip(1))
    assert_allclose(levels.lr_p, stats.chi2.sf(2 * gain, 2))


def test_levels_at_stated_covariate_values():
    enso = np.random.default_rng(1).normal(size=60)
    x = rlargest.sample_rgev(60, 3, 100 + 10 * enso, 20, seed=1)
    low, high = (rlargest.return_levels(x, location={"enso": enso}, at={"enso": v}, resamples=0) for v in (0, 2))
    assert_allclose((high.level_by_r - low.level_by_r).isel(period=0), 2 * rlargest.fit(x, location={"enso": enso}).mu1)
    with pytest.raises(rlargest.InputError, match="nao, which is not a covariate"):
        rlargest.return_levels(x, location={"enso": enso}, at={"nao": 1})


@pytest.mark.parametrize("weights", ["equal", "variance"])
@pytest.mark.parametrize(("family", "in_time"), [("gev", False), ("gev", True), ("glo", False), ("kappa", False)])
def test_the_averaged_interval_is_that_of_refitting_each_resample(family, in_time, weights):
    x = np.array(rlargest.sample_rgev(60, 5, 100, 30, -0.1, -0.1, seed=2))
    x[[3, 40]] = np.nan
    asked = {"periods": [2, 100], "family": family, "interval": "delta", "at": {"t": 60} if in_time else None}
    levels = rlargest.return_levels(x, T if in_time else None, weights=weights, resamples=300, **asked).isel(site=0)
    picks = stream(site_seeds(1, [0])[0], "resample").choice(np.flatnonzero(~np.isnan(x[:, 0])), (300, 58))
    copies = x[picks, : max(levels.r_familywise.item(), 1)]
    refits = rlargest.return_levels(copies, T[picks] if in_time else None, resamples=0, **asked)
    weight = refits.level_by_r_se ** (-2 if weights == "variance" else 0)
    expected = refits.level_by_r.weighted(weight.fillna(0)).mean("r").quantile([0.025, 0.975], "site")
    assert_allclose([levels.averaged_low, levels.averaged_high], expected, rtol=1e-6)


def test_coarse_fits_of_the_other_resamples_leave_the_limits_as_they_are(monkeypatch):
    days = 100 * (np.random.default_rng(1).random((6, 50, 120)) ** -0.1 - 1)
    x = -np.sort(-days)[..., :12]

    def limits():
        levels = rlargest.return_levels(x, periods=[2, 100], interval="delta", resamples=500)
        assert (levels.r_familywise >= averaged.MANY_RANKS).sum() >= 4
        return [levels.averaged_low, levels.averaged_high]

    found = limits()
    monkeypatch.setattr(averaged, "MANY_YEARS", 1000)
    assert_allclose(found, limits(), rtol=1e-7)
