import numpy as np
import oracle
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import rlargest
from rlargest.stats.models.derivatives import evaluate

YEARS = np.arange(1.0, 101)
COEFFICIENTS = ["mu0", "mu1", "sigma0", "sigma1", "k"]


def hard_sites(count, trend, seed):
    """n 20 to 100, k −0.6 to 0.6, a third rounded, a fifth with one huge storm."""
    rng = np.random.default_rng(seed)
    x = np.full((count, 100, 10), np.nan)
    for site in x:
        n = rng.integers(20, 101)
        slopes = rng.normal(0, [0.3, 0.004]) * trend
        site[:n] = rlargest.sample_rgev11(
            YEARS[:n], 10, 120, slopes[0], 3.7, slopes[1], rng.uniform(-0.6, 0.6), seed=rng
        )
        if rng.random() < 0.2:
            site[rng.integers(n), 0] = np.nanmax(site) * rng.choice([3, 10, 100])
        if rng.random() < 1 / 3:
            step = rng.choice([0.1, 0.5, 1.0])
            site[:] = np.round(site / step) * step
    return x


@pytest.fixture(scope="module", params=["stationary", "rgev11"])
def crowd(request):
    t = YEARS if request.param == "rgev11" else None
    x = hard_sites(5000, t is not None, seed=len(request.param))
    return x, t, rlargest.fit(x, t)


def test_every_fit_is_a_true_maximum_or_flagged(crowd):
    x, t, fits = crowd
    thetas = np.stack([fits[name].values for name in [*COEFFICIENTS, "h"]], axis=-1)
    converged, penalised = fits.converged.values, fits.penalised.values
    assert converged.mean() > 0.97
    assert_array_equal(np.isnan(fits.k), ~converged)
    assert (fits.k.values[converged & ~penalised] > -0.5).all()
    free = np.array([1, t is not None, 1, t is not None, 1, 0], bool)
    for site, j in np.argwhere(converged).tolist():
        theta = thetas[site, j]
        _, scores, hessian = (
            a[0] for a in evaluate(x[site, None], YEARS[:, None].copy(), free, 0.0, theta[None], j + 1)
        )
        gradient = scores.sum(axis=0)
        if penalised[site, j] and theta[4] < 0:
            gradient[-1] += (1 + theta[4]) ** -2
            hessian[-1, -1] -= 2 * (1 + theta[4]) ** -3
        assert np.sum(np.linalg.solve(np.linalg.cholesky(-hessian), gradient) ** 2) < 1e-8, (site, j)


def scipy_maxima(x, trend, penalised, rng, starts):
    """Interior maxima (height, k) that Nelder-Mead finds from scattered starts."""
    centre, spread, t = np.median(x[:, 0]), np.subtract(*np.percentile(x[:, 0], [75, 25])), np.linspace(-1, 1, len(x))

    def cost(p):
        if not (-1 if penalised else -3) < p[2] < 1:
            return 1e12
        mu, log_sigma = centre + spread * (p[0] + trend * p[-2] * t), np.log(spread) + p[1] + trend * p[-1] * t
        return min(-oracle.loglik(x, mu, log_sigma, p[2]).sum() + penalised * max(-p[2] / (1 + p[2]), 0), 1e12)

    for _ in range(starts):
        point = rng.uniform([-1, -1, -0.7, -0.3, -0.3], [1, 1, 0.7, 0.3, 0.3])[: 5 if trend else 3]
        while cost(point) >= 1e12:
            point[2] /= 2
        with np.errstate(all="ignore"):
            for _ in range(2):
                point = optimize.minimize(cost, point, method="Nelder-Mead", options={"maxfev": 3000}).x
            if np.abs(oracle.gradient(cost, point, 1e-6)).max() < 1:
                yield -cost(point), point[2]


def test_scipy_finds_no_better_maximum(crowd):
    x, t, fits = crowd
    rng, compared = np.random.default_rng(1), 0
    failed = rng.permutation(np.argwhere(~fits.converged.values))[:5]
    for site, j in [*rng.integers([5000, 10], size=(25, 2)), *failed]:
        fit, values = fits.isel(site=site, r=j), x[site, ~np.isnan(x[site, :, 0]), : j + 1]
        ours = fit.loglik.item() - fit.penalised.item() * max(-fit.k.item() / (1 + fit.k.item()), 0)
        for height, _ in scipy_maxima(values, t is not None, fit.penalised.item(), rng, 3):
            assert ours >= height - 1e-6, (site, j)
            compared += 1
    assert compared > 50


def test_the_unit_changes_neither_k_nor_r(crowd):
    x, t, fits = crowd
    selected = rlargest.select_r(x, t).selected
    for factor in (0.001, 1000):
        assert_allclose(rlargest.fit(x * factor, t).k, fits.k, atol=1e-6)
        assert_array_equal(rlargest.select_r(x * factor, t).selected, selected)


def test_a_heavy_tail_is_refitted_with_the_penalty_once():
    x = rlargest.sample_rgev(60, 3, 10, 2, -0.75, seed=5)
    fit = rlargest.fit(x).sel(site=0, r=3)
    theta = np.array([fit.mu0, fit.sigma0, fit.k])

    def penalised(p):
        return oracle.loglik(x, *p).sum() + p[2] / (1 + p[2])

    assert fit.penalised
    assert_allclose(oracle.gradient(penalised, theta), 0, atol=1e-4)
    assert fit.loglik == pytest.approx(oracle.loglik(x, *theta).sum())
    assert fit.k_se == pytest.approx(np.sqrt(np.linalg.inv(-oracle.hessian(penalised, theta))[2, 2]), rel=1e-3)


