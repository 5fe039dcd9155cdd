"""Formulas for the intensity i in a duration t: four of the form a/(tⁿ + b), and a polynomial in ln t."""

from typing import NamedTuple

import numpy as np

from rlargest.records.results import POWERS, SlidingFormulas

EXPONENTS = (0.05, 2.0)  # The general formula's n is sought between these.
CLOSE = 0.01  # The error at which a polynomial needs no higher degree.
SWING = 0.02  # How much further than at the durations themselves it may stray between them.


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
    return Formula(*(np.where(enough, constant, np.nan) for constant in (a, b, n, error)))


def fit_sliding(minutes: np.ndarray, depth: np.ndarray) -> SlidingFormulas:
    """All five, for `(site, duration, period)` depths."""
    intensity = depth.mT * 60 / minutes
    return SlidingFormulas(*fit_formulas(minutes, intensity), *fit_polynomials(minutes / 60, intensity))


def fit_polynomials(hours: np.ndarray, intensity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For `(..., duration)` intensities, the c of ln i = Σ cₖ(ln t)ᵏ, and the largest relative error."""
    curves = intensity.reshape(-1, len(hours))
    coefficients, error = np.full((len(curves), POWERS), np.nan), np.full(len(curves), np.nan)
    patterns, pattern_of = np.unique(curves > 0, axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        if known.sum() >= 4:  # On fewer durations, a polynomial adds nothing to the other formulas.
            rows = pattern_of.ravel() == number
            coefficients[rows], error[rows] = _polynomials(np.log(hours[known]), np.log(curves[rows][:, known]))
    return coefficients.reshape(*intensity.shape[:-1], POWERS), error.reshape(intensity.shape[:-1])


def _polynomials(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The degree rises until the fit is close. A degree is passed over if its curve swings between the durations."""
    fine = np.linspace(x[0], x[-1], 60)
    straight = y @ np.array([np.interp(fine, x, one) for one in np.eye(len(x))])
    best, least = np.zeros((len(y), POWERS)), np.full(len(y), np.inf)
    for terms in range(2, min(POWERS, len(x) - 1) + 1):
        at_durations, between = (np.vander(at, terms, increasing=True) for at in (x, fine))
        c = y @ np.linalg.pinv(at_durations).T
        error, curve = np.abs(np.expm1(c @ at_durations.T - y)).max(axis=1), c @ between.T
        slope = np.diff(curve) / np.diff(fine)  # Intensity has to fall, and depth to rise.
        is_sound = ((slope < 0) & (slope > -1)).all(axis=1) & (np.abs(curve - straight).max(axis=1) < error + SWING)
        taken = (is_sound | (terms == 2)) & (error < least) & (least > CLOSE)
        best[taken, :terms], least[taken] = c[taken], error[taken]
    return best, least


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
        a, b, n = (constant[..., None] for constant in _with_exponent(t, i, (low + high) / 2))
        power = t**n
        rises = ((i * (power + b) / a - 1) * i * power * np.log(t) / a).sum(axis=-1) > 0
        low, high = np.where(rises, low, n[..., 0]), np.where(rises, n[..., 0], high)
    return _with_exponent(t, i, (low + high) / 2)
