"""The entropy difference test of Bader, Yan and Zhang (2017)."""

import numpy as np
from scipy import special

from rlargest.records.arrays import present
from rlargest.stats.selection.sample import Sample


def entropy_difference(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """T = √n (mean Y − η)/sd(Y) for Y = l(r) − l(r − 1), and its two-sided normal p-value.

    Terms that are the same in Y and η, log σ and log(1 − (r − 1)h), are left out of both.
    """
    r, h, n = sample.r, sample.h, sample.n
    # With covariates, the test applies to y as standard Gumbel data.
    weight = 1 - np.where(sample.model.slopes[:, None, None] > 0, 0, sample.k)
    excess = sample.log_u - h * sample.log_f - weight * sample.y - expected_difference(r, weight, h)
    absent = ~present(sample.x)[:, None]
    np.copyto(excess, 0, where=absent)
    mean = excess.sum(axis=2) / n
    excess -= mean[..., None]
    np.copyto(excess, 0, where=absent)
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = mean / np.sqrt(np.vecdot(excess, excess) / (n - 1) / n)
    statistic[:, 0] = np.nan
    return statistic, 2 * special.ndtr(-np.abs(statistic))


def expected_difference(r: np.ndarray, weight: np.ndarray, h: np.ndarray) -> np.ndarray:
    """E[log U − h log F(x_r) − weight y_r], where E log U = −1."""
    mean_y = -special.digamma(r)
    if not np.any(np.abs(h) > 0):
        return -1 - weight * mean_y
    h = np.where(np.abs(h) < 1e-12, 1e-12, h)
    j = np.arange(r.max())
    mean_log_f = -(1 / np.where(j < r, 1 - j * h, np.inf)).sum(axis=-1, keepdims=True)
    mean_y = mean_y + np.log(np.abs(h)) + special.digamma(1 / np.abs(h) + (h > 0))
    return -1 - h * mean_log_f - weight * mean_y
