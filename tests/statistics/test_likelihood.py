import numpy as np
import oracle
import pytest
from numba import njit
from numpy.testing import assert_allclose
from scipy import stats

import rlargest
from rlargest import lanes
from rlargest.stats.models import elementary, elementwise
from rlargest.stats.models.derivatives import evaluate, expected_information

T = np.linspace(-1, 1, 30)


def compiled(x, theta, free=(1, 1, 1, 1, 1, 1)):
    covariates = np.linspace(-1, 1, len(x))[:, None].copy()
    answer = evaluate(x[None], covariates, np.array(free, bool), theta[-1], np.array([theta], float), x.shape[1])
    return [a[0] for a in answer]


def plain(x, theta):
    return oracle.loglik(x, theta[0] + theta[1] * T, theta[2] + theta[3] * T, theta[4], theta[5])


@pytest.mark.parametrize("h", [0.0, 1e-7, -1.0, 0.05])
@pytest.mark.parametrize("k", [-0.3, -0.0051, -0.0049, -1e-9, 0.0, 1e-6, 0.0049, 0.0051, 0.1])
def test_derivatives_match_differences_of_the_formula(k, h):
    x = rlargest.sample_rgev(30, 4, 0, 0.6, k, h, seed=3)
    theta = np.array([0.02, 0.03, 0.1, -0.05, k, h])
    value, scores, hessian = compiled(x, theta)
    assert value == pytest.approx(plain(x, theta).sum(), abs=1e-9)
    assert_allclose(scores, oracle.gradient(lambda p: plain(x, p), theta).T, rtol=1e-6, atol=1e-6)
    assert_allclose(hessian, oracle.hessian(lambda p: plain(x, p).sum(), theta), rtol=1e-4, atol=1e-3)


def test_smooth_through_zero_and_across_the_switch_to_series():
    x = rlargest.sample_rgev(30, 20, seed=1)
    ks = np.linspace(-0.008, 0.008, 161)
    answers = [compiled(x, [0, 0, 0, 0, k, 0.0]) for k in ks]
    curves = np.array([[value, *scores.sum(axis=0), *hessian.ravel()] for value, scores, hessian in answers])
    smooth = np.polynomial.polynomial.polyval(ks / 0.008, np.polynomial.polynomial.polyfit(ks / 0.008, curves, 9)).T
    assert (np.abs(curves - smooth) <= 1e-7 * np.abs(curves).max(axis=0) + 1e-9).all()


def test_annual_maxima_match_scipy():
    x = rlargest.sample_rgev(30, 1, k=-0.2, h=-0.3, seed=2)
    assert compiled(x, [0, 0, 0, 0, -0.2, -0.3])[0] == pytest.approx(stats.kappa4.logpdf(x, -0.3, -0.2).sum())
    assert compiled(x, [0, 0, 0, 0, -0.1, 0.0])[0] == pytest.approx(stats.genextreme.logpdf(x, -0.1).sum())


def test_a_product_beyond_the_range_of_floats():
    x = -np.sort(-np.random.default_rng(1).uniform(1e5, 1e6, (30, 100)))
    theta = np.array([0, 0, 0, 0, -0.5, 0])
    assert compiled(x, theta)[0] == pytest.approx(plain(x, theta).sum())


@pytest.mark.parametrize("k", [-0.9, 0.9])
def test_outside_the_support(k):
    assert compiled(rlargest.sample_rgev(30, 6, seed=1), [0, 0, 0, 0, k, 0.0])[0] == -np.inf


@pytest.mark.parametrize("r", [1, 6])
@pytest.mark.parametrize("k", [-0.4, -0.011, 0.0, 0.004, 0.15])
def test_expected_information_is_the_mean_observed_information(k, r):
    x = rlargest.sample_rgev(400_000, r, k=k, seed=4)
    observed = -compiled(x, [0, 0, 0, 0, k, 0.0], (1, 0, 1, 0, 1, 0))[2] / len(x)
    expected = expected_information(np.array([k]), r)[0]
    assert_allclose(observed, expected, atol=0.015 * np.sqrt(np.outer(np.diag(expected), np.diag(expected))).max())


def test_exp_and_log():
    @njit
    def both(table):
        for i in range(0, table.shape[1], lanes.WIDTH):
            lanes.store(table, 0, i, elementary.exp(lanes.load(table, 0, i)))
            lanes.store(table, 1, i, elementary.log(lanes.load(table, 1, i)))
        return table

    x = np.concatenate([np.linspace(-690, 690, 5001), np.linspace(-1, 1, 4999)])
    assert_allclose(both(np.array([x, np.exp(x)])), [np.exp(x), np.log(np.exp(x))], rtol=1e-15)


@pytest.mark.parametrize("name", ["exp", "expm1", "log1p"])
def test_the_elementwise_functions_are_numpys(name):
    sizes = np.geomspace(1e-200, 690, 3001)
    x = np.concatenate([sizes, -sizes, np.linspace(-1, 3, 998), [0, np.nan, np.inf, -np.inf]]).reshape(4, -1).T
    with np.errstate(divide="ignore"):
        expected = getattr(np, name)(np.maximum(x, -1) if name == "log1p" else x)
    assert_allclose(getattr(elementwise, name)(x), expected, rtol=1e-15)
    for count in (0, 1, 8, 9):
        assert_allclose(getattr(elementwise, name)(x[:count, 1]), expected[:count, 1], rtol=1e-15)
