"""Sample L-moments, and the GEV that has them (Hosking's sign of k)."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

LN2, LN3 = np.log(2), np.log(3)


class LMoments(NamedTuple):
    """The first three, unbiased."""

    l1: np.ndarray
    l2: np.ndarray
    l3: np.ndarray


def _from_weighted(b0: np.ndarray, b1: np.ndarray, b2: np.ndarray, origin: np.ndarray) -> LMoments:
    """From the probability-weighted moments of x − origin."""
    return LMoments(origin + b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0)


def _choose(j: np.ndarray, r: int) -> np.ndarray:
    return (np.ones_like(j), j, j * (j - 1) / 2)[r]


def l_moments(x: np.ndarray) -> LMoments:
    """Of each row of `(site, year)`, in which absent years are NaN. A row needs three values."""
    ordered, n, j = np.sort(x, axis=1), (~np.isnan(x)).sum(axis=1), np.arange(x.shape[1])
    above = np.nan_to_num(ordered - ordered[:, :1])
    # Not a matrix product, whose last digit would depend on which sites share the batch.
    b0, b1, b2 = ((above * _choose(j, r)).sum(axis=1) / (n * _choose(n - 1, r)) for r in range(3))
    return _from_weighted(b0, b1, b2, ordered[:, 0])


def l_moments_without_each(x: np.ndarray) -> LMoments:
    """`(site, year)`: the L-moments of a row without that year, or NaN where it is absent. A row needs four values.

    Without the m-th smallest value, those below keep their rank and those above lose one, so running sums give all.
    """
    order, n, j = np.argsort(x, axis=1), (~np.isnan(x)).sum(axis=1, keepdims=True), np.arange(x.shape[1])
    ordered = np.take_along_axis(x, order, axis=1)
    above = np.nan_to_num(ordered - ordered[:, :1])
    weighted = []
    for r in range(3):
        kept, lowered = above * _choose(j, r), (above * _choose(j - 1, r)).cumsum(axis=1)
        total = (kept.cumsum(axis=1) - kept) + (lowered[:, -1:] - lowered)
        by_year = np.empty_like(total)
        np.put_along_axis(by_year, order, total / ((n - 1) * _choose(n - 2, r)), axis=1)
        weighted.append(np.where(np.isnan(x), np.nan, by_year))
    return _from_weighted(weighted[0], weighted[1], weighted[2], ordered[:, :1])


def shape(t3: np.ndarray) -> np.ndarray:
    """The k that solves t3 = 2(1 − 3^−k)/(1 − 2^−k) − 3, by Newton's method from Hosking's approximation."""
    c = 2 / (3 + t3) - LN2 / LN3
    k = _off_zero(7.8590 * c + 2.9554 * c**2)
    for _ in range(2):
        two, three = np.expm1(-k * LN2), np.expm1(-k * LN3)
        slope = 2 * (LN2 * (two + 1) * three - LN3 * (three + 1) * two) / two**2
        k = _off_zero(k - (2 * three / two - 3 - t3) / slope)
    return k


def _off_zero(k: np.ndarray) -> np.ndarray:
    """The formulas are 0/0 for the Gumbel distribution."""
    return np.where(np.abs(k) < 1e-8, 1e-8, k)


def frequency_factor(t3: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """`(..., period)`: the z for which the GEV's level is l1 + z·l2."""
    k, y = shape(t3)[..., None], -np.log1p(-1 / periods)
    return np.expm1(k * np.log(y) - gammaln(1 + k)) / np.expm1(-k * LN2)


def yearly_rate(z: np.ndarray, t3: np.ndarray) -> np.ndarray:
    """−log F at the level l1 + z·l2: the inverse of `frequency_factor`."""
    k = shape(t3)
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp((np.log1p(np.maximum(z * np.expm1(-k * LN2), -1)) + gammaln(1 + k)) / k)
