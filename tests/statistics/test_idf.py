"""Curves that do not cross, and formulas for the intensity."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from rlargest.stats.regional.formulas import fit_formulas
from rlargest.stats.regional.idf import rising

MINUTES = 60.0 * np.array([1, 2, 3, 6, 12, 24, 48, 72])


def test_levels_are_moved_as_scipy_moves_them():
    random = np.random.default_rng(1)
    levels = np.exp(random.normal(0.1, 0.2, (40, 8, 1)).cumsum(axis=1) + random.random((40, 8, 3)).cumsum(axis=2))
    levels[random.random((40, 8)) < 0.2] = np.nan
    moved = rising(levels)
    for site, period in np.ndindex(40, 3):
        known = ~np.isnan(own := levels[site, :, period])
        assert_allclose(moved[site, known, period], np.exp(optimize.isotonic_regression(np.log(own[known])).x))
    assert (np.isnan(moved) == np.isnan(levels)).all() and not (np.diff(moved, axis=2) <= 0).any()
    assert not (np.diff(moved, axis=1) < 0).any()


def test_levels_that_rise_are_left_to_the_last_digit():
    levels = np.random.default_rng(1).random((50, 8, 3)).cumsum(axis=1)
    assert (rising(levels) == levels).all()


@pytest.mark.parametrize(
    ("formula", "true"), list(enumerate([(9000, 40, 1), (700, 0, 0.55), (600, -1.5, 0.5), (2000, 5, 0.7)]))
)
def test_each_formula_finds_its_own_curve(formula, true):
    a, b, n = true
    intensity = a / (MINUTES**n + b)
    intensity[3] = np.nan
    found = fit_formulas(MINUTES, intensity)
    assert_allclose([own[formula] for own in found], [*true, 0], rtol=1e-5, atol=1e-5)
    assert found.error[3] < 1e-5


def test_the_general_formula_is_scipys_least_squares():
    intensity = 2000 / (MINUTES**0.7 + 5) * np.exp(np.random.default_rng(1).normal(0, 0.05, 8))
    best = optimize.least_squares(lambda p: intensity * (MINUTES ** p[2] + p[1]) / p[0] - 1, [2000, 5, 0.7], xtol=1e-12)
    found = fit_formulas(MINUTES, intensity)
    assert_allclose([own[3] for own in found[:3]], best.x, rtol=1e-3)
    for a, b, n, error in zip(*found, strict=True):
        assert error == pytest.approx(np.abs(a / (MINUTES**n + b) / intensity - 1).max())


def test_a_formula_needs_as_many_durations_as_parameters():
    assert np.isnan(fit_formulas(MINUTES[:2], np.array([50.0, 35])).a).tolist() == [False, False, False, True]
    assert np.isnan(fit_formulas(MINUTES[:2], np.array([np.nan, np.nan]))).all()
