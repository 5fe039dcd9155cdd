"""The averaged return level: the mean of z_T over r = 1 up to the familywise choice."""

import numpy as np

from rlargest.arrays import NO_R, present, slices
from rlargest.stats.levels.delta import level_and_error, return_level
from rlargest.stats.models.fitting import fit_ranks
from rlargest.stats.models.model import Model
from rlargest.stats.models.newton import ROUGH, TOLERANCE
from rlargest.stats.models.standard import Standard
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
        own = slice(site, site + 1)
        values, rng = x[own, :, : max(upto[site], 1)], stream(seeds[site], "resample")
        years, standard = np.flatnonzero(present(values)), Standard(values, model[own])
        problem = standard.x, standard.covariates, standard.free, standard.h
        no_guide = np.full((1, values.shape[2], model.free.shape[1]), np.nan)
        guide = fit_ranks(*problem, standard.counts, no_guide, 1, ROUGH)[0]
        levels = np.empty((draws, len(periods)))
        for batch in slices(draws, BATCH):
            counts = _counts(rng.choice(years, (batch.stop - batch.start, len(years))), x.shape[1])
            theta, covariance, _, _ = fit_ranks(
                *problem, counts, guide, 1, TOLERANCE if weights == "variance" else ROUGH
            )
            theta = standard.to_user(theta)
            if weights == "variance":
                by_r, errors = level_and_error(theta, standard.covariance_to_user(covariance), at[own], periods)
            else:
                by_r, errors = return_level(theta, at[own], periods), np.ones(1)
            levels[batch] = average(by_r, errors, upto[own], weights)
        found = levels[~np.isnan(levels[:, 0])]
        if len(found) >= 0.9 * draws:
            limits[:, site] = np.quantile(found, [0.025, 0.975], axis=0)
    return limits


def _counts(picks: np.ndarray, years: int) -> np.ndarray:
    """How often each resample drew each year. A third of the years are not drawn, and cost the fits nothing."""
    cells = picks + years * np.arange(len(picks))[:, None]
    return np.bincount(cells.ravel(), minlength=len(picks) * years).reshape(-1, years)
