"""The averaged return level: the mean of z_T over r = 1 up to the familywise choice."""

from collections.abc import Callable, Iterator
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
NEAR = 3  # Places in the order of the resamples.
# With fewer, resamples often have no maximum, which a coarse fit does not notice.
MANY_YEARS, MANY_RANKS = 40, 10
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
        values = x[one, :, : max(upto[site], 1)]
        years = np.flatnonzero(present(values))
        resamples = partial(_resamples, years, seeds[site], draws)
        levels_of = partial(_averaged_levels, values, model[one], at[one], periods, weights)
        if weights == "variance" or FAMILIES[model.family].h is None:  # The fits give weights, or have two maxima.
            levels = np.concatenate([levels_of(picks, TOLERANCE) for picks in resamples()])
        elif len(years) < MANY_YEARS or values.shape[2] < MANY_RANKS:
            levels = np.concatenate([levels_of(picks, ROUGH) for picks in resamples()])
        else:
            levels = _exact_at_the_limits(levels_of, resamples)
        found = levels[~np.isnan(levels[:, 0])]
        if len(found) >= 0.9 * draws:
            limits[:, site] = np.quantile(found, LIMITS, axis=0)
    return limits


def _resamples(years: np.ndarray, seed: int, draws: int) -> Iterator[np.ndarray]:
    """Batches of `(resample, year)` picks, the same on every call."""
    random = stream(seed, "resample")
    return (random.choice(years, (few.stop - few.start, len(years))) for few in slices(draws, BATCH))


def _exact_at_the_limits(
    levels_of: Callable[[np.ndarray, float], np.ndarray], resamples: Callable[[], Iterator[np.ndarray]]
) -> np.ndarray:
    """Fit all resamples coarsely. Then refit those that the error of such fits could move past a limit."""
    levels = np.concatenate([levels_of(picks, COARSE) for picks in resamples()])
    is_exact, error = np.zeros(len(levels), bool), np.zeros(levels.shape[1])
    while (due := _near_the_limits(levels, 2 * error) & ~is_exact).any():
        again = [picks[due[few]] for few, picks in zip(slices(len(levels), BATCH), resamples(), strict=True)]
        exact = levels_of(np.concatenate(again), ROUGH)
        error = np.fmax(error, np.fmax.reduce(np.abs(exact - levels[due])))
        levels[due], is_exact[due] = exact, True
    return levels


def _near_the_limits(levels: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """Which resamples stand next to a limit, or within the period's `margin` of it, for any period."""
    order = levels.argsort(axis=0)  # Those that have no level sort last.
    of_limits = np.multiply(LIMITS, np.count_nonzero(~np.isnan(levels[:, 0])) - 1)
    limits = np.take_along_axis(levels, order[of_limits.round().astype(int)], axis=0)
    near = (np.abs(levels[:, None] - limits) < margin).any(axis=(1, 2))
    near[order[(np.abs(np.arange(len(levels))[:, None] - of_limits) < NEAR).any(axis=1)]] = True
    return near


def _averaged_levels(
    x: np.ndarray, model: Model, at: np.ndarray, periods: np.ndarray, weights: str, picks: np.ndarray, tolerance: float
) -> np.ndarray:
    """`(resample, period)`, over all ranks of one site. The rows of `picks` are the resamples' years."""
    theta, covariance = _refit(x, model, picks, tolerance, with_covariance=weights == "variance")
    if covariance is None:
        by_r, errors = return_level(theta, at, periods), np.ones(1)
    else:
        by_r, errors = level_and_error(theta, covariance, at, periods)
    return average(by_r, errors, np.array([x.shape[2]]), weights)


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