def test_sites_that_cannot_be_fitted_leave_the_others_alone():
    good = rlargest.sample_rgev(30, 4, 50, 10, seed=1)
    one_year = np.where(np.arange(30)[:, None] == 3, good, np.nan)
    x = np.stack([np.full((30, 4), np.nan), np.full((30, 4), 7.0), np.zeros((30, 4)), one_year, good])
    fits = rlargest.fit(x)
    assert not fits.converged[:3].any()
    assert_array_equal(fits.k[4], rlargest.fit(good).k[0])
    assert (rlargest.select_r(x).selected[:3] == -1).all()
    assert np.isnan(rlargest.return_levels(x, resamples=20).level[:3]).all()


@pytest.mark.parametrize("t", [None, YEARS[:40]])
def test_nan_years_are_the_same_as_absent_ones(t):
    x = rlargest.sample_rgev(40, 5, 100, 30, -0.1, seed=2)
    keep = ~np.isin(np.arange(40), [0, 7, 8, 39])
    options = {
        "tests": ["ccdf", "spacings", "ed", "marginal", "score_pb", "score_mult"],
        "bootstrap": 50,
        "ties": "jitter",
    }
    holed, short = (np.where(keep[:, None], x, np.nan), t), (x[keep], t if t is None else t[keep])
    xr.testing.assert_allclose(rlargest.fit(*holed), rlargest.fit(*short))
    xr.testing.assert_allclose(rlargest.select_r(*holed, **options), rlargest.select_r(*short, **options))


def test_time_as_the_only_covariate_is_rgev11():
    x = rlargest.sample_rgev11(YEARS[:50], 5, 100, 0.5, 3, 0.01, -0.1, seed=3)
    t = YEARS[:50]
    by_time = rlargest.fit(x, t)
    by_name = rlargest.fit(x, location={"calendar": t + 1970}, scale={"calendar": t + 1970})
    for fits, times in ((by_time, t), (by_name, t + 1970)):
        fit = fits.sel(site=0, r=5)

        def loglik(p, times=times):
            return oracle.loglik(x, p[0] + p[1] * times, p[2] + p[3] * times, p[4]).sum()

        theta = np.array([fit[name] for name in COEFFICIENTS])
        assert fit.loglik == pytest.approx(loglik(theta))
        assert_allclose(oracle.gradient(loglik, theta, 1e-8), 0, atol=0.05)
    assert_allclose(by_name.mu0 + 1970 * by_name.mu1, by_time.mu0, rtol=1e-6)


def test_covariates_act_where_they_are_named():
    enso, warmth = np.random.default_rng(1).normal(size=(2, 4000))
    x = rlargest.sample_rgev(4000, 3, 50 + 4 * enso, np.exp(2 + 0.2 * warmth), -0.1, seed=1)
    fit = rlargest.fit(x, location={"enso": enso}, scale={"warmth": warmth}).sel(site=0, r=3)
    assert fit.mu2 == fit.sigma1 == 0
    for name, truth in {"mu0": 50, "mu1": 4, "sigma0": 2, "sigma2": 0.2, "k": -0.1}.items():
        assert abs(fit[name] - truth) < 3.5 * fit[f"{name}_se"]


@pytest.mark.parametrize(
    ("family", "k", "h"), [("kappa", -0.1, -0.4), ("kappa", 0, 0), ("glo", -0.2, -1), ("ggumbel", 0, 0.1)]
)
def test_families_recover_their_parameters(family, k, h):
    fit = rlargest.fit(rlargest.sample_rgev(5000, 4, 10, 2, k, h, seed=2), family=family).sel(site=0, r=4)
    for name, truth in {"mu0": 10, "sigma0": np.log(2), "k": k, "h": h}.items():
        assert abs(fit[name] - truth) <= 3.5 * fit[f"{name}_se"]


def test_kappa_finds_the_higher_of_two_maxima():
    x = rlargest.sample_rgev(30, 3, 0, 1, -0.1, -0.2, sites=120, seed=1)[43]
    found_by_nelder_mead = oracle.loglik(x[:, :1], 0.45, -1.07, -0.16, -4.48).sum()
    assert rlargest.fit(x, family="kappa").loglik[0, 0] >= found_by_nelder_mead > -40


def test_a_kappa_fit_at_its_bound_is_flagged():
    fit = rlargest.fit(rlargest.sample_rgev(80, 3, h=0.48, seed=1), family="kappa").sel(site=0, r=3)
    assert fit.at_bound and not fit.converged


@pytest.mark.parametrize("dtype", [np.int16, np.uint8, np.float32, object])
def test_any_real_dtype(dtype):
    x = np.round(rlargest.sample_rgev(30, 3, 60, 10, 0.1, seed=1))
    xr.testing.assert_identical(rlargest.fit(x.astype(dtype)), rlargest.fit(np.asfortranarray(x)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1, 2, 3]}, "shape"),
        ({"x": [[1, 2], [3, 1]]}, "year 0 .*does not descend"),
        ({"x": [[np.nan, 2], [3, 1]]}, "after a NaN"),
        ({"x": [[np.inf, 2]]}, "infinite"),
        ({"x": [["a", "b"]]}, "real numbers"),
        ({"x": [[2, 1]], "t": [1, 2]}, "one value a year"),
        ({"x": [[2, 1]], "t": [np.nan]}, "t has no value"),
        ({"x": [[2, 1]], "family": "normal"}, "Use one of gev"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(rlargest.InputError, match=message):
        rlargest.fit(**arguments)
