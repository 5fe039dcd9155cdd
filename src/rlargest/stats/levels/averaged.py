"""The averaged return level: the mean of z_T over r = 1 up to the familywise choice."""

from functools import partial

import numpy as np

from rlargest.records.arrays import NO_R, present, slices
from rlargest.stats.levels.delta import level_and_error, return_level
from rlargest.stats.models.families import FAMILIES
from rlargest.stats.models.fitting import fit_all, fit_ranks
from rlargest.stats.models.model import Model
from rlargest.stats.models.newton import COARSE, ROUGH, TOLERANCE
from rlargest.stats.models.standard import Standard
from rlargest.stats.seeds import stream

LIMITS = (0.025, 0.975)
NEAR = 3  # Places in the order of the resamples, which is more than a coarse fit is out by.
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
        one = slice(site, site + 1)
        values, rng = x[one, :, : max(upto[site], 1)], stream(seeds[site], "resample")
        years = np.flatnonzero(present(values))
        picks = np.concatenate([rng.choice(years, (few.stop - few.start, len(years))) for few in slices(draws, BATCH)])
        levels_of = partial(_averaged_levels, values, model[one], at[one], periods, weights)
        # Only the few resamples at the limits need their last digits, unless the fits give weights or have two maxima.
        if weights == "variance" or FAMILIES[model.family].h is None:
            levels = levels_of(picks, TOLERANCE)
        else:
            levels = levels_of(picks, COARSE)
            deciding = _near_the_limits(levels)
            levels[deciding] = levels_of(picks[deciding], ROUGH)
        found = levels[~np.isnan(levels[:, 0])]
        if len(found) >= 0.9 * draws:
            limits[:, site] = np.quantile(found, LIMITS, axis=0)
    return limits


def _near_the_limits(levels: np.ndarray) -> np.ndarray:
    """Which resamples stand next to a limit, for any period. Those that have no level sort last."""
    places = levels.argsort(axis=0).argsort(axis=0)
    of_limits = np.multiply(LIMITS, np.count_nonzero(~np.isnan(levels[:, 0])) - 1)
    return (np.abs(places[..., None] - of_limits) < NEAR).any(axis=(1, 2))


def _averaged_levels(
    x: np.ndarray, model: Model, at: np.ndarray, periods: np.ndarray, weights: str, picks: np.ndarray, tolerance: float
) -> np.ndarray:
    """`(resample, period)`, over all ranks of one site. The rows of `picks` are the resamples' years."""
    levels = np.empty((len(picks), len(periods)))
    for batch in slices(len(picks), BATCH):
        theta, covariance = _refit(x, model, picks[batch], tolerance, with_covariance=weights == "variance")
        if covariance is None:
            by_r, errors = return_level(theta, at, periods), np.ones(1)
        else:
            by_r, errors = level_and_error(theta, covariance, at, periods)
        levels[batch] = average(by_r, errors, np.array([x.shape[2]]), weights)
    return levels


def _refit(
    x: np.ndarray, model: Model, picks: np.ndarray, tolerance: float, *, with_covariance: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """The fits to one site's resamples, whose years are the rows of `picks`."""
    if FAMILIES[model.family].h is None:  # There are often two maxima, and a guide would favour the site's own.
        fits = fit_all(x[0, picks], Model(model.family, model.covariates[0, picks], model.free.repeat(len(picks), 0)))
        return fits.theta, fits.covariance if with_covariance else None
    standard = Standard(x, model)
    problem = standard.x, standard.covariates, standard.free, standard.h
    no_guide = np.full((1, x.shape[2], model.free.shape[1]), np.nan)
    guide = fit_ranks(*problem, standard.counts, no_guide, 1, ROUGH)[0]
    theta, covariance, _, _ = fit_ranks(*problem, _counts(picks, x.shape[1]), guide, 1, tolerance)
    return standard.to_user(theta), standard.covariance_to_user(covariance) if with_covariance else None


def _counts(picks: np.ndarray, years: int) -> np.ndarray:
    """How often each resample drew each year. A third of the years are not drawn, and cost the fits nothing."""
    cells = picks + years * np.arange(len(picks))[:, None]
    return np.bincount(cells.ravel(), minlength=len(picks) * years).reshape(-1, years)
