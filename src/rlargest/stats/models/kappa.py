"""The distribution function of the kappa family and its inverse, through the Gumbel variate y."""

import numpy as np
from numpy.typing import ArrayLike

from rlargest.stats.models.elementwise import exp, expm1, log1p


def _nonzero(shape: ArrayLike) -> np.ndarray:
    # log1p and expm1 are exact for tiny arguments, so a tiny shape gives the limit at 0 to the last digit.
    return np.where(np.equal(shape, 0), 1e-100, shape)


def to_gumbel(z: ArrayLike, k: ArrayLike) -> np.ndarray:
    """y = −log(1 − kz)/k. Values beyond the support give ±∞."""
    minus_k = -_nonzero(k)
    return log1p(minus_k * z) / minus_k


def from_gumbel(y: ArrayLike, k: ArrayLike) -> np.ndarray:
    """z = (1 − exp(−ky))/k, the inverse of `to_gumbel`."""
    minus_k = -_nonzero(k)
    return expm1(minus_k * y) / minus_k


def log_cdf(y: np.ndarray, h: np.ndarray) -> np.ndarray:
    """log F = log(1 − hΛ)/h."""
    rate = exp(-y)
    return -to_gumbel(rate, h) if np.any(np.abs(h) > 0) else -rate


def quantile(log_f: ArrayLike, k: ArrayLike, h: ArrayLike) -> np.ndarray:
    """The standardised value z at which the distribution function has the logarithm `log_f`."""
    rate = np.negative(log_f)
    return from_gumbel(-np.log(from_gumbel(rate, h) if np.any(np.abs(h) > 0) else rate), k)
