import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rlargest
from rlargest.stats.models.model import Model
from rlargest.stats.selection import stopping, uniformity
from rlargest.stats.selection.entropy import expected_difference
from rlargest.stats.selection.probabilities import PROBABILITIES
from rlargest.stats.selection.sample import Sample

NAN = np.nan


@pytest.mark.parametrize("n", [5, 20, 113])
def test_uniformity_p_values_match_scipy(n):
    u = np.sort(np.random.default_rng(n).random((60, n)) ** np.linspace(1, 4, 60)[:, None])
    padded, counts = np.pad(u, [(0, 0), (0, 3)], constant_values=NAN), np.full(60, n)
    theirs = [stats.cramervonmises(row, "uniform") for row in u]
    statistic, p = uniformity.cramer_von_mises(padded, counts)
    assert_allclose(statistic, [test.statistic for test in theirs])
    assert_allclose(p, np.clip([test.pvalue for test in theirs], 0, 1), atol=1e-6)
    assert_allclose(uniformity.kolmogorov_smirnov(padded, counts)[1], stats.kstest(u.T, "uniform").pvalue, atol=1e-4)


def test_anderson_darling_p_values_are_uniform():
    u = np.sort(np.random.default_rng(1).random((40_000, 20)))
    assert stats.kstest(uniformity.anderson_darling(u, np.full(len(u), 20))[1], "uniform").pvalue > 0.01


@pytest.mark.parametrize(("k", "h"), [(-0.2, 0), (0.1, -1), (0, 0.15), (-0.1, -0.3), (-0.1, 1e-10)])
def test_quantities_have_their_null_distribution_at_the_true_parameters(k, h):
    x = rlargest.sample_rgev(100_000, 5, 0, 1, k, h, sites=1, seed=1)
    sample = Sample(x, Model.stationary(x, "kappa"), np.tile([0, 0, 0, 0, k, h], (1, 5, 1)))
    for name, probability in PROBABILITIES.items():
        assert stats.kstest(probability(sample)[0, 1:].T, "uniform").pvalue.min() > 0.001, name
    eta = expected_difference(sample.r, 1 - sample.k, sample.h)[0, :, 0] + np.log1p(-np.arange(5) * h)
    for r in (2, 5):
        y = oracle.loglik(x[0, :, :r], 0, 0, k, h) - oracle.loglik(x[0, :, : r - 1], 0, 0, k, h)
        assert abs(y.mean() - eta[r - 1]) < 4 * stats.sem(y)


def test_stopping_rules_skip_missing_p_values():
    p = np.array([[NAN, 0.5, NAN, 0.2, 0.1]])
    assert_allclose(stopping.forward_stop(p)[0], [NAN, -np.log(0.36) / 3, NAN, -np.log(0.72) / 2, -np.log(0.9)])
    third = 0.5 ** (1 / 3)
    assert_allclose(stopping.strong_stop(p)[0], [NAN, third, NAN, 1.5 * third * 0.2**0.5, 3 * third * 0.2**0.5 * 0.1])


@pytest.mark.parametrize(
    ("p", "paper", "familywise"),
    [
        ([0.5, 0.5, 0.04, 0.001], 2, 3),
        ([0.001, 0.5, 0.5, 0.5], 0, 0),
        ([0.5, 0.5, 0.5, 0.5], 4, 4),
        ([0.5, NAN, 0.001, 0.5], 1, 1),  # The fit at 2 did not converge.
        ([0.06, 0.06, 0.06, 0.06], 3, 4),  # Only StrongStop rejects.
        ([NAN, NAN, NAN, NAN], -1, -1),
    ],
)
def test_selected_r(p, paper, familywise):
    p = np.array([p])
    chosen = [stopping.largest_below(rule(p, 0.05), ~np.isnan(p)).item() for rule in stopping.RULES.values()]
    assert chosen == [paper, familywise]


@pytest.mark.parametrize("n", [30, 50, 80])
@pytest.mark.parametrize("trend", [0, 1])
def test_familywise_rarely_stops_early(n, trend):
    t = np.arange(1.0, n + 1)
    x = rlargest.sample_rgev11(t, 20, 100, 0.4 * trend, 3.7, 0.004 * trend, -0.1, sites=2000, seed=n)
    chosen = rlargest.select_r(x, t if trend else None, tests="ccdf")
    assert (chosen.r_familywise < 20).mean() <= 0.05
    assert (chosen.r_selected < 20).mean() > 0.35


