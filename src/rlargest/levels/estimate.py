"""All return levels of a batch of sites."""

from dataclasses import dataclass

import numpy as np

from rlargest.arrays import Arrays, at_r, first_and_last
from rlargest.levels.averaged import average, resampled_interval
from rlargest.levels.change import change_per_decade, likelihood_ratio
from rlargest.levels.delta import Z_95, level_and_error
from rlargest.levels.profile import profile_interval
from rlargest.models.model import Fits, Model, location_and_log_scale


@dataclass(frozen=True)
class Request:
    """Which levels to estimate, and how."""

    periods: np.ndarray
    interval: str  # profile or delta
    weights: str  # In the averaged level: equal or variance.
    resamples: int  # For the averaged level's interval; 0 for none.
    at: np.ndarray  # (covariate): NaN stands for the value in each site's last year.
    in_time: bool  # The covariate is time in years, so a change per decade has a meaning.


def estimate_levels(
    x: np.ndarray, model: Model, fits: Fits, choice: Arrays, request: Request, seeds: np.ndarray
) -> Arrays:
    """Levels at every r and at the selected one, the averaged level, and the change through time."""
    r, upto, periods = choice["r_selected"], choice["r_familywise"], request.periods
    at = np.where(np.isnan(request.at), model.covariates[np.arange(len(x)), first_and_last(x)[1]], request.at)
    level, error = level_and_error(fits.theta, fits.covariance, at, periods)
    if request.interval == "profile":
        low, high = profile_interval(x, model, fits, at, periods)
    else:
        low, high = level - Z_95 * error, level + Z_95 * error
    theta, width = at_r(fits.theta, r), high - low
    mu, log_sigma = (a[:, 0, 0] for a in location_and_log_scale(theta[:, None], at[:, None]))
    averaged_low, averaged_high = resampled_interval(
        x, model, upto, at, periods, request.weights, request.resamples, seeds
    )
    with np.errstate(invalid="ignore"):
        width_ratio = at_r(width, r) / width[:, 0]
    results = {
        **{"level_by_r": level, "level_by_r_se": error, "level_by_r_low": low, "level_by_r_high": high},
        **{"level": at_r(level, r), "level_low": at_r(low, r), "level_high": at_r(high, r), "width_ratio": width_ratio},
        **{
            "averaged": average(level, error, upto, request.weights),
            "averaged_low": averaged_low,
            "averaged_high": averaged_high,
        },
        **{
            "mu_selected": mu,
            "sigma_selected": np.exp(log_sigma),
            "k_selected": theta[:, -2],
            "h_selected": theta[:, -1],
        },
        **{"covariance_selected": at_r(fits.covariance, r), "covariate_at": at},
        **likelihood_ratio(x, model, fits, r),
    }
    return results | (change_per_decade(x, model, fits, r, periods) if request.in_time else {})
