"""The three quantities, one per year, that are uniform where the model fits the r largest values."""

import numpy as np
from scipy import special

from rlargest.stats.models.elementwise import exp, expm1, log1p
from rlargest.stats.selection.sample import Sample


def ccdf(sample: Sample) -> np.ndarray:
    """U = F(x_r)/F(x_{r−1}), the conditional distribution function of x_r given x_{r−1}."""
    return exp(sample.log_u)


def spacings(sample: Sample) -> np.ndarray:
    """The exponential distribution function of (r − 1)(y_{r−1} − y_r), which is 1 − (Λ_{r−1}/Λ_r)^(r−1)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        u = -expm1((sample.r - 1) * log1p(sample.log_u / sample.rate))
    u[:, 0] = np.nan
    return u


def marginal(sample: Sample) -> np.ndarray:
    """Q(r, Λ_r), the distribution function of x_r alone (Smith 1986, Tawn 1988)."""
    return special.gammaincc(sample.r, sample.rate)


PROBABILITIES = {"ccdf": ccdf, "spacings": spacings, "marginal": marginal}
