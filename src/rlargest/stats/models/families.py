"""The four-parameter kappa distribution, F = (1 − hΛ)^(1/h) with Λ = exp(−y), and its special cases.

The shape k has Hosking's sign: k < 0 is a heavy tail.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Family:
    """A kappa distribution. A shape that is None is estimated; k is either estimated or 0."""

    title: str
    has_k: bool
    h: float | None


FAMILIES = {
    "gev": Family("generalised extreme value", True, 0.0),
    "kappa": Family("four-parameter kappa", True, None),
    "glo": Family("generalised logistic", True, -1.0),
    "ggumbel": Family("generalised Gumbel", False, None),
    "gumbel": Family("Gumbel", False, 0.0),
    "logistic": Family("logistic", False, -1.0),
}


def _nonzero(shape: ArrayLike) -> np.ndarray:
    # log1p and expm1 are exact for tiny arguments, so a tiny shape gives the limit at 0 to the last digit.
    return np.where(np.equal(shape, 0), 1e-100, shape)


def to_gumbel(z: ArrayLike, k: ArrayLike) -> np.ndarray:
    """y = −log(1 − kz)/k. Values beyond the support give ±∞."""
    minus_k = -_nonzero(k)
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(minus_k * z, -1)) / minus_k


def from_gumbel(y: ArrayLike, k: ArrayLike) -> np.ndarray:
    """z = (1 − exp(−ky))/k, the inverse of `to_gumbel`."""
    minus_k = -_nonzero(k)
    return np.expm1(minus_k * y) / minus_k


def log_cdf(y: np.ndarray, h: np.ndarray) -> np.ndarray:
    """log F = log(1 − hΛ)/h."""
    rate = np.exp(-y)
    return -to_gumbel(rate, h) if np.any(np.abs(h) > 0) else -rate


def quantile(log_f: ArrayLike, k: ArrayLike, h: ArrayLike) -> np.ndarray:
    """The standardised value z at which the distribution function has the logarithm `log_f`."""
    rate = np.negative(log_f)
    return from_gumbel(-np.log(from_gumbel(rate, h) if np.any(np.abs(h) > 0) else rate), k)
