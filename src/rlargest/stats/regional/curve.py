"""From a site's pooled statistics to its levels: the prior on the tail, the GEV, and the variance."""

from dataclasses import dataclass

import numpy as np

from rlargest.quantities.durations import DAY, Duration
from rlargest.stats.regional.jackknife import RHO, T3, B, T
from rlargest.stats.regional.lmoments import frequency_factor, yearly_rate

T3_RANGE = (-0.1, 0.55)
SIGNED_T3_RANGE = (-0.5, 0.55)  # Sea levels and temperatures have much shorter tails than rain.
MOST_T = 0.9
STEP = 1e-4


@dataclass(frozen=True)
class Prior:
    """The L-skewness of annual maxima of rainfall worldwide, and its spread between places."""

    t3: float = 0.245
    spread: float = 0.04

    @classmethod
    def of(cls, duration: Duration) -> "Prior":
        """The figure is for daily rain, so it says less of shorter durations."""
        return cls(spread=0.07) if 0 < duration.minutes < DAY else cls()


def toward_prior(
    t3: np.ndarray, influence: np.ndarray, variance: np.ndarray, prior: Prior | None
) -> tuple[np.ndarray, np.ndarray]:
    """`(site, 4)`: what the prior adds to each statistic; and its weight in the L-skewness, whose `variance` is given.

    The storm that raised t3 by chance raised the other three too, so they follow by their regression on it. They go
    half of that way, because the slope is noisy and would pull truly heavy tails too low.
    """
    if prior is None:
        return np.zeros((len(t3), 4)), np.zeros(len(t3))
    gain = np.einsum("sqy,sy->sq", influence, influence[:, T3]).astype(float) / 2
    gain[:, T3] = variance
    gain /= (variance + prior.spread**2)[:, None]
    return gain * (prior.t3 - t3)[:, None], gain[:, T3]


def bounded(value: np.ndarray, signed: np.ndarray) -> np.ndarray:
    """`(site, 4)` statistics, moved into the range in which the GEV is of use."""
    value = value.copy()
    value[:, T3] = value[:, T3].clip(np.where(signed, SIGNED_T3_RANGE[0], T3_RANGE[0]), T3_RANGE[1])
    value[:, T] = value[:, T].clip(0, np.where(signed, np.inf, MOST_T))
    return value


def _mean_and_l2(value: np.ndarray, signed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    l1 = value[:, RHO] * np.exp(value[:, B])
    return l1, np.where(signed, 1, l1) * value[:, T]


def levels(value: np.ndarray, signed: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """`(site, period)`. An amount is never below 0, as the GEV can be at periods near one year."""
    l1, l2 = _mean_and_l2(value, signed)
    level = l1[:, None] + l2[:, None] * frequency_factor(value[:, T3], periods)
    return np.where(signed[:, None], level, np.maximum(level, 0))


def gradient(value: np.ndarray, signed: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """`(site, period, 4)`: of the log of the level in the four statistics, or of the level where it may be negative."""
    rho, t, t3 = value[:, RHO, None], value[:, T, None], value[:, T3]
    z = frequency_factor(t3, periods)
    by_t3 = t * (frequency_factor(t3 + STEP, periods) - frequency_factor(t3 - STEP, periods)) / (2 * STEP)
    one, growth = np.ones(z.shape), np.maximum(1 + t * z, 0.05)
    of_log = np.stack([one, one / np.where(signed[:, None], 1, rho), z / growth, by_t3 / growth], axis=-1)
    return np.where(signed[:, None, None], np.stack([0 * one, one, z, by_t3], axis=-1), of_log)


def variance_along(slope: np.ndarray, influence: np.ndarray) -> np.ndarray:
    """`(site, period)`: Σ (G·ψ)² over the years."""
    covariance = (influence @ influence.mT).astype(float)
    return np.maximum(((slope @ covariance) * slope).sum(axis=-1), 0)


def chance_of_record(record: np.ndarray, n: np.ndarray, value: np.ndarray, signed: np.ndarray) -> np.ndarray:
    """That n years of the curve reach the record."""
    l1, l2 = _mean_and_l2(value, signed)
    return -np.expm1(-n * yearly_rate((record - l1) / l2, value[:, T3]))
