"""All return levels of a batch of sites."""

from dataclasses import dataclass

import numpy as np

from rlargest.records.arrays import NO_R, at_r, first_and_last, ranks_of
from rlargest.records.results import Fits, Levels, Selection, YearlyLevels
from rlargest.stats.levels.averaged import average, resampled_interval
from rlargest.stats.levels.change import change_per_decade, likelihood_ratio
from rlargest.stats.levels.delta import Z_95, level_and_error, levels_by_year
from rlargest.stats.levels.profile import profile_interval
from rlargest.stats.models.model import Model, location_and_log_scale


@dataclass(frozen=True)
class Request:
    """Which levels to estimate, and how."""

    periods: np.ndarray
    interval: str  # profile or delta
    weights: str  # In the averaged level: equal or variance.
    resamples: int  # For the averaged level's interval; 0 for none.
    at: np.ndarray  # (covariate): NaN stands for the value in each site's last year.
    in_time: bool  # The covariate is time in years, so a change per decade has a meaning.
    resamples_maxima: bool = True  # Also at a site with annual maxima alone.


def estimate_levels(
    x: np.ndarray, model: Model, fits: Fits, selection: Selection, request: Request, seeds: np.ndarray
) -> Levels:
    """Levels at every r and at the selected one, the averaged level, and the change through time."""
    r, upto, periods = selection.r_selected, selection.r_familywise, request.periods
    _, last_year = first_and_last(x)
    at = np.where(np.isnan(request.at), model.covariates[np.arange(len(x)), last_year], request.at)
    level, error = level_and_error(fits.theta, fits.covariance, at, periods)
    if request.interval == "profile":
        low, high = profile_interval(x, model, fits, at, periods)
    else:
        low, high = level - Z_95 * error, level + Z_95 * error
    theta, width = at_r(fits.theta, r), high - low
    mu, log_sigma = location_and_log_scale(theta[:, None], at[:, None])
    # With annual maxima alone, the averaged level is the level at r = 1, which has its interval already.
    is_single = (ranks_of(x) == 1) & (request.resamples > 0 and not request.resamples_maxima)
    resampled = resampled_interval(
        x, model, np.where(is_single, NO_R, upto), at, periods, request.weights, request.resamples, seeds
    )
    averaged_low, averaged_high = np.where(is_single[:, None], [low[:, 0], high[:, 0]], resampled)
    with np.errstate(invalid="ignore"):
        width_ratio = at_r(width, r) / width[:, 0]
    if request.in_time:
        change, change_error = change_per_decade(x, model, fits, r, periods)
    else:
        change, change_error = np.full((2, len(x), len(periods)), np.nan)
    lr_statistic, lr_p = likelihood_ratio(x, model, fits, r)
    return Levels(
        mu_selected=mu[:, 0, 0],
        sigma_selected=np.exp(log_sigma[:, 0, 0]),
        k_selected=theta[:, -2],
        xi_selected=at_r(fits.xi, r),
        h_selected=theta[:, -1],
        covariance_selected=at_r(fits.covariance, r),
        covariate_at=at,
        level=at_r(level, r),
        level_low=at_r(low, r),
        level_high=at_r(high, r),
        averaged=average(level, error, upto, request.weights),
        averaged_low=averaged_low,
        averaged_high=averaged_high,
        change=change,
        change_low=change - Z_95 * change_error,
        change_high=change + Z_95 * change_error,
        width_ratio=width_ratio,
        level_by_r=level,
        level_by_r_se=error,
        level_by_r_low=low,
        level_by_r_high=high,
        lr_statistic=lr_statistic,
        lr_p=lr_p,
    )


def yearly_levels(model: Model, fits: Fits, r: np.ndarray, periods: np.ndarray) -> YearlyLevels:
    """Each year's levels from each site's fit at `r`, with delta intervals."""
    level, error = levels_by_year(at_r(fits.theta, r), at_r(fits.covariance, r), model.covariates, periods)
    return YearlyLevels(
        level_by_year=level, level_by_year_low=level - Z_95 * error, level_by_year_high=level + Z_95 * error
    )
