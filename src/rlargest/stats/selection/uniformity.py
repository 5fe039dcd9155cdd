"""Tests that samples are uniform on 0..1, for many samples at once.

Each takes `u` (..., year), ascending with NaN last, and the counts `n`, and returns the statistic and its p-value.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from rlargest.stats.selection.spline import Spline

Outcome = tuple[np.ndarray, np.ndarray]


def cramer_von_mises(u: np.ndarray, n: np.ndarray) -> Outcome:
    """W², with the finite-sample p-value of Csörgő and Faraway (1996)."""
    gaps = u - (np.arange(u.shape[-1]) + 0.5) / n[..., None]
    statistic = 1 / (12 * n) + _sum(gaps * gaps, n)
    limit, correction = (table(np.log(statistic)) for table in _cramer_von_mises_tables())
    p = 1 - limit - correction / n
    return statistic, np.clip(np.where(statistic >= n / 3, 0, p), 0, 1)


def anderson_darling(u: np.ndarray, n: np.ndarray) -> Outcome:
    """A², with the finite-sample p-value of Marsaglia and Marsaglia (2004)."""
    weight = 2 * np.arange(u.shape[-1]) + 1
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = weight * np.log(u) + np.maximum(2 * n[..., None] - weight, 1) * np.log1p(-u)
    statistic = -n - _sum(terms, n) / n
    z = np.clip(statistic, 1e-3, 40)
    poly = np.polynomial.polynomial.polyval
    low = (
        np.exp(-1.2337141 / z) / np.sqrt(z) * poly(z, [2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691])
    )
    high = np.exp(-np.exp(poly(z, [1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146])))
    limit = np.where(z < 2, low, high)
    knot = 0.01265 + 0.1757 / n
    t = limit / knot
    lower = np.sqrt(t) * (1 - t) * (49 * t - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006)
    middle = poly((limit - knot) / (0.8 - knot), [-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864])
    upper = poly(limit, [-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844])
    error = np.where(limit < knot, lower, np.where(limit < 0.8, middle * (0.04213 + 0.01365 / n), upper)) / n
    return statistic, np.clip(1 - limit - error, 0, 1)


def kolmogorov_smirnov(u: np.ndarray, n: np.ndarray) -> Outcome:
    """D, with its exact two-sided p-value."""
    above = u - np.arange(u.shape[-1]) / n[..., None]
    statistic = np.fmax.reduce(np.maximum(above, 1 / n[..., None] - above), axis=-1)
    p, counts = np.full(statistic.shape, np.nan), np.broadcast_to(n, statistic.shape)
    for count in np.unique(n):
        alike = counts == count
        p[alike] = _kolmogorov_table(int(count))(statistic[alike])
    return statistic, np.clip(p, 0, 1)


GOODNESS_OF_FIT: dict[str, Callable[[np.ndarray, np.ndarray], Outcome]] = {
    "cvm": cramer_von_mises,
    "ad": anderson_darling,
    "ks": kolmogorov_smirnov,
}


def _sum(terms: np.ndarray, n: np.ndarray) -> np.ndarray:
    """The sum of the first n terms."""
    if np.all(n == terms.shape[-1]):
        return terms.sum(axis=-1)
    return np.where(np.arange(terms.shape[-1]) < n[..., None], terms, 0).sum(axis=-1)


@cache
def _cramer_von_mises_tables() -> tuple[Spline, Spline]:
    """V and ψ1 over log x, in P(W² ≤ x) = V(x) + ψ1(x)/n: equations 1.3 and 1.10 of Csörgő and Faraway."""
    grid = np.linspace(np.log(0.003), np.log(6), 500)
    x, j = np.exp(grid), np.arange(12)[:, None]

    def cylinder(order: float, shift: int) -> np.ndarray:
        """exp(−y²/4) D_order(y) at y = (4j + shift)/(2√x), through the Bessel functions K."""
        y = (4 * j + shift) / (2 * np.sqrt(x))
        quarter, three, five = (special.kv(nu, y * y / 4) for nu in (0.25, 0.75, 1.25))
        bessel = {-0.5: quarter, 0.5: quarter + three, 1.5: 2 * quarter + 3 * three - five}[order]
        return np.exp(-y * y / 4) * (y / 2) ** (order + 1) * bessel / np.sqrt(np.pi)

    weight = special.gamma(j + 0.5) / special.gamma(j + 1) / np.pi
    limit = 2 * (weight * cylinder(-0.5, 1)).sum(axis=0) / x**0.25
    halves = (2 * j + 1) * (cylinder(0.5, 3) / 9 + 7 * (cylinder(0.5, 1) + cylinder(0.5, 5)) / 144) / x**0.75
    three_halves = (cylinder(1.5, 1) / 72 + (2 * j + 3) * (2 * j + 1) * cylinder(1.5, 5) / 12) / x**1.25
    correction = limit / 12 - (weight * (halves + three_halves)).sum(axis=0)
    return Spline(grid, limit), Spline(grid, correction)


@cache
def _kolmogorov_table(n: int) -> Spline:
    from scipy.stats import kstwo  # It takes 0.9 s to import, and only this option needs it.

    grid = np.linspace(0, min(1, 3.2 / np.sqrt(n)), 300)
    return Spline(grid, kstwo.sf(grid, n))
