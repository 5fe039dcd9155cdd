import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rlargest


@pytest.mark.parametrize(("k", "h"), [(-0.2, 0), (0, 0), (0.3, 0), (-0.1, -1), (0, 0.2), (0.1, -0.4)])
def test_conditional_probabilities_are_uniform_and_independent(k, h):
    x = rlargest.sample_rgev(5000, 4, 10, 2, k, h, seed=1)
    f = np.column_stack([np.ones(len(x)), stats.kappa4.cdf(x, float(h), float(k), 10, 2)])
    u = (f[:, 1:] / f[:, :-1]) ** (1 - np.arange(4) * h)
    assert stats.kstest(u, "uniform").pvalue.min() > 0.001
    assert_allclose(np.corrcoef(u.T), np.eye(4), atol=0.05)


def test_rgev11_follows_its_trend():
    t = np.arange(5000) / 100
    x = rlargest.sample_rgev11(t, 2, 5, 0.1, 1, 0.02, -0.2, seed=1)
    assert (
        stats.kstest(stats.genextreme.cdf(x[:, 0], -0.2, 5 + 0.1 * t, np.exp(1 + 0.02 * t)), "uniform").pvalue > 0.001
    )


def test_wakeby_blocks_match_sorting_every_draw():
    u = np.random.default_rng(1).random((4000, 100))
    direct = -np.sort(-(1 - (1 - u) ** 7.5 - 5 * (1 - (1 - u) ** -0.12)))[:, :10]
    assert stats.ks_2samp(direct, rlargest.sample_wakeby(4000, 10, 7.5, 5, 0.12, seed=2)).pvalue.min() > 0.001


def test_kappa_tends_to_the_gev():
    assert_allclose(
        rlargest.sample_rgev(9, 5, k=-0.1, h=1e-9, seed=1), rlargest.sample_rgev(9, 5, k=-0.1, seed=1), atol=1e-7
    )


def test_impossible_parameters_are_refused():
    with pytest.raises(rlargest.InputError, match="h < 1/4"):
        rlargest.sample_rgev(5, 5, h=0.25)
