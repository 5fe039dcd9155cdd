"""Formulas for the intensity i in a duration t, all of the form a/(tⁿ + b)."""

from typing import NamedTuple

import numpy as np

EXPONENTS = (0.05, 2.0)  # The general formula's n is sought between these.


class Formula(NamedTuple):
    """Parameters, and the largest relative error against the table."""

    a: np.ndarray
    b: np.ndarray
    n: np.ndarray
    error: np.ndarray


def fit_formulas(t: np.ndarray, intensity: np.ndarray) -> Formula:
    """For `(..., duration)` intensities, `(..., formula)`: Talbot's, Sherman's, the Japanese and the general one.

    Each has the least squared relative error, so that the small intensities of long durations count as much as the
    large ones. A formula needs as many durations as it has parameters.
    """
    known = intensity > 0
    i, count, ones = np.where(known, intensity, 0), known.sum(axis=-1), np.ones(intensity.shape[:-1])
    with np.errstate(divide="ignore", invalid="ignore"):
        fits = [_with_exponent(t, i, ones), _sherman(t, i), _with_exponent(t, i, ones / 2), _general(t, i)]
        a, b, n = np.stack(fits, axis=-1)
        ratio = a[..., None] / (t ** n[..., None] + b[..., None]) / i[..., None, :]
        error = np.abs(np.where(known[..., None, :], ratio - 1, 0)).max(axis=-1)
    enough = count[..., None] >= np.array([2, 2, 2, 3])
    return Formula(*(np.where(enough, own, np.nan) for own in (a, b, n, error)))


def _line(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope and intercept of weighted least squares along the last axis."""
    weight = weight / weight.sum(axis=-1, keepdims=True)
    mean_x, mean_y = (weight * x).sum(axis=-1), (weight * y).sum(axis=-1)
    dx = x - mean_x[..., None]
    slope = (weight * dx * y).sum(axis=-1) / (weight * dx**2).sum(axis=-1)
    return slope, mean_y - slope * mean_x


def _with_exponent(t: np.ndarray, i: np.ndarray, n: np.ndarray) -> np.ndarray:
    """1/i is linear in tⁿ, and weights of i² make its errors relative."""
    slope, intercept = _line(t ** n[..., None], np.where(i > 0, 1 / i, 0), i**2)
    return np.stack([1 / slope, intercept / slope, n])


def _sherman(t: np.ndarray, i: np.ndarray) -> np.ndarray:
    slope, intercept = _line(np.log(t), np.where(i > 0, np.log(i), 0), (i > 0).astype(float))
    return np.stack([np.exp(intercept), np.zeros(slope.shape), -slope])


def _general(t: np.ndarray, i: np.ndarray) -> np.ndarray:
    """By bisection on the slope of the misfit in n, for all curves at once."""
    low, high = (np.full(i.shape[:-1], end) for end in EXPONENTS)
    for _ in range(24):
        a, b, n = (own[..., None] for own in _with_exponent(t, i, (low + high) / 2))
        power = t**n
        rises = ((i * (power + b) / a - 1) * i * power * np.log(t) / a).sum(axis=-1) > 0
        low, high = np.where(rises, low, n[..., 0]), np.where(rises, n[..., 0], high)
    return _with_exponent(t, i, (low + high) / 2)