@pytest.mark.parametrize("step", [0.5, 1.0])
def test_jitter_undoes_rounding_and_keep_notices_it(step):
    exact = rlargest.sample_rgev(50, 20, 120, 40, -0.1, sites=2000, seed=1)
    x = np.round(exact / step) * step
    kept, jittered = (rlargest.select_r(x, tests="ccdf", ties=ties) for ties in ("keep", "jitter"))
    assert (jittered.p.sel(r=20) < 0.05).mean() <= 0.07
    assert (kept.p.sel(r=20) < 0.05).mean() > 1.3 * (jittered.p.sel(r=20) < 0.05).mean()
    # Driven by ties: the values before rounding pass at the first rejected r, with room to spare.
    rejected = (kept.r_selected + 1).clip(max=20)
    driven = (kept.r_selected < 20) & (rlargest.select_r(exact, tests="ccdf").p.sel(test="ccdf", r=rejected) > 0.1)
    assert driven.sum() > 50 and kept.ties_matter[driven].mean() > 0.95
    assert not rlargest.select_r(exact).ties_matter.any() and not jittered.ties_matter.any()


def test_recording_step_is_found_year_by_year():
    steps = np.repeat([0.1, 0.5, 1.0], 20)[:, None]
    exact = rlargest.sample_rgev(60, 20, 120, 40, -0.1, seed=1)
    x = np.round(exact / steps) * steps
    x[25, 3] += 0.1  # One reading from the other gauge.
    for scaled, factor in ((x, 1), (x.astype(np.float32), 1), (x / 1000, 1000)):
        assert np.isclose(rlargest.recording_step(scaled)[0] * factor, steps[:, 0]).mean() > 0.95
    inches = np.round(exact / 0.254) * 0.254
    for stored in (inches, np.round(inches, 1)):
        assert_allclose(rlargest.recording_step(stored), 0.254)
    assert rlargest.recording_step(exact).max() < 0.01


def test_anderson_darling_jitters_just_the_r_with_a_tie():
    x = np.round(rlargest.sample_rgev(40, 5, 100, 30, seed=1), 3)
    x[3, 3] = x[3, 2]
    chosen = rlargest.select_r(x, tests=["ccdf", "ed"], gof="ad").squeeze("site")
    assert_array_equal(chosen.jittered, [[0, 0, 0, 1, 0], [0, 0, 0, 0, 0]])
    assert np.isfinite(chosen.statistic.sel(test="ccdf")).all()


@pytest.mark.parametrize("t", [None, np.arange(80.0)])
def test_score_tests_keep_their_level_and_catch_a_spoiled_rank(t):
    x = rlargest.sample_rgev(80, 7, sites=120, seed=1)
    x[..., 5] = (x[..., 5] + x[..., 6]) / 2
    rejects = (rlargest.select_r(x[..., :6], t, ["score_pb", "score_mult"], bootstrap=99).p <= 0.05).mean("site")
    assert (rejects.sel(r=[2, 3, 4, 5]) < 0.13).all()
    assert (rejects.sel(r=6) > 0.45).all()


def test_a_value_outside_the_support_gives_an_infinite_score():
    x = rlargest.sample_rgev(50, 3, 10, 2, -0.4, seed=1)
    x[0, 2] = -50
    chosen = rlargest.select_r(x, tests=["score_pb", "score_mult"], bootstrap=99).sel(site=0, r=3)
    assert np.isinf(chosen.statistic).all() and (chosen.p < 0.1).all()


def test_stability_equals_rerunning_by_hand():
    x = rlargest.sample_wakeby(25, 12, 1, 5, 0.12, seed=4)
    chosen = rlargest.select_r(x, stability=True).squeeze("site")
    reruns = np.array([rlargest.select_r(np.delete(x, i, axis=0)).r_selected.item() for i in range(25)])
    assert reruns.min() < reruns.max()
    assert chosen.stability == np.mean(reruns == chosen.r_selected.item())
    assert (chosen.stability_low, chosen.stability_high) == (reruns.min(), reruns.max())
