"""The averaged return level: the mean of z_T over r = 1 up to the familywise choice."""

import numpy as np

from rlargest.arrays import NO_R, present
from rlargest.levels.delta import level_and_error
from rlargest.models.fitting import fit_all
from rlargest.models.model import Model
from rlargest.seeds import stream


def average(levels: np.ndarray, errors: np.ndarray, upto: np.ndarray, weights: str) -> np.ndarray:
    """The mean of `levels` (site, r, period) over the fits that exist up to each site's r, or at r = 1 if that is 0."""
    used = (np.arange(levels.shape[1]) < np.maximum(upto, 1)[:, None])[..., None] & ~np.isnan(levels)
    with np.errstate(divide="ignore", invalid="ignore"):
        weight = np.where(used, errors**-2 if weights == "variance" else 1, 0)
        return np.where(used, weight * levels, 0).sum(axis=1) / weight.sum(axis=1)


def resampled_interval(
    x: np.ndarray,
    model: Model,
    upto: np.ndarray,
    at: np.ndarray,
    periods: np.ndarray,
    weights: str,
    draws: int,
    seeds: np.ndarray,
) -> np.ndarray:
    """95% percentile limits from resampling years with their covariates, as `(2, site, period)`.

    The range of r is held fixed: a resample repeats years, and the tests would take that for a lack of fit.
    """
    limits = np.full((2, len(x), len(periods)), np.nan)
    for site in np.flatnonzero(upto != NO_R) if draws else ():
        years = np.flatnonzero(present(x[site, None]))
        picks = stream(seeds[site], "resample").choice(years, (draws, len(years)))
        copies = np.full(draws, site)
        resampled = Model(model.family, model.covariates[site][picks], model.free[copies])
        fits = fit_all(x[site, :, : max(upto[site], 1)][picks], resampled)
        levels = average(*level_and_error(fits.theta, fits.covariance, at[copies], periods), upto[copies], weights)
        if len(levels := levels[~np.isnan(levels[:, 0])]) >= 0.9 * draws:
            limits[:, site] = np.quantile(levels, [0.025, 0.975], axis=0)
    return limits
