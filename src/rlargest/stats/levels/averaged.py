"""The averaged return level: the mean of z_T over r = 1 up to the familywise choice."""

import numpy as np

from rlargest.arrays import NO_R, present, slices
from rlargest.stats.levels.delta import level_and_error
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.seeds import stream

BATCH = 250  # Resamples that are fitted at once. It bounds the memory, and changes no draw.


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
    if draws == 0:
        return limits
    for site in np.flatnonzero(upto != NO_R):
        years = np.flatnonzero(present(x[site, None]))
        values = x[site, :, : max(upto[site], 1)]
        rng = stream(seeds[site], "resample")
        levels = np.empty((draws, len(periods)))
        for batch in slices(draws, BATCH):
            copies = np.full(batch.stop - batch.start, site)
            picks = rng.choice(years, (len(copies), len(years)))
            fits = fit_all(values[picks], Model(model.family, model.covariates[site][picks], model.free[copies]))
            by_r, errors = level_and_error(fits.theta, fits.covariance, at[copies], periods)
            levels[batch] = average(by_r, errors, upto[copies], weights)
        found = levels[~np.isnan(levels[:, 0])]
        if len(found) >= 0.9 * draws:
            limits[:, site] = np.quantile(found, [0.025, 0.975], axis=0)
    return limits
